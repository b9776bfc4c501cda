"""Sending the digests that are due.

What is due is read from each subscription, which stays locked while its digest is sent and moves on only once
the mail server has taken it. So two workers send one, and a failure loses nothing.
"""

import logging
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from portfolio.assessments.schedule import is_due
from portfolio.inventory.background.turns import seconds_left
from portfolio.inventory.languages import language_of
from portfolio.inventory.selectors import settled_until
from portfolio.reports import mail
from portfolio.reports.digest.message import compose
from portfolio.reports.digest.sections import Coverage
from portfolio.reports.models import Subscription

logger = logging.getLogger(__name__)

FIRST_RETRY = timedelta(minutes=5)
MOST_DOUBLINGS = 6


def due_subscriptions(now: datetime) -> list[Subscription]:
    if not mail.is_configured():
        return []
    ready = Subscription.objects.filter(
        Q(retry_at=None) | Q(retry_at__lte=now), user__is_active=True, user__is_staff=True
    )
    return [
        row for row in ready.order_by("failures", "pk") if is_due(row.last_run_at, now, "DIGEST_SCHEDULE")
    ]


def send_due_digests(now: datetime) -> None:
    for seen in due_subscriptions(now):
        with transaction.atomic():
            untouched = Subscription.objects.filter(
                pk=seen.pk, last_run_at=seen.last_run_at, failures=seen.failures
            )
            if subscription := untouched.select_for_update(skip_locked=True).first():
                _attempt(subscription, now)
        if seconds_left() <= 0:  # beat's next look takes up the rest
            return


def _attempt(subscription: Subscription, now: datetime) -> None:
    until = max(settled_until(), subscription.covered_until)
    try:
        with transaction.atomic(), language_of(subscription.user):
            digest = compose(Coverage(subscription.user, subscription.covered_until, until))
        if digest:
            mail.send(subscription.user, *digest)
    except mail.Undeliverable as refusal:
        logger.warning("The digest of user %s was refused. %s", subscription.pk, refusal)
        _postpone(subscription, now, str(refusal))
        subscription.last_run_at, subscription.retry_at = now, None  # the next one says all that this had to
    except mail.NotSent as refusal:
        logger.warning("The digest of user %s was not sent. %s", subscription.pk, refusal)
        _postpone(subscription, now, str(refusal))
    except Exception:  # one reader's digest must not hold up the others'
        logger.exception("The digest of user %s could not be written.", subscription.pk)
        _postpone(subscription, now, _("The digest could not be written. The service's log says why."))
    else:
        subscription.last_run_at, subscription.covered_until = now, until
        subscription.failures, subscription.retry_at, subscription.error = 0, None, ""
        if digest:
            subscription.last_sent_at = now
    subscription.save()


def _postpone(subscription: Subscription, now: datetime, reason: str) -> None:
    subscription.retry_at = now + FIRST_RETRY * 2 ** min(subscription.failures, MOST_DOUBLINGS)
    subscription.failures += 1
    subscription.error = mail.one_line(reason)
