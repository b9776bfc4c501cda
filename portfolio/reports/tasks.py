"""Celery tasks. They carry no data and may come twice or not at all: the work is in the database."""

from celery import shared_task
from django.utils import timezone

from portfolio.reports import notice_emails
from portfolio.reports.census import keeping
from portfolio.reports.digest import delivery
from portfolio.reports.pdf import waiting


@shared_task(name="reports.look_for_digests")
def look_for_digests() -> None:
    if delivery.due_subscriptions(timezone.now()):
        send_digests.apply_async(expires=60)


@shared_task(name="reports.send_digests")
def send_digests() -> None:
    """On the slow queue, since a mail server may keep it waiting."""
    delivery.send_due_digests(timezone.now())


@shared_task(name="reports.look_for_notices")
def look_for_notices() -> None:
    if notice_emails.due().exists():
        send_notices.apply_async(expires=10)


@shared_task(name="reports.send_notices")
def send_notices() -> None:
    notice_emails.send_due()


@shared_task(name="reports.look_at_census")
def look_at_census() -> None:
    if keeping.is_due():
        recount.apply_async(expires=10)


@shared_task(name="reports.recount")
def recount() -> None:
    if keeping.recount(seconds=5):
        recount.apply_async(expires=10)


@shared_task(name="reports.look_for_reports")
def look_for_reports() -> None:
    waiting.request_scheduled(timezone.now())
    if waiting.waiting_requests().exists():
        issue_report.apply_async(expires=10)
    waiting.forget_old_failures()


@shared_task(name="reports.issue_report")
def issue_report() -> None:
    from portfolio.reports.pdf import issuing  # loads matplotlib and Typst

    if issuing.issue_next():
        issue_report.apply_async(expires=10)
