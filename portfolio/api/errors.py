"""The one shape of every error: `detail` for people, `code` for programs, and `errors` by field."""

from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from portfolio.inventory.errors import Refusal
from riskcalc import StudyError

_WHOLE = ("non_field_errors", django.NON_FIELD_ERRORS)


class FieldErrorSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(
        allow_null=True, help_text="Such as `changes[0].factor`; null for the whole."
    )
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    code = serializers.CharField()
    errors = FieldErrorSerializer(many=True)  # type: ignore[assignment]


class Conflict(exceptions.APIException):
    status_code, default_code = 409, "conflict"


class Overtaken(exceptions.APIException):
    status_code, default_code = 412, "precondition_failed"
    default_detail = "This was edited after you read it. Read it again, and send its new ETag."


def error_body(detail: str, code: str, errors: list[tuple[str | None, str]] | None = None) -> dict[str, Any]:
    return {
        "detail": detail,
        "code": code,
        "errors": [{"field": field, "message": message} for field, message in errors or ()],
    }


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, StudyError):
        return _invalid([(problem.field or None, problem.message) for problem in error.problems])
    if isinstance(error, django.ValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    elif isinstance(error, Refusal):
        error = exceptions.ParseError(str(error), "refused")
    elif isinstance(error, Http404):
        error = exceptions.NotFound()  # the same words, whether it is absent or another's
    elif isinstance(error, django.PermissionDenied):
        error = exceptions.PermissionDenied(str(error) or None)
    if isinstance(error, exceptions.ValidationError):
        return _invalid(list(_flattened(error.detail, "")))
    response = exception_handler(error, context)
    if response is not None and isinstance(error, exceptions.APIException):
        response.data = error_body(
            str(error.detail), getattr(error.detail, "code", None) or error.default_code
        )
    return response


def _invalid(errors: list[tuple[str | None, str]]) -> Response:
    detail = " ".join(f"{field}: {message}" if field else message for field, message in errors[:5])
    return Response(error_body(detail, "invalid", errors), 400)


def _flattened(detail: Any, path: str) -> Iterator[tuple[str | None, str]]:
    if isinstance(detail, dict):
        for key, item in detail.items():
            step = "" if key in _WHOLE else f"[{key}]" if isinstance(key, int) else f".{key}"
            yield from _flattened(item, (path + step).removeprefix("."))
    elif isinstance(detail, list):
        for index, item in enumerate(detail):
            yield from _flattened(item, path if isinstance(item, str) else f"{path}[{index}]")
    else:
        yield path or None, str(detail)
