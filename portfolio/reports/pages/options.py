"""What could be done to a structure of any kind, and what has been: the context of `dam/options.html`."""

from typing import Any

from django.db.models import F, Q

from portfolio.assessments.checks import option_objections
from portfolio.assessments.models import Plan
from portfolio.assessments.selectors import plan_is_stale
from portfolio.inventory.models import Structure
from portfolio.measures.applicability import change_kinds
from portfolio.measures.change_text import row_text
from portfolio.measures.models import Measure, Scenario
from portfolio.measures.relations import relations_of
from portfolio.reports.pages.measure import adjustments_shown
from portfolio.reports.pages.promises import promises_of


def covering_plans(user: Any, structure: Structure) -> list[Any]:
    plans = Plan.objects.visible_to(user).filter(inventory=structure.inventory_id, retired_on=None)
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


def options_context(structure: Structure, plans: list[Any]) -> dict[str, Any]:
    """It also serves `measure/_promises.html`. The page gives `structure`, `may_edit` and `missing_parts`."""
    for plan in plans:
        steps = plan.results.filter(pk=plan.result_id).values_list("result__steps", flat=True).first() or []
        plan.own_steps = [
            (number, step) for number, step in enumerate(steps, 1) if step["structure"] == structure.code
        ]
        plan.step_count = len(steps)
    return {
        "plans": plans,
        "takes_changes": bool(change_kinds(structure)),
        "measures": _measures(structure),
        "adjustments": adjustments_shown(structure.adjustments.all()),
        "promises": promises_of(structure.pk),
        "scenarios": Scenario.objects.filter(Q(structure=structure) | Q(inventory=structure.inventory_id)),
        "refined": set(structure.scenarios.values_list("name", flat=True)),
        "option_problems": option_objections(structure.pk),
    }


def _measures(structure: Structure) -> list[tuple[Measure, list[str], str | None]]:
    """Each with its changes in words, and the reason why plans leave it out."""
    relations = relations_of(structure.pk)
    return [
        (
            measure,
            [entry["text"] for entry in measure.completion.as_built]
            if measure.is_completed
            else [row_text(change) for change in measure.changes.all()],
            None if measure.is_completed else relations.left_out(measure) or measure.omit,
        )
        for measure in relations.measures.values()
    ]
