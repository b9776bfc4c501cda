"""Filters that several resources share. Each refuses a value that it does not understand."""

from collections.abc import Sequence
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field

from portfolio.inventory.models import Structure
from portfolio.inventory.selectors import in_box
from screening.priority.scheme import MOST_TIERS


class _FlagField(forms.CharField):
    def to_python(self, value: Any) -> Any:
        words = {"": None, "true": True, "1": True, "false": False, "0": False}
        if (word := (value or "").lower()) not in words:
            raise forms.ValidationError("Give true or false.")
        return words[word]


@extend_schema_field(OpenApiTypes.BOOL)
class Flag(django_filters.Filter):
    """django-filter's own takes any other word for no filter at all."""

    field_class = _FlagField


UNKNOWN = "unknown"


class ChoiceOrUnknown(django_filters.ChoiceFilter):
    """For a column of text that is blank when it is not known."""

    def __init__(self, choices: Sequence[tuple[str, Any]]) -> None:
        super().__init__(choices=[*choices, (UNKNOWN, "Unknown")])

    def filter(self, qs: QuerySet[Any], value: Any) -> QuerySet[Any]:
        return qs.filter(**{self.field_name: "" if value == UNKNOWN else value}) if value else qs


@extend_schema_field({"type": "integer", "minimum": 1, "maximum": MOST_TIERS})
class Tier(django_filters.Filter):
    field_class = forms.IntegerField

    def __init__(self) -> None:
        super().__init__(min_value=1, max_value=MOST_TIERS, help_text="1 is the most urgent.")


class _BoxField(forms.CharField):
    def clean(self, value: Any) -> Any:
        if not value:
            return None
        try:
            west, south, east, north = map(float, value.split(","))
        except ValueError:
            raise forms.ValidationError("Give four numbers: west,south,east,north.") from None
        if not (abs(west) <= 180 and abs(east) <= 180 and -90 <= south <= north <= 90):
            raise forms.ValidationError(
                "Longitudes are from -180 to 180 and latitudes from -90 to 90, with south at most north."
            )
        return west, south, east, north


@extend_schema_field(OpenApiTypes.STR)
class Box(django_filters.Filter):
    """`field_name` leads to the structure's id."""

    field_class = _BoxField

    def __init__(self, field_name: str) -> None:
        described = "west,south,east,north in degrees. With west above east, it spans the antimeridian."
        super().__init__(field_name, help_text=described)

    def filter(self, qs: QuerySet[Any], value: Any) -> QuerySet[Any]:
        if value is None:
            return qs
        return qs.filter(**{f"{self.field_name}__in": in_box(Structure.objects.all(), *value).values("pk")})
