"""A structure's risk statement: what is said of every kind of structure."""

from typing import Any

from django.utils.translation import gettext as _

from portfolio.assessments.models import Assessment, PriorityResult, ScreeningResult, UncertaintyAnalysis
from portfolio.inventory.models import Grant, Structure, User
from portfolio.inventory.phrases import translated
from portfolio.inventory.scoping import Role
from portfolio.reports.figures import quantity
from portfolio.reports.pages.history import history_figure
from portfolio.reports.pages.safety_file.sources import sources_context
from portfolio.reports.pages.structure_frame import Frame
from portfolio.reports.pdf import wording
from portfolio.reports.pdf.breakwaters import describe_work, work_methods
from portfolio.reports.pdf.dams import dam_methods, describe_dam
from portfolio.reports.pdf.document import Document
from portfolio.reports.pdf.priorities import describe_priority
from portfolio.reports.standing import disagreement
from portfolio.reports.templatetags.findings import open_first_priorities


def risk_statement(structure_id: int) -> Document:
    frame = Frame.of(_least_reader(structure_id), structure_id)
    structure = frame.structure
    row: Any = frame.row
    details = [
        row.get_dam_type_display() if frame.is_dam else row.get_work_type_display(),
        structure.get_hazard_category_display() or _("Hazard category unknown"),
        structure.organisation,
        structure.inventory,
    ]
    document = Document(_("Risk statement"), str(structure), " · ".join(map(str, details)))
    _notices(document, frame)
    parts = [describe_dam if frame.is_dam else describe_work, describe_priority]
    for describe in parts if structure.tolerability else reversed(parts):
        describe(document, frame)
    if history := history_figure(frame.user, structure):
        document.heading(_("History"))
        document.charts((history, _("Results over time")))
    _measures(document, structure)
    (dam_methods if frame.is_dam else work_methods)(document, frame)
    wording.note_credit(document, structure.inventory)
    results = {
        Assessment: frame.risk and frame.risk.result_id,
        UncertaintyAnalysis: frame.uncertainty and frame.uncertainty["result_id"],
        PriorityResult: frame.priority and frame.priority.result_id,
        ScreeningResult: frame.screening and frame.screening.result_id,
    }
    cited = [
        wording.citations_of(model._default_manager.filter(pk=pk)) for model, pk in results.items() if pk
    ]
    wording.cite(document, [row for rows in cited for row in rows])
    return document


def _least_reader(structure_id: int) -> User:
    """Anyone who sees the structure may download its report, so it holds only what all of them may see."""
    scope = Structure.objects.values("inventory_id", "organisation_id").get(pk=structure_id)
    reader = User()
    reader._grants = [Grant(role=Role.VIEWER, **scope)]
    return reader


def _notices(document: Document, frame: Frame) -> None:
    structure, standing = frame.structure, frame.context("")
    wording.note_demo(document, structure.inventory)
    if structure.is_retired:
        document.notice(_("Retired on %(day)s.") % {"day": structure.retired_on})
    for error, calculations in standing["failures"].items():
        lead = _("This could not be calculated: %(what)s.") % {"what": ", ".join(calculations)}
        document.notice(lead, translated(error), alert=True)
    if structure.stale or (frame.uncertainty and frame.uncertainty["request"]):
        text = _(
            "The data or the method has changed since the last calculation that succeeded. The figures here"
            " may not describe the structure as it is now."
        )
        if not structure.stale:
            text = _("The uncertainty analysis is not up to date.")
        elif not standing["has_result"]:
            text = _("No result has been calculated from the present data.")
        document.notice(_("Stale."), text, alert=True)
    if conflict := disagreement(structure):
        document.notice(_("Poor or worse, yet tolerable") + ".", conflict, alert=True)
    if parts := sorted({str(source.part) for source in sources_context(structure, frame.user)["flags"]}):
        text = _("These rest on documents that no longer stand: %(parts)s.") % {"parts": "; ".join(parts)}
        document.notice(_("Figures to review."), text)
    if frame.is_dam and frame.risk and frame.risk.result:
        wording.note_unconfirmed(document, [frame.risk.result.study["guideline"]])
    if findings := open_first_priorities(structure).count():
        document.notice(
            _("Open findings of priority 1: %(count)s.") % {"count": findings},
            _("They are in the safety file, and the figures here may not allow for them."),
        )


def _measures(document: Document, structure: Structure) -> None:
    rows = [
        (
            wording.named(row.name, row.code),
            row.get_status_display(),
            quantity(row.cost),
            quantity(row.actual_cost) if row.is_completed else "",
            quantity(row.annual_cost),
        )
        for row in structure.measures.all()
    ]
    if rows:
        document.heading(_("Measures"))
        money = [
            f"{label} ({structure.inventory.currency})"
            for label in (_("Estimated cost"), _("Actual cost"), _("Annual cost"))
        ]
        document.table("wtnnn", [_("Measure"), _("Status"), *money], rows)
