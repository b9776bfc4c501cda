"""One log line for each request, and an id that ties it to the others that the request caused."""

import logging
import re
import time
from collections.abc import Callable
from uuid import uuid4

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.functional import SimpleLazyObject

from portfolio.api.addresses import client_address
from portfolio.config.logs import about

logger = logging.getLogger(__name__)

_USABLE_ID = re.compile(r"[A-Za-z0-9-]{8,64}")
_PROBES = ("/healthz", "/readyz", "/metrics")


def log_requests(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        given = request.headers.get("X-Request-ID", "")  # a proxy's, so that its log and ours agree
        request_id = given if _USABLE_ID.fullmatch(given) else uuid4().hex
        began = time.monotonic()
        with about(request_id=request_id):
            response = get_response(request)
        response["X-Request-ID"] = request_id
        who = vars(request)["log_fields"] = {"request_id": request_id, "user": _user_name(request)}
        level = logging.DEBUG if request.path in _PROBES else logging.INFO
        if logger.isEnabledFor(level):
            fields = who | {
                "address": client_address(request),
                "method": request.method,
                "path": request.path,  # never the query, which may hold a secret
                "status": response.status_code,
                "duration_ms": round(1000 * (time.monotonic() - began), 1),
            }
            logger.log(level, "%(method)s %(path)s %(status)s", fields, extra={"fields": fields})
        return response

    return middleware


def _user_name(request: HttpRequest) -> str | None:
    """Only if the request has already found out: logging must not need the database."""
    user = getattr(request, "user", None)
    if type(user) is SimpleLazyObject:
        user = getattr(request, "_cached_user", None)
    return user.get_username() if user is not None and user.is_authenticated else None
