"""A structure in one screen. It reads stored results and draws no chart, so that it opens at once."""

from typing import Any

from django.db.models import Count

from portfolio.assessments.models import PriorityResult
from portfolio.assessments.models.results import Status
from portfolio.inventory.models import Dam, Structure
from portfolio.measures.models import Measure
from portfolio.reports.charts.limits import guideline_of
from portfolio.reports.pages.coastal import headline, safety_factors
from portfolio.reports.pages.dam import remedies
from portfolio.reports.pages.next_level import levels_context
from portfolio.reports.pages.options import steps_of
from portfolio.reports.pages.priority import priority_context, upkeep_unknowns, upkeep_warnings
from portfolio.reports.pages.risk import limits
from portfolio.reports.pages.safety_file.sources import sources_context
from portfolio.reports.pages.structure_frame import Frame
from portfolio.safetyfile.completeness import Completeness, State
from portfolio.safetyfile.models import Finding, Notice

_SHOWN_OF_A_STEP = ("measures", "scenario", "cost", "before", "after", "justification")


def summary_context(frame: Frame, plans: list[Any], notices: list[int]) -> dict[str, Any]:
    priority = priority_context(frame)
    return {
        **priority,
        "earlier_priority": _earlier(priority["priority_result"]) if priority else None,
        **(_dam_figures(frame) if frame.is_dam else _coastal_figures(frame)),
        **_last_change(frame),
        **_attention(frame.structure),
        **sources_context(frame.structure, frame.user),
        **levels_context(frame),
        "notice_count": len(notices),
        "plans": plans,
        "next_steps": _next_steps(frame.structure, plans),
    }


def open_notices(structure: Structure) -> list[int]:
    return list(Notice.objects.open().filter(instrument__structure=structure.pk).values_list("pk", flat=True))


def _dam_figures(frame: Frame) -> dict[str, Any]:
    dam: Any = frame.row
    linked = {"pk": dam.main_dam_id} if dam.main_dam_id else {"main_dam": dam.pk}
    context: dict[str, Any] = {"same_reservoir": Dam.objects.visible_to(frame.user).filter(**linked)}
    if assessment := frame.risk and frame.risk.result:
        result = assessment.result
        return context | {"result": result, "limits": limits(guideline_of(assessment.study), result)}
    return context | {"remedies": remedies(frame.screening)}


def _coastal_figures(frame: Frame) -> dict[str, Any]:
    if assessment := frame.risk and frame.risk.result:
        return headline(assessment.result)
    screened = frame.screening and frame.screening.result
    if not screened or screened.status == Status.INSUFFICIENT:
        return {}
    return {"level_one": screened.result, "checks": safety_factors(screened.result)}


def _last_change(frame: Frame) -> dict[str, Any]:
    structure = frame.structure
    if frame.risk and frame.risk.result:
        now: Any = frame.risk.result
        earlier = structure.assessments.defer("study")
    elif frame.screening and frame.screening.result:
        now, earlier = frame.screening.result, structure.screening_results
    else:
        return {}
    return {"latest": now, "previous": earlier.filter(pk__lt=now.pk).first()}


def _earlier(result: PriorityResult) -> PriorityResult | None:
    own = PriorityResult.objects.filter(structure=result.structure_id, pk__lt=result.pk)
    return own.select_related("scheme").first()


def _attention(structure: Structure) -> dict[str, Any]:
    cells = list(Completeness(Structure.objects.filter(pk=structure.pk)).cells())
    findings = Finding.objects.filter(review__structure=structure.pk, closed_on=None)
    return {
        "upkeep_warnings": upkeep_warnings(structure),
        "upkeep_unknowns": upkeep_unknowns(structure),
        "to_review": structure.review_items.filter(status="open").count(),
        "has_requirements": bool(cells),
        "due_documents": [cell for cell in cells if cell.state not in (State.MISSING, State.CURRENT)],
        "missing_documents": [cell for cell in cells if cell.state == State.MISSING],
        "open_findings": list(findings.values("priority").annotate(count=Count("pk")).order_by("priority")),
    }


def _next_steps(structure: Structure, plans: list[Any]) -> list[dict[str, Any]]:
    """The structure's first step in each plan that has one. Plans that agree on it share one entry."""
    found: dict[str, dict[str, Any]] = {}
    for plan in plans:
        for number, step in steps_of(plan, structure)[:1]:
            key = repr([step[name] for name in _SHOWN_OF_A_STEP])
            found.setdefault(key, step | {"places": []})["places"].append((plan, number))
    codes = {code for step in found.values() for code in step["measures"]}
    measures = {row.code: row for row in Measure.objects.filter(structure=structure.pk, code__in=codes)}
    return [
        step | {"rows": [measures.get(code, code) for code in step["measures"]]} for step in found.values()
    ]
