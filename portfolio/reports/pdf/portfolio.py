"""The screening and risk report of an inventory, or of one organisation's part of it.

Counts and totals cover every structure. Lists are cut short, so a national report is no longer than a small one.
"""

from collections import Counter
from typing import Any, NamedTuple

from django.db.models import Case, Count, F, QuerySet, When
from django.utils.translation import gettext as _

from portfolio.assessments.models import Assessment, PriorityResult, ScreeningResult
from portfolio.assessments.models.results import Priority, Status, Tolerability
from portfolio.assessments.selectors import failed_calculation, with_results
from portfolio.inventory.models import Inventory, Organisation, Structure
from portfolio.inventory.models.structures import HazardCategory, Kind
from portfolio.inventory.numerals import fixed
from portfolio.inventory.phrases import translated
from portfolio.reports.charts.portfolio import fn_figure, total_risk_figure
from portfolio.reports.figures import UNKNOWN, failure_probability, loss, scientific
from portfolio.reports.pdf import wording
from portfolio.reports.pdf.charts import counts_chart
from portfolio.reports.pdf.document import Document
from portfolio.reports.pdf.priorities import describe_rankings, note_disagreements
from portfolio.reports.portfolio_risk import Risk, in_service, risks_of, totals_of
from portfolio.reports.total_warnings import total_warnings
from portfolio.reports.wording import ASSUMPTIONS, TOLERABLE_IN_PART, is_in_part, left_out_text, verdict_label

MOST_ROWS = 50
MOST_PROBLEMS = 20
HAZARDS = (HazardCategory.HIGH, HazardCategory.SIGNIFICANT, "", HazardCategory.LOW)  # unknown is not low
VERDICTS = (
    Tolerability.INTOLERABLE,
    Tolerability.SPECIAL_REVIEW,
    Tolerability.UNDETERMINED,
    Tolerability.TOLERABLE,
)
_FAILED = failed_calculation()


class Group(NamedTuple):
    """Structures that are alike in all that the report counts."""

    kind: str
    hazard_category: str
    screening_class: str | None
    screening_status: str | None
    tolerability: str | None
    stale: bool
    size: int


def covered_structures(inventory: Inventory, organisation: Organisation | None) -> QuerySet[Structure]:
    """With the retired ones, which are part of the total's history."""
    structures = Structure.objects.filter(inventory=inventory).order_by()
    return structures.filter(organisation=organisation) if organisation else structures


def portfolio_report(inventory: Inventory, organisation: Organisation | None) -> Document:
    covered = covered_structures(inventory, organisation)
    serving = in_service(covered)
    alike = with_results(serving).values(*Group._fields[:-1]).annotate(size=Count("pk"))
    groups, risks = [Group(**row) for row in alike], risks_of(covered)
    scope = (
        _("Only the structures of %(name)s") % {"name": organisation}
        if organisation
        else _("Every organisation")
    )
    document = Document(_("Screening and risk report"), inventory.name, scope)
    assessments = Assessment.objects.filter(pk__among=[risk.assessment_id for risk in risks])

    wording.note_demo(document, inventory)
    _note_stale(document, serving, groups)
    note_disagreements(document, serving)
    wording.note_flags(document, serving)
    judged = assessments.filter(structure__kind=Kind.DAM).order_by()
    wording.note_unconfirmed(document, judged.values_list("study__guideline", flat=True).distinct())

    _summary(document, groups, risks)
    listed = _risk(document, covered, risks)
    ranked = describe_rankings(document, inventory, serving)
    screened = _screening(document, serving, groups)
    _problems(document, serving, assessments)
    _methods(document, inventory, serving, groups)
    cited = wording.citations_of(Assessment.objects.filter(pk__in=[risk.assessment_id for risk in listed]))
    cited += wording.citations_of(PriorityResult.objects.filter(pk__in=ranked))
    cited += wording.citations_of(ScreeningResult.objects.filter(pk__in=screened))
    note = _(
        "These are the results of the structures listed above. An export of the history has every other."
    )
    wording.cite(document, cited, note)
    return document


def _count(groups: list[Group], **alike: Any) -> int:
    return sum(row.size for row in groups if all(getattr(row, key) == alike[key] for key in alike))


