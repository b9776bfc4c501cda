"""Adopting one of a plan's sequences."""

from django.db import transaction
from django.utils.translation import gettext as _

from portfolio.assessments.models import Adoption, CurrentSequence, Plan, PlanResult
from portfolio.assessments.selectors import plan_is_stale
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import User
from portfolio.inventory.scoping import Role


def may_adopt(user: User, plan: Plan) -> bool:
    return user.holds(Role.MANAGER, plan.inventory_id, plan.organisation_id)


def obstacle_to_adopting(sequence: PlanResult) -> str | None:
    plan = Plan.objects.get(pk=sequence.plan_id)
    if Adoption.objects.filter(result=sequence).exists():
        return _("This sequence has already been adopted.")
    if plan.is_retired:
        return _("This plan is retired.")
    if not CurrentSequence.objects.filter(plan=plan, result=sequence).exists():
        return _("A newer sequence has overtaken this one. Look at that one before you adopt it.")
    if plan_is_stale(plan):
        return _("This sequence is stale: the data has changed since it was calculated.")
    return None


@transaction.atomic
def adopt_sequence(*, sequence: PlanResult, user: User, note: str = "") -> Adoption:
    """Adopt exactly this sequence, or raise Refusal. It takes the place of any that was adopted before."""
    if not may_adopt(user, sequence.plan):
        raise Refusal(_("Only a manager of this plan can adopt it."))
    # Held to the end, so that no worker and no other manager comes between the checks and the adoption.
    CurrentSequence.objects.select_for_update().filter(plan=sequence.plan_id).first()
    if obstacle := obstacle_to_adopting(sequence):
        raise Refusal(obstacle)
    return Adoption.objects.create(
        plan_id=sequence.plan_id, result=sequence, adopted_by=user.get_username(), note=note
    )
