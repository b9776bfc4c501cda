"""What programs written against the first release rely on when they read structures."""

from contextlib import suppress
from typing import Any
from urllib.parse import quote

from django import forms
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request
from rest_framework.response import Response

from portfolio.api.base import ScopedViewSet
from portfolio.api.filters import Flag
from portfolio.inventory.models import Structure

IGNORED = OpenApiParameter(
    "Ignored-Parameters",
    str,
    OpenApiParameter.HEADER,
    response=[200],
    description="Those that are unknown or repeated (the last counts), and a `stale` that is not true or false.",
)
LONGEST_HEADER = 1000  # proxies refuse long ones


class ReadsAsReleased(ScopedViewSet[Structure]):
    """Its list and its detail pass over parameters that other routes refuse, and name them in a header."""

    ignored: tuple[str, ...] = ()

    def check_parameters(self, request: Request) -> None:
        if self._is_released():
            kept, known = request.GET.copy(), self.known_parameters() | {"format"}
            for name, values in request.GET.lists():
                if name in known and (name != "stale" or _is_flag(values[-1])):
                    kept[name] = str(values[-1])
                else:
                    del kept[name]
                if kept.getlist(name) != values:
                    self.ignored += (name,)
            request._request.GET = kept  # type: ignore[assignment]
        super().check_parameters(request)

    def handle_exception(self, exc: Exception) -> Response:
        """A filter's messages also stand under its own name."""
        response = super().handle_exception(exc)
        if self._is_released():
            by_name: dict[str, list[str]] = {}
            for error in response.data["errors"]:
                if error["field"] and error["field"] not in response.data:
                    by_name.setdefault(error["field"], []).append(error["message"])
            response.data |= by_name
        return response

    def finalize_response(self, request: Request, response: Response, *args: Any, **kwargs: Any) -> Response:
        if self.ignored:
            response[IGNORED.name] = ", ".join(quote(name, safe="") for name in self.ignored)[:LONGEST_HEADER]
        return super().finalize_response(request, response, *args, **kwargs)

    def _is_released(self) -> bool:
        return self.action in {"list", "retrieve", "metadata"}


def _is_flag(word: Any) -> bool:
    with suppress(forms.ValidationError):
        Flag.field_class().to_python(word)
        return True
    return False
