"""The requests that wait for a worker. Apart from `issuing`, since to look at them needs no typesetter."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from portfolio.inventory.cron import struck_since
from portfolio.reports.models import ReportRequest, ReportSchedule

FAILURES_ARE_KEPT = timedelta(days=7)


def request_scheduled(now: datetime) -> None:
    """One request for each schedule that has struck since its last, however long ago or often that was."""
    for schedule in ReportSchedule.objects.all():
        if struck_since(schedule.cron, schedule.last_run_at, now):
            with transaction.atomic():
                # Of two workers that read the same last run, only one changes it.
                as_read = ReportSchedule.objects.filter(pk=schedule.pk, last_run_at=schedule.last_run_at)
                if as_read.update(last_run_at=now):
                    ReportRequest.objects.create(**schedule.terms(), scheduled=True, created_at=now)


def waiting_requests() -> QuerySet[ReportRequest]:
    return ReportRequest.objects.filter(Q(error="") | Q(retry_at__lte=timezone.now()))


def forget_old_failures() -> None:
    ReportRequest.objects.exclude(error="").filter(created_at__lt=timezone.now() - FAILURES_ARE_KEPT).delete()