def _note_stale(document: Document, serving: QuerySet[Structure], groups: list[Group]) -> None:
    if failed := serving.filter(_FAILED).count():
        document.notice(
            _("Structures whose calculation failed: %(count)s.") % {"count": fixed(failed)},
            _("They count with their last result, or not at all if they have none."),
            alert=True,
        )
    if stale := _count(groups, stale=True):
        document.notice(
            _("Structures with stale results: %(count)s.") % {"count": fixed(stale)},
            _("Their data or the method has changed since the last calculation that succeeded."),
            alert=True,
        )


def _summary(document: Document, groups: list[Group], risks: list[Risk]) -> None:
    counts = {
        "all": _count(groups),
        "dams": _count(groups, kind=Kind.DAM),
        "works": _count(groups, kind=Kind.COASTAL_WORK),
        "assessed": len(risks),
        "others": _count(groups, tolerability=None),
        "intolerable": _count(groups, tolerability=Tolerability.INTOLERABLE),
        "study": _count(groups, tolerability=None, screening_class=Priority.C),
    }
    words = {key: fixed(count) for key, count in counts.items()}
    is_screened = any(group.screening_class for group in groups)
    document.heading(_("Summary"))
    document.figures(
        (_("Structures in service"), words["all"]),
        (_("With a risk assessment"), words["assessed"]),
        (_("Intolerable"), words["intolerable"] if risks else UNKNOWN),
        (_("Not assessed, and in need of a detailed study"), words["study"] if is_screened else UNKNOWN),
    )
    document.paragraph(
        _(
            "Dams: %(dams)s. Coastal works: %(works)s. Risk is known only for those with an assessment. For the"
            " other %(others)s it is unknown, and they add nothing to the totals: the priority says which to study"
            " first, and is no risk assessment."
        )
        % words
    )
    if risks and (highest := risks[0]).lives:
        document.paragraph(
            _("The highest risk to life is that of %(name)s, with %(lives)s lives a year.")
            % {"name": highest.name or highest.code, "lives": scientific(highest.lives)}
        )
    document.table(
        "wnnn",
        [_("Total risk of the assessed structures"), _("Total"), _("Known for"), _("Unknown for")],
        [
            (
                _("%(currency)s per year") % {"currency": total.currency}
                if total.currency
                else _("Lives per year"),
                scientific(total.value),
                fixed(total.known),
                fixed(total.unknown),
            )
            for total in totals_of(risks)
        ],
    )
    for warning in total_warnings(risks):
        document.notice(translated(warning))
    if not risks:
        return  # the priorities that follow say more than a chart of what is not assessed
    standing = [(str(verdict.label), _count(groups, tolerability=verdict)) for verdict in VERDICTS[:-1]]
    in_part = sum(is_in_part(risk.verdict, risk.left_out) for risk in risks)
    covered = _count(groups, tolerability=Tolerability.TOLERABLE) - in_part
    standing += [(str(TOLERABLE_IN_PART), in_part), (str(Tolerability.TOLERABLE.label), covered)]
    unassessed = [
        (
            wording.class_label(each, None) if each else _("No class"),
            _count(groups, tolerability=None, screening_class=each),
        )
        for each in (*reversed(Priority.values), None)
    ]
    standing += [(_("Not assessed: %(label)s") % {"label": label}, count) for label, count in unassessed]
    document.charts((counts_chart(standing), _("Structures by verdict or, with none, by screening class")))


def _risk(document: Document, covered: QuerySet[Structure], risks: list[Risk]) -> list[Risk]:
    if not risks:
        return []
    document.heading(_("Risk"))
    if any(risk.kind == Kind.DAM for risk in risks):
        caption = _("f-N chart: failure probability against lives lost, with the guideline's limit")
        document.charts((fn_figure(covered), caption))
    document.charts((total_risk_figure(covered), _("Total risk over time")))
    listed = sorted(risks, key=lambda risk: VERDICTS.index(Tolerability(risk.verdict)))[:MOST_ROWS]
    document.heading(_("Assessed structures, by verdict and then by risk to life"), 2)
    document.table(
        "wtnnn",
        [
            _("Structure"),
            _("Verdict"),
            _("Failure probability per year"),
            _("Lives per year"),
            _("Economic risk a year"),
        ],
        [
            (
                wording.named(risk.name, risk.code),
                (
                    verdict_label(risk.verdict, risk.left_out),
                    f"{left_out_text(risk.left_out)} {_('stale') if risk.stale else ''}".strip(),
                ),
                failure_probability(risk.probability),
                loss(risk.lives, risk.probability),
                (loss(risk.money, risk.probability), "" if risk.money is None else risk.currency),
            )
            for risk in listed
        ],
    )
    document.left_out(len(listed), len(risks))
    return listed


