"""Answers to a request that is sound, but cannot be carried out now. A form's values come back with them."""

from typing import Any, NamedTuple

from django.db import InterfaceError, OperationalError
from django.http import HttpResponse, JsonResponse, QueryDict
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext_lazy as _
from psycopg.errors import DeadlockDetected, LockNotAvailable, SerializationFailure

from portfolio.inventory.languages import english
from portfolio.inventory.phrases import translated
from portfolio.inventory.room import is_for_want_of_room

FOR_PROGRAMS = ("/api/", "/ogc")


class Setback(NamedTuple):
    status: int
    code: str
    message: Any
    retry_after_seconds: int | None = None


LOCKED = Setback(
    503,
    "locked",
    _("An import or another edit is changing the same records. Nothing was saved. Try again in a moment."),
    5,
)
BUSY = Setback(429, "busy", _("The service is busy with other heavy requests. Try again in a moment."), 10)
NO_ROOM = Setback(
    507,
    "no_room",
    _("The server's disk is too full for this. Nothing was saved. Tell an administrator."),
)
NO_DATABASE = Setback(
    503,
    "database_unavailable",
    _("The database does not answer. Try again in a moment, and check whether any edit was saved."),
    5,
)
CRASHED = Setback(
    500,
    "server_error",
    _("The service could not answer. Try again, and tell an administrator if it happens again."),
)


def stopped(reason: str) -> Setback:
    return Setback(503, "stopped", reason)


def setback_of(error: BaseException | None) -> Setback | None:
    if is_for_want_of_room(error):
        return NO_ROOM
    if not isinstance(error, OperationalError | InterfaceError):
        return None
    if isinstance(error.__cause__, LockNotAvailable | DeadlockDetected | SerializationFailure):
        return LOCKED
    state = getattr(error.__cause__, "sqlstate", None)
    # No answer at all; or the connection is lost, refused or ended by the server.
    return NO_DATABASE if state is None or state.startswith(("08", "53300", "57P")) else None


def is_from_a_program(request: Any) -> bool:
    return bool(request.path_info.startswith(FOR_PROGRAMS))


def answer(request: Any, setback: Setback) -> HttpResponse:
    """It needs no database."""
    wait = setback.retry_after_seconds
    headers = {"Retry-After": str(wait)} if wait else {}
    if is_from_a_program(request):
        with english():
            body = {"detail": str(setback.message), "code": setback.code, "errors": []}
        if request.path_info.startswith("/ogc"):
            body["description"] = body["detail"]
        return JsonResponse(body, status=setback.status, headers=headers)
    if wait and request.method == "GET":
        headers["Refresh"] = str(wait)
    with translation.override(_language_of(request)):
        message = translated(setback.message) if isinstance(setback.message, str) else setback.message
        context = {"message": message, "reloads": "Refresh" in headers, **_form_of(request)}
        return HttpResponse(render_to_string("setback.html", context), status=setback.status, headers=headers)


def _language_of(request: Any) -> str:
    chosen = getattr(getattr(request, "_cached_user", None), "language", "")  # only if already known
    return chosen or translation.get_language_from_request(request)


def _form_of(request: Any) -> dict[str, Any]:
    """Only a form that has passed the CSRF check, or will have to again: its own token goes with it."""
    is_half_read = request._read_started and not hasattr(request, "_post")
    sent = QueryDict() if request.method != "POST" or is_half_read else request.POST
    if not sent or any("password" in name for name in sent):
        return {}
    return {
        "fields": [(name, value) for name, values in sent.lists() for value in values],
        "files": [*request.FILES, *getattr(request, "dropped_files", ())],
    }
