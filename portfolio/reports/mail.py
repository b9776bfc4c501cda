"""Email to users, in plain text only, so that nothing that a user typed can be taken for markup."""

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage
from django.core.validators import validate_email
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import User

LONGEST_SUBJECT = 200


class NotSent(Refusal):
    """The mail server did not take the message. The text says why, and holds no password."""


def is_configured() -> bool:
    return bool(settings.EMAIL_HOST)


def absolute(path: str) -> str:
    """The address of a page, for a reader outside the site."""
    return f"{settings.SITE_URL.rstrip('/')}{path}"


def one_line(text: object) -> str:
    """A name as it may stand in a message: it cannot begin a header or a line of its own."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in str(text)).split())


def obstacle(user: User) -> str:
    """Why nothing can be sent to `user`, or nothing if it can."""
    if not is_configured():
        return _("No mail server is configured (RESGUARDO_SMTP_HOST).")
    if not user.email:
        return _("The account has no email address.")
    try:
        validate_email(user.email)
    except ValidationError:
        return _("The account's email address is not valid.")
    return ""


def send(user: User, subject: str, body: str) -> None:
    """Return once the mail server has taken the message, or raise NotSent."""
    if reason := obstacle(user):
        raise NotSent(reason)
    message = EmailMessage(
        one_line(subject)[:LONGEST_SUBJECT],
        body,
        to=[user.email],
        headers={"Auto-Submitted": "auto-generated"},
    )
    try:
        message.send()
    except (OSError, ValueError) as error:  # smtplib's errors are OSErrors
        raise NotSent(_("The message could not be delivered: %(error)s") % {"error": error}) from error
