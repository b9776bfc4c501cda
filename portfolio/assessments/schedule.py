"""The scheduled screening of every inventory.

Whether a run is due is read from the database, not from a message sent at the hour. So a run missed while
the service or the broker was down happens on its return, and two beats still make one run.
"""

from datetime import datetime
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Count, F, Max, Q
from django.utils import timezone

import screening
from portfolio.assessments.models import ClassChange, CurrentScreening, ScreeningRun
from portfolio.assessments.priorities.peers import compare_peers
from portfolio.assessments.queue import request_recheck
from portfolio.inventory.cron import has_struck
from portfolio.inventory.dates import database_now
from portfolio.inventory.models import Inventory, Mark, StaleMark


def is_due(last: datetime, now: datetime, setting: str = "SCREENING_SCHEDULE") -> bool:
    """Whether the schedule in `setting` has struck since `last`."""
    return has_struck(setting, last, now)


def has_work() -> bool:
    return ScreeningRun.objects.filter(finished_at=None).exists() or bool(_due_inventories(database_now()))


def keep_schedule() -> None:
    finish_runs()
    start_due_runs(database_now())  # last, so that a mistyped schedule leaves no run open


def _due_inventories(now: datetime) -> list[Any]:
    inventories = Inventory.objects.annotate(last_run=Max("screening_runs__started_at"))
    return [each for each in inventories if is_due(each.last_run or each.created_at, now)]


def start_due_runs(now: datetime) -> None:
    for inventory in _due_inventories(now):
        try:
            with transaction.atomic():
                run = ScreeningRun.objects.create(
                    inventory=inventory, started_at=now, method_version=screening.METHOD_VERSION
                )
                others = inventory.screening_runs.exclude(pk=run.pk)
                if others.aggregate(last=Max("started_at"))["last"] != inventory.last_run:
                    transaction.set_rollback(True)  # another worker ran it whole in the meantime
                    continue
                compare_peers(inventory)
                request_recheck(inventory.structures.filter(retired_on__reached=False))
        except IntegrityError:
            continue  # one is already open


def finish_runs() -> None:
    """Close each run whose structures have all been looked at."""
    for pk in ScreeningRun.objects.filter(finished_at=None).values_list("pk", flat=True):
        with transaction.atomic():
            run = (
                ScreeningRun.objects.select_for_update(skip_locked=True)
                .filter(pk=pk, finished_at=None)
                .first()
            )
            waiting = StaleMark.objects.filter(source=Mark.RECHECK, screened=False)
            if run and not waiting.filter(structure__inventory=run.inventory_id).exists():
                _finish(run)


def _finish(run: ScreeningRun) -> None:
    dams = CurrentScreening.objects.filter(
        structure__inventory=run.inventory_id, structure__retired_on__reached=False
    )
    moved = list(
        dams.filter(~Q(result=F("at_last_run")), result__isnull=False).values_list(
            "pk", "at_last_run", "result", "at_last_run__screening_class", "result__screening_class"
        )
    )
    ClassChange.objects.bulk_create(
        (
            ClassChange(run=run, structure_id=pk, before_id=before, after_id=after)
            for pk, before, after, old_class, new_class in moved
            if old_class != new_class
        ),
        batch_size=2000,
    )
    # To the results just read, not to those current by now: a later one is the next run's news.
    CurrentScreening.objects.bulk_create(
        (CurrentScreening(structure_id=pk, at_last_run_id=after) for pk, _, after, *_ in moved),
        update_conflicts=True,
        unique_fields=["structure"],
        update_fields=["at_last_run"],
        batch_size=2000,
    )
    run.tally = list(
        dams.filter(error="")
        .values(status=F("result__status"), screening_class=F("result__screening_class"))
        .annotate(dams=Count("pk"))
        .order_by("screening_class", "status")
    )
    run.failed = dams.exclude(error="").count()
    run.checked = run.failed + sum(row["dams"] for row in run.tally)
    run.finished_at = timezone.now()
    run.save()
