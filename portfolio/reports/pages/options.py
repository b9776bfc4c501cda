"""What could be done to a structure of any kind, and what has been: the context of `dam/options.html`."""

from typing import Any

from django.db.models import F, Q

from portfolio.assessments.checks import option_objections
from portfolio.assessments.models import Plan, PlanResult
from portfolio.assessments.selectors import plan_is_stale
from portfolio.assessments.studies import missing_parts
from portfolio.assessments.studies.coastal import level_one_gaps
from portfolio.assessments.studies.structures import fetched
from portfolio.inventory.models import Dam, Structure
from portfolio.inventory.phrases import translated
from portfolio.measures.applicability import change_kinds
from portfolio.measures.change_text import row_text
from portfolio.measures.models import Measure, Scenario
from portfolio.measures.relations import relations_of
from portfolio.reports.pages.measure import adjustments_shown
from portfolio.reports.pages.promises import promises_of


def covering_plans(user: Any, structure: Structure) -> list[Any]:
    plans = Plan.objects.visible_to(user).filter(inventory=structure.inventory_id, retired_on__reached=False)
    covering: list[Any] = [
        plan
        for plan in plans.annotate(result_id=F("sequence__result"))
        if plan.structures().filter(pk=structure.pk).exists()
    ]
    for plan in covering:
        plan.stale = plan_is_stale(plan)
    return covering


def plans_state(plans: list[Any]) -> object:
    return [(plan.pk, plan.result_id, plan.stale) for plan in plans]


def steps_of(plan: Any, structure: Structure) -> list[tuple[int, dict[str, Any]]]:
    """With their numbers in the plan."""
    sequence = PlanResult.objects.filter(pk=plan.result_id).only("result", "layout", "pieces").first()
    return sequence.steps_of(structure.code) if sequence else []


def options_context(structure: Structure, plans: list[Any]) -> dict[str, Any]:
    """It also serves `measure/_promises.html`. The page gives `structure` and `may_edit`."""
    for plan in plans:
        plan.own_steps = steps_of(plan, structure)
    return {
        "plans": plans,
        "has_study": _has_study(structure),
        "takes_changes": bool(change_kinds(structure)),
        "measures": _measures(structure),
        "adjustments": adjustments_shown(structure.adjustments.all()),
        "promises": promises_of(structure.pk),
        "scenarios": Scenario.objects.filter(Q(structure=structure) | Q(inventory=structure.inventory_id)),
        "refined": set(structure.scenarios.values_list("name", flat=True)),
        "option_problems": option_objections(structure.pk),
    }


def _has_study(structure: Structure) -> bool:
    row = fetched(structure)
    return not (missing_parts(row) if isinstance(row, Dam) else level_one_gaps(row))


def _measures(structure: Structure) -> list[tuple[Measure, list[str], str | None]]:
    """Each with its changes in words, and the reason why plans leave it out."""
    relations = relations_of(structure.pk)
    return [
        (
            measure,
            [translated(entry["text"]) for entry in measure.completion.as_built]
            if measure.is_completed
            else [row_text(change) for change in measure.changes.all()],
            None if measure.is_completed else relations.left_out(measure) or measure.omit,
        )
        for measure in relations.measures.values()
    ]
