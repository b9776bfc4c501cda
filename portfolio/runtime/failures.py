"""What a request is told when it fails. A program always gets JSON."""

import logging
import sys
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from django.views import defaults

from portfolio.inventory.setbacks import CRASHED, Setback, answer, is_from_a_program, setback_of

logger = logging.getLogger(__name__)


class AnswerSetbacks(MiddlewareMixin):
    """For those of a view, which are no fault of ours and need no traceback."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if (setback := setback_of(error)) is None:
            return None
        logger.warning("Not carried out (%s): %s", setback.code, str(error).partition("\n")[0])
        return answer(request, setback)


def server_error(request: HttpRequest) -> HttpResponse:
    if setback := setback_of(sys.exception()):
        return answer(request, setback)
    return answer(request, CRASHED) if is_from_a_program(request) else defaults.server_error(request)


def bad_request(request: HttpRequest, exception: Any) -> HttpResponse:
    if is_from_a_program(request):
        return answer(
            request, Setback(400, "bad_request", "The request cannot be read, or names another host.")
        )
    return defaults.bad_request(request, exception)
