"""Bringing results up to date, for the workers and the command line alike."""

import time
from datetime import timedelta

from django.db.models import Q
from django.db.models.functions import Now

import riskcalc
from portfolio.assessments.assessor import assess_next
from portfolio.assessments.dated import turn_calendar
from portfolio.assessments.models import (
    CurrentAssessment,
    CurrentPriority,
    CurrentScreening,
    CurrentSequence,
    Plan,
    PlanMark,
    ProjectionMark,
)
from portfolio.assessments.overruns import retry_overruns
from portfolio.assessments.planning.marks import recheck_plans, waits_of_plans
from portfolio.assessments.planning.parts import rank_next
from portfolio.assessments.planning.rivals import awaiting_rivals, compare_next
from portfolio.assessments.planning.sequences import sequence_next
from portfolio.assessments.priorities.peers import compare_peers
from portfolio.assessments.priorities.ranks import in_service
from portfolio.assessments.projecting import project_next, queue_outdated_projections
from portfolio.assessments.queue import request_recheck
from portfolio.assessments.sampler import failed_requests, sample_next, waiting_requests
from portfolio.assessments.screener import screen_batch
from portfolio.assessments.selectors import outdated, outdated_risk, outdated_screening
from portfolio.inventory.background.turns import ANYONES
from portfolio.inventory.models import Inventory, Mark, StaleMark, Structure
from portfolio.inventory.stale import FOR_PRIORITY
from screening import priority

AWAITED_FOR = timedelta(seconds=2)  # how long after an edit a quick worker stays with it


def work_on_structures(*, bulk: bool, seconds: float, whose: Q = ANYONES) -> bool:
    """Screen and assess for about this long. Returns whether it stopped with work still to do."""
    deadline = time.monotonic() + seconds
    while (
        screen_batch(bulk=bulk, whose=whose)
        or assess_next(bulk=bulk, whose=whose)
        or (not bulk and _waited_for_held_edit())
    ):
        if time.monotonic() > deadline:
            return True
    return False


def _waited_for_held_edit() -> bool:
    """A bulk run that holds an edited structure soon lets go, and the next sweep would be seconds later."""
    if not StaleMark.objects.filter(bulk=False, created_at__gt=Now() - AWAITED_FOR).exists():
        return False
    time.sleep(0.05)
    return True


def work_on_plans(*, seconds: float, whose: Q = ANYONES) -> bool:
    """Rank and join for about this long. Returns whether it stopped with work still to do."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if sequence_next(debounce=True) or rank_next(whose):
            continue
        if waits := [wait for wait in waits_of_plans().values() if wait]:
            time.sleep(min(waits).total_seconds())
        elif not sequence_next(debounce=True):
            return False
    return True


def recompute(*, everything: bool = False) -> list[str]:
    """Work in this process, beside any workers, until nothing is stale. Returns what cannot be calculated."""
    ask_again(everything=everything)
    catch_up()
    return failures()


def ask_again(*, everything: bool) -> None:
    retry_overruns()
    turn_calendar()
    if everything:
        for inventory in Inventory.objects.all():
            compare_peers(inventory)
        request_recheck(Structure.objects.filter(retired_on__reached=False))
        recheck_plans(Plan.objects.all())
    else:
        queue_outdated_results()


def catch_up() -> None:
    while StaleMark.objects.exists() or PlanMark.objects.exists() or awaiting_rivals().exists():
        worked = any(step(bulk=bulk) for step in (screen_batch, assess_next) for bulk in (False, True))
        if not worked and (
            StaleMark.objects.exists() or not (rank_next() or sequence_next(debounce=False) or compare_next())
        ):
            time.sleep(0.1)  # a worker holds what is left
    while ProjectionMark.objects.exists() or waiting_requests().exists():
        if not (project_next() or sample_next()):
            time.sleep(0.1)


def queue_outdated_results() -> None:
    """After an upgrade, ask again for results of another method version, and for those that had failed."""
    for inventory in Inventory.objects.filter(peer_comparisons=None):
        compare_peers(inventory)
    unranked = in_service(
        Structure.objects.filter(Q(priority=None) | outdated("priority", priority.METHOD_VERSION))
    )
    # Not by a join, which takes minutes where statistics call a full queue empty.
    marked = StaleMark.objects.filter(screened=False).values("structure")
    unmarked = unranked.order_by().values_list("pk", flat=True).difference(marked)
    request_recheck(Structure.objects.filter(pk__among=set(unmarked)), source=FOR_PRIORITY + Mark.RECHECK)
    unchecked = CurrentAssessment.objects.filter(result__isnull=False).exclude(
        result__result__has_key="footing"
    )
    request_recheck(
        Structure.objects.filter(
            outdated_screening()
            | outdated_risk()
            | Q(pk__in=unchecked.values("structure"))
            | Q(pk__in=failed_requests().values("structure")),
            retired_on__reached=False,
        )
    )
    recheck_plans(Plan.objects.filter(outdated("sequence", riskcalc.METHOD_VERSIONS["plan"])))
    queue_outdated_projections()


def failures() -> list[str]:
    lines = [
        f"{current.structure.inventory.code}/{current.structure.code}, {what}: {current.error}"
        for what, rows in (
            ("screening", CurrentScreening.objects.all()),
            ("priority", CurrentPriority.objects.all()),
            ("risk", CurrentAssessment.objects.all()),
            ("uncertainty", failed_requests()),
        )
        for current in rows.exclude(error="").select_related("structure__inventory")
    ]
    plans = CurrentSequence.objects.exclude(error="").select_related("plan__inventory")
    return lines + [f"{row.plan.inventory.code}, plan {row.plan.name}: {row.error}" for row in plans]
