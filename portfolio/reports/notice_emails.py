"""Emailing notices. What is owed is in the database, so a lost task or a mail server that is down loses nothing."""

import logging
from datetime import timedelta

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Now
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from portfolio.inventory.jobs import try_lock
from portfolio.inventory.languages import language_of
from portfolio.inventory.models import User
from portfolio.reports import mail
from portfolio.reports.notice_wording import crossing
from portfolio.safetyfile.models.instruments import Level, Notice, NoticeEmail
from portfolio.safetyfile.monitoring.notices import is_responsible

logger = logging.getLogger(__name__)

MOST_LISTED = 50
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 5, 60  # for a mail server that did not take a message


def owed() -> QuerySet[NoticeEmail]:
    """To those who can be reached. For the others, the notice's page says why not."""
    return _unsent().exclude(user__email="")


def due() -> QuerySet[NoticeEmail]:
    """Someone with no address is tried once, to record that, and again when they have one."""
    return _unsent().filter(~Q(user__email="") | Q(failures=0), due_at__lte=Now())


def _unsent() -> QuerySet[NoticeEmail]:
    emails = NoticeEmail.objects.filter(
        Q(refused_address="") | ~Q(refused_address=F("user__email")), due_at__isnull=False
    )
    return emails if mail.is_configured() else emails.none()


def send_due() -> None:
    """One message to each person, however many notices they are owed."""
    for user in User.objects.filter(pk__in=due().values("user")).order_by("pk"):
        with transaction.atomic():
            if try_lock(NoticeEmail, user.pk):
                _send_to(user)


def _send_to(user: User) -> None:
    emails = due().filter(user=user).select_related("notice__instrument__structure")
    wanted: list[NoticeEmail] = []
    lapsed: list[NoticeEmail] = []
    for email in emails.prefetch_related("notice__instrument__modes"):
        notice = email.notice
        is_owed = notice.acknowledged_at is None and is_responsible(user, notice.instrument.structure)
        (wanted if is_owed else lapsed).append(email)
    _rows(lapsed).update(due_at=None, last_error="")
    if not wanted:
        return
    try:
        with language_of(user):
            message = _message([email.notice for email in wanted])
        mail.send(user, *message)
    except mail.Undeliverable as error:
        logger.warning("Notices cannot be emailed to user %s: %s", user.pk, error)
        _rows(wanted).update(refused_address=user.email, failures=F("failures") + 1, last_error=str(error))
    except mail.NotSent as error:
        logger.warning("Notices were not emailed to user %s: %s", user.pk, error)
        wait = timedelta(
            seconds=min(FIRST_WAIT_SECONDS << min(email.failures for email in wanted), LONGEST_WAIT_SECONDS)
        )
        _rows(wanted).update(
            due_at=Now() + wait,
            refused_address="",
            failures=F("failures") + 1,
            last_error=str(error),
        )
    else:
        _rows(wanted).update(due_at=None, sent_at=Now(), last_error="")


def _rows(emails: list[NoticeEmail]) -> QuerySet[NoticeEmail]:
    return NoticeEmail.objects.filter(pk__in=[email.pk for email in emails])


def _message(notices: list[Notice]) -> tuple[str, str]:
    notices.sort(key=lambda notice: (notice.level == Level.ALARM, notice.time), reverse=True)
    subject = _heading(notices[0])
    if others := len(notices) - 1:
        subject += ngettext(", and %(count)s more notice", ", and %(count)s more notices", others) % {
            "count": others
        }
    paragraphs = [_paragraph(notice) for notice in notices[:MOST_LISTED]]
    if len(notices) > MOST_LISTED:
        paragraphs.append(_("%(count)s more are not listed here.") % {"count": len(notices) - MOST_LISTED})
    paragraphs.append(_("A notice stays open until an engineer acknowledges it."))
    return subject, "\n\n".join(paragraphs) + "\n"


def _heading(notice: Notice) -> str:
    return _("%(level)s at %(structure)s, %(instrument)s") % {
        "level": notice.get_level_display(),
        "structure": notice.instrument.structure,
        "instrument": notice.instrument,
    }


def _paragraph(notice: Notice) -> str:
    lines = [_heading(notice), crossing(notice)]
    lines += [_("It bears on %(mode)s") % {"mode": mode} for mode in notice.instrument.modes.all()]
    return "\n".join(map(mail.one_line, [*lines, mail.absolute(notice.get_absolute_url())]))
