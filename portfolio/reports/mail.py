"""Email to users, in plain text only, so that nothing that a user typed can be taken for markup."""

import logging
import smtplib
import ssl

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage
from django.core.validators import validate_email
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import User

logger = logging.getLogger(__name__)

LONGEST_SUBJECT = 200
_SIGN_IN_FIRST = 530


class NotSent(Refusal):
    """The mail server did not take the message. The text says why, and holds no password."""


class Undeliverable(NotSent):
    """It refused this address or this message for good, so trying again would be no use."""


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
        raise _failure(error) from error


def _failure(error: Exception) -> NotSent:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, reply = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        return NotSent(_unreached(error))
    text = one_line(reply.decode(errors="replace") if isinstance(reply, bytes) else reply)[:LONGEST_SUBJECT]
    answer = {"answer": f"{code} {text}".strip()}
    if isinstance(error, smtplib.SMTPAuthenticationError) or code == _SIGN_IN_FIRST:
        return NotSent(
            _("The mail server did not let the service sign in. It answered “%(answer)s”.") % answer
        )
    if code < 500:
        return NotSent(_("The mail server cannot take the message now. It answered “%(answer)s”.") % answer)
    if isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError):
        return Undeliverable(
            _("The mail server refused the message for good. It answered “%(answer)s”.") % answer
        )
    # Its quarrel is with the service's settings, and the message is still owed once they are mended.
    return NotSent(_("The mail server takes no mail from the service. It answered “%(answer)s”.") % answer)


def _unreached(error: Exception) -> str:
    logger.warning("No message reached the mail server: %r", error)
    if isinstance(error, ssl.SSLCertVerificationError):
        return _("The mail server's certificate is not trusted.")
    if isinstance(error, ssl.SSLError | smtplib.SMTPNotSupportedError):
        return _(
            "The mail server does not offer the encryption or the sign-in that the service is set to use."
        )
    return _("The mail server could not be reached. The service's log says why.")
