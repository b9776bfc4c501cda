"""An edit waits only briefly for rows that another holds, so that waiting edits never take every thread."""

import threading
from collections.abc import Callable
from contextlib import suppress

from django.conf import settings
from django.db import Error, connection
from django.http import HttpRequest
from django.http.response import HttpResponseBase

PATIENT_EDITS = 3  # at once, in one process
HURRIED_WAIT_MS = 250  # for any more


def limit_waits(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    patience = threading.BoundedSemaphore(PATIENT_EDITS)

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.method in {"GET", "HEAD", "OPTIONS"}:
            return get_response(request)
        is_patient = patience.acquire(blocking=False)
        try:
            _execute(
                f"SET lock_timeout = {1000 * settings.EDIT_WAIT_SECONDS if is_patient else HURRIED_WAIT_MS:d}"
            )
            return get_response(request)
        finally:
            if is_patient:
                patience.release()
            if connection.connection is not None:
                with suppress(Error):  # the connection is lost, and its setting with it
                    _execute("RESET lock_timeout")

    return middleware


def _execute(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement)
