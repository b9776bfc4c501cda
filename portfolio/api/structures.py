"""`/api/v1/structures/`: each structure with its current results, under the names that exports use."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework import serializers

from portfolio.api.base import Pages, ScopedViewSet
from portfolio.assessments.models.results import Priority, Status, Tolerability
from portfolio.assessments.selectors import RESULT_COLUMNS, with_results
from portfolio.inventory.models import Structure


class StructureSerializer(serializers.ModelSerializer[Structure]):
    inventory = serializers.CharField(source="inventory.code")
    organisation = serializers.CharField(source="organisation.code")
    currency = serializers.CharField(source="inventory.currency")
    demo_data = serializers.BooleanField(source="inventory.is_demo")
    dam_type = serializers.CharField(source="dam.dam_type", allow_null=True)
    screening_status = serializers.ChoiceField(Status.choices, allow_null=True)
    screening_probability = serializers.FloatField(allow_null=True)
    screening_class = serializers.ChoiceField(Priority.choices, allow_null=True)
    failure_probability = serializers.FloatField(allow_null=True)
    lives_per_year = serializers.FloatField(allow_null=True)
    economic_per_year = serializers.FloatField(allow_null=True)
    tolerability = serializers.ChoiceField(Tolerability.choices, allow_null=True)
    stale = serializers.BooleanField()
    assessed_at = serializers.DateTimeField(allow_null=True)

    class Meta:
        model = Structure
        fields = [
            "id",
            "inventory",
            "organisation",
            "kind",
            "code",
            "name",
            "latitude",
            "longitude",
            "region",
            "municipality",
            "hazard_category",
            "dam_type",
            "retired_on",
            "currency",
            "demo_data",
            *RESULT_COLUMNS,
        ]

    def to_representation(self, instance: Structure) -> dict[str, Any]:
        """Unknown text is null too."""
        return {
            key: None if value == "" else value for key, value in super().to_representation(instance).items()
        }


class StructureFilter(django_filters.FilterSet):
    inventory = django_filters.CharFilter("inventory__code")
    organisation = django_filters.CharFilter("organisation__code")
    screening_class = django_filters.ChoiceFilter(choices=Priority.choices)
    tolerability = django_filters.ChoiceFilter(choices=Tolerability.choices)
    stale = django_filters.BooleanFilter()

    class Meta:
        model = Structure
        fields = ["code", "kind"]


class StructureViewSet(ScopedViewSet[Structure]):
    model = Structure
    serializer_class = StructureSerializer
    filterset_class = StructureFilter
    pagination_class = Pages

    def loaded(self, visible: QuerySet[Structure]) -> QuerySet[Structure]:
        return with_results(visible.select_related("inventory", "organisation", "dam"))
