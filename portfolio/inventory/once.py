"""A form that is sent twice, by a double click or a reload, is carried out once.

Django masks the CSRF token anew for each page that it draws, so the token tells one opening of a form
from the next. Other values, or another opening, make another submission.
"""

import hashlib
import time
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.http import HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from django.utils.safestring import mark_safe
from django.utils.translation import gettext as _

from portfolio.inventory.dates import database_now
from portfolio.inventory.models.submissions import Submission

KEPT_FOR = timedelta(days=7)
LONGEST_WAIT = timedelta(seconds=10)  # it holds one of a web process's few threads
_REPEATABLE = {"language", "login", "logout", "read-points"}
_WAYS_ON = {"_save", "_continue", "_addanother", "and_then"}  # buttons that differ only in where they lead


def carried_out(response: Any, *, location: str, note: str) -> Any:
    """For an answer that is no redirect: a second sending is led to `location`, and told `note`."""
    response.if_sent_again = location, [[messages.WARNING, note, False]]
    return response


def old_submissions() -> QuerySet[Submission]:
    return Submission.objects.filter(started_at__lt=Now() - KEPT_FOR)


class SubmitOnce(MiddlewareMixin):
    """Goes after the CSRF check and the messages."""

    def process_view(self, request: Any, view: Any, *_arguments: Any) -> HttpResponseBase | None:
        if (
            request.method != "POST"
            or getattr(view, "csrf_exempt", False)
            or request.resolver_match.url_name in _REPEATABLE
            or not request.user.is_authenticated
            or "csrfmiddlewaretoken" not in request.POST
        ):
            return None
        key = _key(request)
        while not _claim(key):
            if (first := Submission.objects.filter(key=key).first()) is None:
                continue  # it was refused, so this one may try
            if first.location:
                return _answer_again(request, first)
            if database_now() - first.started_at > LONGEST_WAIT:
                return _answer_unknown(request)
            time.sleep(0.1)
        request.submission = key
        return None

    def process_response(self, request: Any, response: HttpResponseBase) -> HttpResponseBase:
        if key := getattr(request, "submission", None):
            location, said = getattr(response, "if_sent_again", None) or _outcome(request, response)
            if location:
                Submission.objects.filter(key=key).update(location=location, messages=said)
            else:
                Submission.objects.filter(key=key).delete()
        return response


def _key(request: Any) -> str:
    values = sorted(item for item in request.POST.lists() if item[0] not in _WAYS_ON)
    digest = hashlib.sha256(ascii((request.user.pk, request.get_full_path(), values)).encode())
    for name, files in sorted(request.FILES.lists()):
        for file in files:
            digest.update(ascii((name, file.name, file.size)).encode())
            for chunk in file.chunks():
                digest.update(chunk)
            file.seek(0)
    return digest.hexdigest()


def _claim(key: str) -> bool:
    try:
        with transaction.atomic():
            Submission.objects.create(key=key, started_at=Now())
    except IntegrityError:
        return False
    return True


def _pending(request: Any) -> list[list[Any]]:
    storage: Any = messages.get_messages(request)
    pending = [[message.level, str(message), _is_markup(message)] for message in storage]
    storage.used = False
    return pending


def _is_markup(message: Any) -> bool:
    return hasattr(message.message, "__html__")


def _outcome(request: Any, response: HttpResponseBase) -> tuple[str, list[list[Any]]]:
    """A form that was refused comes back, or leads on with an error. It may be sent again."""
    said = _pending(request) if "Location" in response else []
    if any(level >= messages.ERROR for level, *_rest in said):
        return "", []
    return response.get("Location", ""), said


def _answer_again(request: Any, first: Submission) -> HttpResponseBase:
    """The browser has dropped the first answer, and with it the cookie that held its messages."""
    pending = _pending(request)
    for said in first.messages:
        level, text, is_markup = said
        if said not in pending:
            messages.add_message(request, level, mark_safe(text) if is_markup else text)
    messages.info(request, _("This form was sent twice. It was carried out once."))
    return _lead_to(request, first.location)


def _answer_unknown(request: Any) -> HttpResponseBase:
    messages.warning(
        request,
        _(
            "This form was sent before, and is still being carried out or was interrupted. See whether it was"
            " saved. If it was not, open the form again."
        ),
    )
    return _lead_to(request, reverse("admin:index"))


def _lead_to(request: Any, location: str) -> HttpResponseBase:
    # upload.js asks for 201, and goes there itself.
    return HttpResponseRedirect(location, status=201 if "X-Keeps-File" in request.headers else 302)
