"""The kinds of work that tell people of results: emails, reports and the overview's counts."""

from django.db.models import Q
from django.db.models.functions import Greatest
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.background.kinds import IN_BEAT, Priority, Work
from portfolio.inventory.background.turns import seconds_left
from portfolio.inventory.dates import database_now
from portfolio.reports import notice_emails
from portfolio.reports.census import keeping
from portfolio.reports.digest import delivery
from portfolio.reports.pdf import waiting

ALARM = "alarm"


def _issue_next(whose: Q) -> bool:
    from portfolio.reports.pdf import issuing  # loads matplotlib and Typst

    return issuing.issue_next(whose)


WORK = [
    Work(
        name=ALARM,
        task="reports.send_notices",
        queue=IN_BEAT,
        priority=Priority.ALARM,
        step=lambda _whose: notice_emails.send_due(),
        waiting=notice_emails.owed,
        is_due=lambda: notice_emails.due().exists(),
        since="owed_since",
    ),
    Work(
        name="report",
        title=_("PDF report"),
        task="reports.issue_report",
        priority=Priority.ASKED_FOR,
        step=_issue_next,
        waiting=waiting.waiting_requests,
        since=Greatest("queued_at", "retry_at"),
        owner="asked_by",
    ),
    Work(
        name="scheduled_report",
        task="reports.keep_schedules",
        priority=Priority.UPKEEP,
        step=lambda _whose: waiting.keep_schedules(),
        is_due=waiting.has_upkeep,
    ),
    Work(
        name="digest",
        task="reports.send_digests",
        priority=Priority.UPKEEP,
        step=lambda _whose: delivery.send_due_digests(database_now()),
        is_due=lambda: delivery.due_subscriptions(database_now()),
    ),
    Work(
        name="census",
        task="reports.recount",
        priority=Priority.RESULTS,
        step=lambda _whose: keeping.recount(seconds=seconds_left()),
        is_due=keeping.is_due,
    ),
]
