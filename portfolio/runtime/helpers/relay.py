"""The middleware that hands a request to a helper when its view steps aside."""

import time
from collections.abc import Callable
from typing import Any

from django.db import connections
from django.http import HttpResponse
from django.http.response import HttpResponseBase

from portfolio.config.logs import context_fields
from portfolio.inventory import setbacks
from portfolio.inventory.aside import ARRIVED_AT, StepAside
from portfolio.runtime.helpers.messages import Question
from portfolio.runtime.helpers.pool import Busy, Pool
from portfolio.runtime.helpers.process import Stopped


class Relay:
    def __init__(self, get_response: Callable[[Any], HttpResponseBase]) -> None:
        self._get_response = get_response
        self._pool = Pool()

    def __call__(self, request: Any) -> HttpResponseBase:
        request.META[ARRIVED_AT] = time.monotonic()
        as_it_came = {key: value for key, value in request.META.items() if isinstance(value, str | float)}
        response = self._get_response(request)
        if (seconds := getattr(request, "aside_seconds", None)) is None:
            return response
        question = Question.of(request, as_it_came, context_fields())
        connections.close_all()  # the wait may be long
        try:
            with self._pool.helper_for(request.user.pk) as helper:
                relayed = helper.ask(question, seconds).response()
        except Busy:
            return setbacks.answer(request, setbacks.BUSY)
        except Stopped as stopped:
            return setbacks.answer(request, stopped.setback)
        vars(relayed)["_has_been_logged"] = True
        return relayed

    def process_exception(self, request: Any, error: Exception) -> HttpResponse | None:
        if not isinstance(error, StepAside):
            return None
        request.aside_seconds = error.seconds
        return HttpResponse(status=202)  # only for the middleware within, which sees nothing carried out