def _hazard_label(hazard: str) -> str:
    return str(HazardCategory(hazard).label) if hazard else _("Hazard category unknown")


def _screening(document: Document, serving: QuerySet[Structure], groups: list[Group]) -> list[int]:
    """Returns the results that it lists."""
    document.heading(_("Screening"))
    for kind, heading in ((Kind.DAM, _("Dams")), (Kind.COASTAL_WORK, _("Coastal works"))):
        rows = []
        for each in (*reversed(Priority.values), None):
            sizes = [_count(groups, kind=kind, screening_class=each, hazard_category=row) for row in HAZARDS]
            label = wording.class_label(each, None) if each else _("No class")
            rows.append((label, *map(fixed, (*sizes, sum(sizes)))))
        if _count(groups, kind=kind):
            document.table("wnnnnn", [heading, *map(_hazard_label, HAZARDS), _("Total")], rows)
    statuses = [f"{status.label}: {fixed(_count(groups, screening_status=status))}." for status in Status]
    unscreened = f"{_('Not screened')}: {fixed(_count(groups, screening_status=None))}."
    document.paragraph(_("These counts include the assessed structures."), *statuses, unscreened, soft=True)

    by_hazard = Case(*(When(hazard_category=hazard, then=rank) for rank, hazard in enumerate(HAZARDS)))
    needing = with_results(serving).filter(screening_class=Priority.C, tolerability=None)
    ranked = needing.order_by(by_hazard, F("screening_probability").desc(nulls_last=True), "code")
    first = list(ranked.annotate(result_id=F("screening__result"))[:MOST_ROWS])
    if first:
        document.heading(_("To study first, by hazard category and then by estimate"), 2)
    document.table(
        "wttn",
        [_("Structure"), _("Hazard"), _("Inputs"), _("Estimated overtopping probability per year")],
        [
            (
                wording.named(row.name, row.code),
                _hazard_label(row.hazard_category),
                (Status(row.screening_status).label, _("stale") if row.screening_stale else ""),
                ("≤ " if row.screening_status == Status.BOUNDED else "")
                + scientific(row.screening_probability)
                if row.kind == Kind.DAM
                else _("Level I"),
            )
            for row in first
        ],
    )
    document.left_out(len(first), _count(groups, screening_class=Priority.C, tolerability=None))
    return [row.result_id for row in first]


def _problems(document: Document, serving: QuerySet[Structure], assessments: QuerySet[Assessment]) -> None:
    failed = serving.filter(_FAILED).order_by("code")
    errors = failed.values_list("code", "risk__error", "screening__error", "priority__error")[:MOST_PROBLEMS]
    highest_first = assessments.order_by(F("lives_per_year").desc(nulls_last=True), "pk")
    warnings = [
        (code, warning)
        for code, listed in highest_first.values_list("structure__code", "result__warnings")
        for warning in listed or ()
    ]
    if errors or warnings:
        document.heading(_("Warnings"))
    document.points(
        _("Failed calculations"), (f"{code}: {translated(next(filter(None, own)))}" for code, *own in errors)
    )
    document.left_out(len(errors), failed.count())
    document.points(
        _("Of the assessments, from the highest risk to life"),
        (f"{code}: {translated(warning)}" for code, warning in warnings[:MOST_PROBLEMS]),
    )
    document.left_out(MOST_PROBLEMS, len(warnings))


def _methods(
    document: Document, inventory: Inventory, serving: QuerySet[Structure], groups: list[Group]
) -> None:
    document.heading(_("Methods and assumptions"))
    if _count(groups, kind=Kind.DAM):
        document.paragraph(wording.screening_caveat())
        document.paragraph(wording.dam_method())
    if _count(groups, kind=Kind.COASTAL_WORK):
        document.paragraph(wording.breakwater_method(), _("Other coastal works have no model."))
    document.paragraph(
        _("Retired structures are left out of the counts and totals. Different currencies are never added."),
        wording.notation(),
    )
    assumed = Counter[str]()
    for codes, size in serving.values_list("screening__result__inputs__assumptions").annotate(Count("pk")):
        assumed.update(dict.fromkeys(codes or (), size))
    document.table(
        "wn",
        [_("Assumed in screening"), _("Dams")],
        [(ASSUMPTIONS[code], fixed(size)) for code, size in assumed.most_common()],
    )
    wording.note_credit(document, inventory)
