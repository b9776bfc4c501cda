"""Keeping studies that take long to solve out of the way of the rest."""

from typing import Any

from django.db.models import QuerySet

import riskcalc
from portfolio.assessments.models.heavy import HeavyStudy
from portfolio.inventory.background.turns import TURN_SECONDS, try_long_lane
from riskcalc.effort import seconds_to_solve

MOST_QUICK_SECONDS = 1


def may_solve_here(structure_id: int, study: riskcalc.DamStudy, *, in_quick_queue: bool) -> bool:
    seconds = seconds_to_solve(study)
    is_heavy = seconds > TURN_SECONDS
    if is_heavy:
        HeavyStudy.objects.get_or_create(pk=structure_id)
    else:
        HeavyStudy.objects.filter(pk=structure_id).delete()
    if in_quick_queue:
        return seconds <= MOST_QUICK_SECONDS
    return not is_heavy or try_long_lane(HeavyStudy.LANE)


def within_reach(rows: QuerySet[Any]) -> QuerySet[Any]:
    """These rows of structures, less the heavy ones while another process is at a heavy study."""
    heavy = list(HeavyStudy.objects.values_list("pk", flat=True))
    if heavy and rows.filter(structure__in=heavy).exists() and not try_long_lane(HeavyStudy.LANE):
        return rows.exclude(structure__in=heavy)
    return rows
