"""A plan's page: its sequence."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from portfolio.assessments.models import CurrentSequence, Plan, PlanResult
from portfolio.assessments.selectors import plan_is_stale
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
from portfolio.reports.charts.drawing import svg
from portfolio.reports.charts.plans import sequence_chart
from portfolio.reports.pages.shared import live_page, study_download

STEPS_A_PAGE = 200
MOST_LEFT_OUT = 500
MOST_HISTORY = 20


def plan_page(request: Any, pk: int) -> HttpResponse:
    plan = get_object_or_404(Plan.objects.visible_to(request.user).select_related("inventory"), pk=pk)
    current = CurrentSequence.objects.filter(pk=pk).first() or CurrentSequence(plan=plan)
    stale = plan_is_stale(plan)

    def context() -> dict[str, Any]:
        found = {
            "title": plan.name,
            "plan": plan,
            "current": current,
            "stale": stale,
            "may_edit": request.user.holds(Role.MANAGER, plan.inventory_id, plan.organisation_id),
            "history": plan.results.defer("study", "result")[:MOST_HISTORY],
        }
        return found | (_sequence(plan, current.result, request.GET.get("page")) if current.result else {})

    return live_page(request, "reports/plan.html", (current.result_id, current.error, stale), context)


def sequence_study(request: Any, pk: int) -> HttpResponse:
    result = get_object_or_404(PlanResult.objects.visible_to(request.user), pk=pk)
    return study_download(result.study, f"{result.plan.name}-sequence-{pk}")


def _sequence(plan: Plan, sequence: PlanResult, page_number: str | None) -> dict[str, Any]:
    result = sequence.result
    steps = Paginator(result["steps"], STEPS_A_PAGE).get_page(page_number)
    left_out = result["left_out"][:MOST_LEFT_OUT]
    named = [*steps, *left_out, *sequence.omitted]
    found = (
        plan.structures().filter(code__in={row["structure"] for row in named}).prefetch_related("measures")
    )
    structures: dict[str, Structure] = {structure.code: structure for structure in found}
    names = {
        (code, row.code): row.name
        for code, structure in structures.items()
        for row in structure.measures.all()
    }
    names |= {
        (row.structure.code, row.code): row.name
        for row in plan.tabulated_measures.select_related("structure")
    }

    earlier = plan.results.filter(pk__lt=sequence.pk).values_list("result__steps", flat=True).first()
    places = {(step["structure"], *step["measures"]): number for number, step in enumerate(earlier or (), 1)}
    for row in named:
        codes = row["measures"] if "measures" in row else [row["measure"]] if "measure" in row else []
        row["record"] = structures.get(row["structure"])
        row["names"] = [(code, names.get((row["structure"], code), "")) for code in codes]
    for number, step in enumerate(steps, steps.start_index()):
        step["number"], step["was"] = number, places.get((step["structure"], *step["measures"]))
    return {
        "sequence": sequence,
        "page": steps,
        "left_out": left_out,
        "compared": earlier is not None,
        "chart": svg(sequence_chart(result["curves"], "lives", result["currency"]), plan.name),
    }
