"""Input that is refused where it would otherwise be misread, and output in which unknown text is null."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from django.db.models import Model
from rest_framework import parsers, serializers
from rest_framework.exceptions import ParseError

M = TypeVar("M", bound=Model)
DEEPEST = 60
UNSTORABLE_TEXT = "Text cannot hold NUL or half of a surrogate pair."


def refuse_unstorable(value: Any, depth: int = 0) -> None:
    """Raises ValidationError, by path, for what PostgreSQL or a calculation could not take."""
    if depth > DEEPEST:
        raise serializers.ValidationError("This is nested too deeply.")
    if isinstance(value, str):
        if _is_unstorable(value):
            raise serializers.ValidationError(UNSTORABLE_TEXT)
    elif isinstance(value, int | float):
        if not abs(value) <= 1.7e308:
            raise serializers.ValidationError("Give a finite number.")
    elif isinstance(value, Mapping | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            if isinstance(key, str) and _is_unstorable(key):  # by field, as a serializer's errors must be
                raise serializers.ValidationError({"non_field_errors": [UNSTORABLE_TEXT]})
            try:
                refuse_unstorable(item, depth + 1)
            except serializers.ValidationError as error:
                by_key: dict[Any, Any] = {key: error.detail}  # a list's keys are its indexes
                raise serializers.ValidationError(by_key) from None


def _is_unstorable(text: str) -> bool:
    return "\0" in text or text.encode(errors="replace").decode() != text


class StrictJSONParser(parsers.JSONParser):
    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            document = super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise ParseError("This JSON is nested too deeply.") from None
        refuse_unstorable(document)
        return document


class StrictSerializer(serializers.Serializer[Any]):
    """Refuses unknown fields. Read-only ones are passed over, so that what was read can be sent back."""

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return super().to_internal_value(data)
        refuse_unstorable(data)
        if unknown := sorted(set(data) - set(self.fields)):
            raise serializers.ValidationError({name: ["There is no such field."] for name in unknown})
        values = super().to_internal_value(data)
        for name, field in self.fields.items():
            if field.read_only or name not in data:
                continue
            value = values.get(field.source)
            if isinstance(field, serializers.FloatField | serializers.IntegerField) and (
                isinstance(data[name], bool) or not math.isfinite(value or 0)  # `true`, or the text "nan"
            ):
                raise serializers.ValidationError({name: ["Give a finite number."]})
            if value is None and field.source in values and getattr(field, "stored_blank", False):
                values[field.source] = ""
        return values

    def to_representation(self, instance: Any) -> dict[str, Any]:
        shown = super().to_representation(instance)
        return {
            name: None if value == "" and self.fields[name].allow_null else value
            for name, value in shown.items()
        }


class StrictModelSerializer(StrictSerializer, serializers.ModelSerializer[M]):
    """A column of text that may be blank is null when it is, in both directions.

    A declared field is so only with `allow_null=True`, which also tells the schema.
    """

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        model: Any = self.Meta.model
        blank = {
            column.name
            for column in model._meta.concrete_fields
            if column.blank and not column.null and column.get_internal_type() in {"CharField", "TextField"}
        }
        for name, field in fields.items():
            if (field.source or name) in blank:
                field.allow_null = True
                field.stored_blank = True  # type: ignore[attr-defined]
        return fields
