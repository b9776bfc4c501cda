"""What a structure's statement and a portfolio's report say of priority."""

from typing import Any

from django.db.models import Count, Q, QuerySet
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from portfolio.assessments.models import CurrentPriority, PriorityScheme
from portfolio.assessments.priorities.schemes import scheme_in_force
from portfolio.assessments.selectors import with_results
from portfolio.inventory.models import Inventory, Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.models.upkeep import EmergencyPlan, inspection_overdue
from portfolio.inventory.numerals import fixed
from portfolio.reports import priority_wording as words
from portfolio.reports.charts.priority import priority_figure
from portfolio.reports.pages.priority import priority_context, upkeep_unknowns, upkeep_warnings
from portfolio.reports.pages.structure_frame import Frame
from portfolio.reports.pdf import wording
from portfolio.reports.pdf.document import Document
from portfolio.reports.standing import DISAGREES, INSPECTION_UNTOLD, IS_POOR, first_by_priority
from portfolio.reports.wording import left_out_text, verdict_label
from screening.priority import Priority

FIRST_LISTED = 20  # the programme of studies has a report of its own, of any length
MOST_NAMED = 8


def describe_priority(document: Document, frame: Frame) -> None:
    structure, facts = frame.structure, priority_context(frame)
    document.heading(_("Priority"))
    if not facts:
        is_gone = structure.is_retired or frame.row.decommissioned
        document.paragraph(
            _("What is retired or decommissioned has no priority.")
            if is_gone
            else _("It has not been ranked yet, which does not mean that it is safe.")
        )
    else:
        found = facts["found"]
        document.verdict(f"{_tier(found)}. {'. '.join(words.rule_reasons(found))}.")
        document.figures(
            (_("Rank in its organisation"), facts["rank"]),
            *((title, words.points_text(points)) for title, points, _lines in facts["axes"]),
        )
        document.table(
            "wwn",
            [_("Factor"), _("Found"), _("Points")],
            [
                (
                    words.scheme_text(line.factor.label),
                    capfirst(words.finding_text(line, structure.kind)),
                    words.points_text(words.line_points(line)),
                )
                for line in found.lines
            ],
        )
        document.paragraph(words.unknown_text(found), facts["rating_note"], str(words.NO_PROBABILITY))
        document.paragraph(_basis(facts["priority_result"].scheme), facts["peer_note"], soft=True)
    document.points(_("Needs attention"), upkeep_warnings(structure))
    document.paragraph(upkeep_unknowns(structure), soft=True)


def note_disagreements(document: Document, serving: QuerySet[Structure]) -> None:
    disputed = with_results(serving).filter(DISAGREES).order_by("code")
    if codes := list(disputed.values_list("code", flat=True)):
        named = ", ".join(codes[:MOST_NAMED]) + ("…" if codes[MOST_NAMED:] else ".")
        document.notice(
            _("Tolerable by their risk model, but rated Poor or worse: %(count)s.")
            % {"count": fixed(len(codes))},
            f"{_('The two disagree.')} {named}",
            alert=True,
        )


def describe_rankings(document: Document, inventory: Inventory, serving: QuerySet[Structure]) -> list[int]:
    """Returns the results that it lists."""
    listed = []
    for kind, heading in (
        (Kind.DAM, _("Priority of the dams")),
        (Kind.COASTAL_WORK, _("Priority of the coastal works")),
    ):
        own = serving.filter(kind=kind)
        if own.exists():
            document.heading(heading)
            listed += _ranking(document, inventory, kind, own)
    return listed


def _ranking(document: Document, inventory: Inventory, kind: str, own: QuerySet[Structure]) -> list[int]:
    scheme = scheme_in_force(inventory.pk, kind)
    rows = CurrentPriority.objects.filter(structure__in=own.values("pk"), sort_key__isnull=False)
    tiers = dict(rows.filter(result__scheme=scheme).values_list("tier").annotate(size=Count("*")))
    conditions = {
        "all": Q(),
        "poor": IS_POOR,
        "unrated": Q(condition=""),
        "no_plan": Q(emergency_plan=EmergencyPlan.NO),
        "plan_unknown": Q(emergency_plan=""),
        "overdue": inspection_overdue(timezone.localdate()),
        "untold": INSPECTION_UNTOLD,
    }
    counts = own.aggregate(**{name: Count("pk", filter=holds or None) for name, holds in conditions.items()})
    document.figures(
        *(
            (words.tier_title(tier, words.scheme_text(name)), fixed(tiers.get(tier, 0)))
            for tier, name in enumerate(scheme.definition.tiers, 1)
        )
    )
    unranked = counts["all"] - sum(tiers.values())
    document.paragraph(
        _("Not ranked by this scheme: %(count)s.") % {"count": fixed(unranked)} if unranked else "",
        words.ratings_note(counts["unrated"], counts["all"])
        if "condition" in scheme.definition.fields
        else "",
        str(words.NO_PROBABILITY),
    )
    document.paragraph(_basis(scheme), soft=True)
    document.table(
        "wnn",
        [_("From the register"), _("Structures"), _("Cannot be told")],
        [
            (title, fixed(counts[known]), fixed(counts[unknown]))
            for title, known, unknown in (
                (_("Poor or worse"), "poor", "unrated"),
                (_("Emergency plan lacking"), "no_plan", "plan_unknown"),
                (_("Inspection overdue"), "overdue", "untold"),
            )
        ],
    )
    if counts["overdue"]:
        document.paragraph(
            _("Overdue inspections go by the dates on record, so an old copy of a register shows too many."),
            soft=True,
        )
    first = first_by_priority(own, inventory.pk, kind, FIRST_LISTED)
    if first:
        document.charts((priority_figure(rows, scheme), _("Concern against consequence")))
        document.heading(_("The first by priority"), 2)
    document.table(
        "nwtw",
        [_("Rank"), _("Structure"), _("Tier"), _("Why this tier")],
        [
            (
                fixed(rank),
                wording.named(row.name, row.code),
                _standing(row),
                "; ".join(words.rule_reasons(row.found)),
            )
            for rank, row in enumerate(first, 1)
        ],
    )
    document.left_out(len(first), rows.count())
    return [row.priority_result_id for row in first]


def _standing(row: Any) -> tuple[str, str]:
    notes = [
        row.tolerability and verdict_label(row.tolerability, row.left_out),
        row.tolerability and left_out_text(row.left_out),
        row.priority_stale and _("stale"),
    ]
    return _tier(row.found), ", ".join(filter(None, notes))


def _tier(found: Priority) -> str:
    return words.tier_title(found.tier, words.tier_name(found))


def _basis(scheme: PriorityScheme) -> str:
    named = _("%(name)s, version %(version)s") % {
        "name": words.scheme_text(scheme.name),
        "version": scheme.version,
    }
    return f"{named}. {words.scheme_text(scheme.definition.basis)}"
