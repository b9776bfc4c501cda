"""The requests that wait for a worker. Apart from `issuing`, since to look at them needs no typesetter."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from portfolio.inventory.cron import struck_since
from portfolio.inventory.dates import database_now
from portfolio.reports.models import ReportRequest, ReportSchedule

FAILURES_ARE_KEPT = timedelta(days=7)


def has_upkeep() -> bool:
    return bool(_struck(database_now())) or _old_failures().exists()


def keep_schedules() -> None:
    request_scheduled(database_now())
    forget_old_failures()


def _struck(now: datetime) -> list[ReportSchedule]:
    return [each for each in ReportSchedule.objects.all() if struck_since(each.cron, each.last_run_at, now)]


def request_scheduled(now: datetime) -> None:
    """One request for each schedule that has struck since its last, however long ago or often that was."""
    for schedule in _struck(now):
        with transaction.atomic():
            # Of two workers that read the same last run, only one changes it.
            as_read = ReportSchedule.objects.filter(pk=schedule.pk, last_run_at=schedule.last_run_at)
            if as_read.update(last_run_at=now):
                ReportRequest.objects.create(**schedule.terms(), scheduled=True, created_at=now)


def waiting_requests() -> QuerySet[ReportRequest]:
    return ReportRequest.objects.filter(Q(error="") | Q(retry_at__lte=Now()))


def _old_failures() -> QuerySet[ReportRequest]:
    return ReportRequest.objects.exclude(error="").filter(created_at__lt=Now() - FAILURES_ARE_KEPT)


def forget_old_failures() -> None:
    _old_failures().delete()
