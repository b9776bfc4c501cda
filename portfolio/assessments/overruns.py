"""The calculations that run under limits, by the names that their overruns are recorded under."""

from django.db import transaction

from portfolio.assessments.models import IndicatorCurves, PlanPart
from portfolio.assessments.queue import request_recheck
from portfolio.inventory.limits import Attempt
from portfolio.inventory.models import Structure
from portfolio.inventory.models.overruns import Overrun

# Their target is a structure,
ASSESSMENT, UNCERTAINTY, PROJECTION, RANKING, RIVAL_RANKING = _OF_STRUCTURES = (
    "assessment",
    "uncertainty",
    "projection",
    "ranking",
    "rival-ranking",
)
# and theirs a plan.
SEQUENCE, RIVAL_SEQUENCE = "sequence", "rival-sequence"


def refuse_if_unassessable(structure_id: int) -> None:
    """What could not be solved once must not hold a worker again for each scenario and each plan."""
    Attempt(ASSESSMENT, structure_id).refuse_if_hopeless()


@transaction.atomic
def retry_overruns() -> None:
    """Give whatever was stopped another try. A plan's own error is rechecked with the outdated results."""
    structures = set()
    for overrun in Overrun.objects.all():
        work = overrun.work.partition(":")[0]
        if work in _OF_STRUCTURES:
            structures.add(overrun.target)
        if work == RIVAL_RANKING:
            parts = PlanPart.objects.filter(structure=overrun.target)
            IndicatorCurves.objects.filter(plan__in=parts.values("plan")).exclude(error="").delete()
            parts.update(rival_shares="")
        elif work == RIVAL_SEQUENCE:
            IndicatorCurves.objects.filter(plan=overrun.target).exclude(error="").delete()
        elif work not in (*_OF_STRUCTURES, SEQUENCE):
            continue  # a job's, which its next worker is about to show
        overrun.delete()
    if structures:
        request_recheck(Structure.objects.filter(pk__in=structures))
