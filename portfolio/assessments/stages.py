"""Which plans would lose a stage if a scenario went."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from portfolio.assessments.models import Plan
from portfolio.measures.applicability import is_modelled
from portfolio.measures.models import Scenario


def stage_objections(scenario: Scenario, user: Any = None) -> list[str]:
    """Why it may not be deleted or renamed. Only plans that `user` may see are named."""
    plans = _dependent_plans(scenario)
    named = list(Plan.objects.visible_to(user).filter(pk__in=plans)) if user and plans else []
    reasons = [
        _("The plan “%(plan)s” uses “%(name)s” as a stage. Take that stage out of the plan first.")
        % {"plan": plan, "name": scenario.name}
        for plan in named
    ]
    if len(named) < len(plans):
        reasons.append(
            _(
                "A plan of this inventory uses “%(name)s” as a stage. Its manager must take that stage out first."
            )
            % {"name": scenario.name}
        )
    return reasons


def _dependent_plans(scenario: Scenario) -> list[int]:
    inventory = scenario.structure.inventory_id if scenario.structure else scenario.inventory_id
    plans = Plan.objects.filter(
        inventory__in=[inventory], retired_on__reached=False, stages__scenario=scenario.name
    )
    others = Scenario.objects.filter(name=scenario.name).exclude(pk=scenario.pk)
    if others.filter(inventory=inventory).exists():
        return []
    return [plan.pk for plan in plans if _depends(plan, scenario, others)]


def _depends(plan: Plan, scenario: Scenario, others: QuerySet[Scenario]) -> bool:
    covered = plan.structures().filter(retired_on__reached=False)
    outcomes = plan.tabulated_outcomes.filter(structure__in=covered)
    modelled = covered.filter(is_modelled()).exclude(pk__in=outcomes.values("structure"))
    if scenario.structure_id is None:
        # Even if some structure's own kept the stage alive, the rest would fall back on today's data.
        return modelled.exists()
    return (
        modelled.filter(pk=scenario.structure_id).exists()
        and not others.filter(structure__in=modelled).exists()
        and not outcomes.filter(scenario=scenario.name).exists()
    )
