"""What the resources that belong to a structure share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import django_filters
from django import forms
from django.db.models import Model
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import NotFound

from portfolio.api.base import ScopedViewSet
from portfolio.api.strict import StrictSerializer
from portfolio.inventory.acting import taking_turn
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role

M = TypeVar("M", bound=Model)


class Placed(StrictSerializer):
    """Names the structure of a row that is shown."""

    inventory = serializers.CharField(source="structure.inventory.code", read_only=True)
    structure = serializers.CharField(source="structure.code", read_only=True)


class Placing(StrictSerializer):
    """Names the structure of a new row."""

    inventory = serializers.CharField(help_text="Its code.")
    structure = serializers.CharField(help_text="Its code.")


@extend_schema_field(int)
class VisibleId(serializers.Field[Any, Any, Any, Any]):
    """Gives the row. One that the user may not see is refused in the same words as one that is absent."""

    def __init__(self, model: Any, noun: str, **options: Any) -> None:
        self.model, self.noun = model, noun
        super().__init__(**options)

    def to_internal_value(self, data: Any) -> Any:
        pk = serializers.IntegerField().to_internal_value(data)
        if row := self.model.objects.visible_to(self.context["request"].user).filter(pk=pk).first():
            return row
        raise serializers.ValidationError(f"There is no {self.noun} with the id {pk}.")

    def to_representation(self, value: Any) -> int:
        return int(value.pk)


@extend_schema_field(int)
class IdFilter(django_filters.Filter):
    field_class = forms.IntegerField


class StructureFilter(django_filters.FilterSet):
    inventory = django_filters.CharFilter("structure__inventory__code")
    organisation = django_filters.CharFilter("structure__organisation__code")
    structure = django_filters.CharFilter("structure__code")


class OfStructureViewSet(ScopedViewSet[M]):
    def structure_of(self, row: Any) -> Structure:
        structure: Structure = row.structure
        return structure

    def named_structure(self, values: dict[str, Any], role: Role) -> Structure:
        """Takes `inventory` and `structure` out of `values`."""
        inventory, code = values.pop("inventory"), values.pop("structure")
        visible = Structure.objects.visible_to(self.request.user)
        structure: Structure | None = visible.filter(inventory__code=inventory, code=code).first()
        if structure is None:
            raise NotFound("There is no structure of that code in that inventory.")
        self.require(role, structure)
        return structure

    @contextmanager
    def changing(self, role: Role) -> Iterator[M]:
        """Locks the structure before the row, as the services do, or the two could deadlock."""
        user: Any = self.request.user
        with (
            taking_turn(self.structure_of(self.get_object()), user, role, "api"),
            super().changing(role) as row,
        ):
            yield row
