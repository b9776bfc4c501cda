"""The one shape of every error: `detail` for people, `code` for programs, and `errors` by field."""

from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django
from django.db import DatabaseError, DataError, IntegrityError
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from portfolio.inventory.constraints import rule_broken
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


class TooLarge(exceptions.APIException):
    status_code, default_code = 413, "too_large"
    default_detail = "The body is too large."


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
    elif isinstance(error, DatabaseError):
        error = _refused_by_database(error)
    elif isinstance(error, django.RequestDataTooBig):
        error = TooLarge()
    elif isinstance(error, django.TooManyFieldsSent | django.TooManyFilesSent):
        error = exceptions.ParseError("The request has too many fields.")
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


def _refused_by_database(error: DatabaseError) -> Exception:
    """A rule that the database keeps, without the values that its own message would quote from other rows."""
    diagnosis: Any = getattr(error.__cause__, "diag", None)
    state = diagnosis and diagnosis.sqlstate
    if isinstance(error, DataError):
        return exceptions.ParseError("A value is too large or too long to store.", "invalid")
    if state == "P0001":  # raised by a trigger
        return Conflict(diagnosis.message_primary.removeprefix("pgtrigger: "))
    if state in {"40001", "40P01"}:
        return Conflict("Another edit was under way, and nothing was changed. Try again.")
    if not isinstance(error, IntegrityError):
        return error
    name = diagnosis and (diagnosis.constraint_name or diagnosis.column_name)
    message = broken[1] if (broken := rule_broken(error)) else None
    if state in {"23502", "23514"}:  # not null, check
        return exceptions.ParseError(message or f"A value breaks the rule {name}.", "invalid")
    return Conflict(message or "This conflicts with a record that is stored, or that depends on it.")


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
