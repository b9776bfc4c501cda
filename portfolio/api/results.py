"""`/api/v1/screening-results/` and `/api/v1/assessments/`: every result that was ever stored, and why."""

from datetime import datetime
from typing import Any, ClassVar

import django_filters
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from portfolio.api.base import ScopedViewSet, etag
from portfolio.api.check_shapes import coverage_field, left_out_field
from portfolio.api.filters import Box, Flag
from portfolio.api.strict import StrictModelSerializer
from portfolio.assessments.cause_wording import cause_lines, names_in, shown_entries
from portfolio.assessments.models import Assessment, CurrentAssessment, CurrentScreening, ScreeningResult
from portfolio.assessments.models.results import Result
from portfolio.assessments.selectors import with_results_as_of
from portfolio.inventory.models import Structure

HEADING = (
    *("id", "structure_id", "inventory", "structure", "current"),
    *("created_at", "effective_on", "method_version", "fingerprint", "causes"),
)


class ResultCauseSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField(allow_null=True)
    author = serializers.CharField(allow_null=True)
    via = serializers.CharField(allow_null=True)
    what = serializers.CharField()


class ResultSerializer(StrictModelSerializer[Any]):
    structure_id = serializers.IntegerField()
    inventory = serializers.CharField(source="structure.inventory.code")
    structure = serializers.CharField(source="structure.code")
    current = serializers.BooleanField()
    causes = serializers.SerializerMethodField()

    @extend_schema_field(ResultCauseSerializer(many=True))
    def get_causes(self, result: Result) -> list[dict[str, Any]]:
        if "cause_names" not in self.context:
            listed = self.parent.instance if isinstance(self.parent, serializers.ListSerializer) else None
            self.context["cause_names"] = names_in(row.cause for row in listed or [result])
        lines = cause_lines(result.cause, self.context["cause_names"])
        return [
            {name: entry.get(name) for name in ("at", "author", "via")} | {"what": line.what}
            for entry, line in zip(shown_entries(result.cause), lines, strict=True)
        ]


class ScreeningResultSummarySerializer(ResultSerializer):
    class Meta:
        model = ScreeningResult
        fields = [*HEADING, "status", "probability", "screening_class"]


class ScreeningResultSerializer(ScreeningResultSummarySerializer):
    class Meta(ScreeningResultSummarySerializer.Meta):
        fields = [*ScreeningResultSummarySerializer.Meta.fields, "cause", "inputs", "result"]


class AssessmentSummarySerializer(ResultSerializer):
    currency = serializers.CharField(help_text="As it was when this was calculated.")
    coverage = coverage_field()
    left_out = left_out_field()

    class Meta:
        model = Assessment
        fields = [
            *HEADING,
            "failure_probability",
            "lives_per_year",
            "economic_per_year",
            "currency",
            "tolerability",
            "coverage",
            "left_out",
        ]


class AssessmentSerializer(AssessmentSummarySerializer):
    class Meta(AssessmentSummarySerializer.Meta):
        fields = [*AssessmentSummarySerializer.Meta.fields, "cause", "sources", "result"]


class _ResultFilter(django_filters.FilterSet):
    pointer: ClassVar[str]  # the column of `with_results_as_of` that names this kind of result

    inventory = django_filters.CharFilter("structure__inventory__code")
    organisation = django_filters.CharFilter("structure__organisation__code")
    structure = django_filters.CharFilter("structure__code")
    current = Flag()
    bbox = Box("structure")
    changed_since = django_filters.IsoDateTimeFilter("created_at", "gte", help_text="Stored at or after.")
    as_of = django_filters.IsoDateTimeFilter(method="_as_of", help_text="Those that were current then.")

    def _as_of(self, results: QuerySet[Any], name: str, moment: datetime) -> QuerySet[Any]:
        own = with_results_as_of(Structure.objects.filter(pk=OuterRef("structure")), moment)
        return results.filter(pk=own.order_by().values(self.pointer)[:1])


class ScreeningResultFilter(_ResultFilter):
    pointer = "screening_result_id"

    class Meta:
        model = ScreeningResult
        fields = ["status", "screening_class"]


class AssessmentFilter(_ResultFilter):
    pointer = "assessment_id"

    class Meta:
        model = Assessment
        fields = ["tolerability"]


class _ResultViewSet(ScopedViewSet[Any]):
    pointers: ClassVar[Any]
    shapes: ClassVar[tuple[Any, Any]]  # in a list, and alone
    heavy: ClassVar[tuple[str, ...]]

    def get_serializer_class(self) -> Any:
        return self.shapes[self.action != "list"]

    def loaded(self, visible: QuerySet[Any]) -> QuerySet[Any]:
        current = self.pointers.objects.filter(structure=OuterRef("structure"), result=OuterRef("pk"))
        rows: QuerySet[Any] = visible.select_related("structure__inventory").annotate(current=Exists(current))
        if pk := self.kwargs.get("structure_id"):
            rows = rows.filter(
                structure=get_object_or_404(Structure.objects.visible_to(self.request.user), pk=pk)
            )
        return rows.defer("structure__geometry", *(self.heavy if self.action == "list" else ()))

    def edited_state(self, row: Any) -> Any:
        return row.pk  # a result is never edited


class ScreeningResultViewSet(_ResultViewSet):
    """The results of screening: a dam's overtopping estimate, or a breakwater's Level I."""

    model, pointers, filterset_class = ScreeningResult, CurrentScreening, ScreeningResultFilter
    shapes = ScreeningResultSummarySerializer, ScreeningResultSerializer
    heavy = ("inputs", "result")
    orderings = ("probability",)


class AssessmentViewSet(_ResultViewSet):
    """The results of risk models. Lives and money are incremental."""

    model, pointers, filterset_class = Assessment, CurrentAssessment, AssessmentFilter
    shapes = AssessmentSummarySerializer, AssessmentSerializer
    heavy = ("study", "sources", "result")
    orderings = ("failure_probability", "lives_per_year", "economic_per_year")

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["get"], detail=True)
    def study(self, request: Request, pk: str) -> Response:
        """The study that gave it, as a file that `resguardo calc` solves again."""
        row = self.get_object()
        disposition = content_disposition_header(True, f"assessment-{row.pk}.json") or ""
        return Response(
            row.study, headers={"Content-Disposition": disposition, "ETag": etag(row.pk, row.study)}
        )
