"""`/api/v1/inspections/` and `/api/v1/findings/`."""

from typing import Any

import django_filters
from django.db.models import Model, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from portfolio.api.measure_shapes import DatedReasonSerializer, MeasureSerializer
from portfolio.api.of_structure import (
    IdFilter,
    OfStructureViewSet,
    Placed,
    Placing,
    StructureFilter,
    VisibleId,
)
from portfolio.api.strict import StrictModelSerializer, StrictSerializer
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
from portfolio.measures.findings import propose_measure, with_measures
from portfolio.measures.models import MeasureStatus
from portfolio.safetyfile import reviews
from portfolio.safetyfile.models import DocumentVersion, Finding, FindingStep, Review
from portfolio.safetyfile.models.reviews import FindingKind, ReviewKind, Urgency

_OF_A_REVIEW = ("kind", "held_on", "team", "condition", "summary", "report")
_OF_A_FINDING = ("kind", "area", "description", "priority", "proposed_action", "estimated_cost")
_CLOSING = ("closed_on", "closed_by", "closing_note")


def _stored(row: Model, names: tuple[str, ...]) -> dict[str, Any]:
    """A `save_` service replaces all the values, so those that a PATCH leaves out are given back to it."""
    return {name: getattr(row, name) for name in names}


class InspectionSerializer(Placed, StrictModelSerializer[Review]):
    report = VisibleId(
        DocumentVersion,
        "version",
        required=False,
        allow_null=True,
        help_text="The id of a document's version.",
    )

    class Meta:
        model = Review
        fields = ["id", "inventory", "structure", *_OF_A_REVIEW]


class NewInspectionSerializer(Placing, InspectionSerializer):
    pass


class InspectionFilter(StructureFilter):
    kind = django_filters.ChoiceFilter(choices=ReviewKind.choices)
    held_since = django_filters.DateFilter("held_on", "gte")


class InspectionViewSet(OfStructureViewSet[Review]):
    """Inspections and safety reviews. Engineers write them."""

    model = Review
    serializer_class = InspectionSerializer
    filterset_class = InspectionFilter

    def loaded(self, visible: QuerySet[Review]) -> QuerySet[Review]:
        return visible.select_related("structure__inventory", "report")

    @extend_schema(request=NewInspectionSerializer, responses={201: InspectionSerializer})
    def create(self, request: Any) -> Response:
        values = self.valid(NewInspectionSerializer)
        structure = self.named_structure(values, Role.ENGINEER)
        return self.shown(
            reviews.save_review(structure=structure, user=request.user, via="api", **values), 201
        )

    def partial_update(self, request: Any, pk: str) -> Response:
        with self.changing(Role.ENGINEER) as row:
            values = _stored(row, _OF_A_REVIEW) | self.valid(InspectionSerializer, partial=True)
            reviews.save_review(structure=row.structure, review=row, user=request.user, via="api", **values)
            return self.shown(row)


class FindingStepSerializer(StrictModelSerializer[FindingStep]):
    recorded_at = serializers.DateTimeField()

    class Meta:
        model = FindingStep
        fields = ["action", "note", "author", "recorded_at"]


class TiedMeasureSerializer(StrictSerializer):
    id = serializers.IntegerField()
    code = serializers.CharField()
    status = serializers.ChoiceField(MeasureStatus.choices)


class FindingSerializer(StrictModelSerializer[Finding]):
    inspection = serializers.IntegerField(source="review_id", read_only=True)
    inventory = serializers.CharField(source="review.structure.inventory.code", read_only=True)
    structure = serializers.CharField(source="review.structure.code", read_only=True)
    currency = serializers.CharField(source="review.structure.inventory.currency", read_only=True)
    found_on = serializers.DateField(source="review.held_on", read_only=True)
    measure = TiedMeasureSerializer(source="tie.measure", read_only=True, allow_null=True)
    steps = FindingStepSerializer(many=True, read_only=True)

    class Meta:
        model = Finding
        fields = [
            *("id", "inspection", "inventory", "structure", "currency", "found_on"),
            *(*_OF_A_FINDING, *_CLOSING, "measure", "steps"),
        ]
        read_only_fields = _CLOSING


class NewFindingSerializer(FindingSerializer):
    inspection = VisibleId(Review, "inspection", source="review")  # type: ignore[assignment]


class ReasonSerializer(StrictSerializer):
    reason = serializers.CharField(max_length=500)


class ProposalSerializer(StrictSerializer):
    """What is left out comes from the finding."""

    code = serializers.CharField(required=False, max_length=50)
    name = serializers.CharField(required=False, max_length=200)
    cost = serializers.FloatField(required=False, min_value=0)
    annual_cost = serializers.FloatField(required=False)
    life_years = serializers.FloatField(required=False, allow_null=True)


class FindingFilter(django_filters.FilterSet):
    inventory = django_filters.CharFilter("review__structure__inventory__code")
    organisation = django_filters.CharFilter("review__structure__organisation__code")
    structure = django_filters.CharFilter("review__structure__code")
    inspection = IdFilter("review__pk")
    kind = django_filters.ChoiceFilter(choices=FindingKind.choices)
    priority = django_filters.ChoiceFilter(choices=Urgency.choices)
    status = django_filters.ChoiceFilter(choices=[("open", "Open"), ("closed", "Closed")], method="by_status")

    def by_status(self, findings: QuerySet[Finding], name: str, status: str) -> QuerySet[Finding]:
        return findings.filter(closed_on__isnull=status == "open")


class FindingViewSet(OfStructureViewSet[Finding]):
    """What inspections and safety reviews found. Engineers write them."""

    model = Finding
    serializer_class = FindingSerializer
    filterset_class = FindingFilter
    orderings = ("priority", "estimated_cost")

    def loaded(self, visible: QuerySet[Finding]) -> QuerySet[Finding]:
        return with_measures(visible).prefetch_related("steps")

    def structure_of(self, row: Finding) -> Structure:
        return row.review.structure

    def edited_state(self, row: Finding) -> Any:
        return [super().edited_state(row), [step.pk for step in row.steps.all()]]

    @extend_schema(request=NewFindingSerializer, responses={201: FindingSerializer})
    def create(self, request: Any) -> Response:
        values = self.valid(NewFindingSerializer)
        return self.shown(reviews.save_finding(user=request.user, via="api", **values), 201)

    def partial_update(self, request: Any, pk: str) -> Response:
        with self.changing(Role.ENGINEER) as row:
            values = _stored(row, _OF_A_FINDING) | self.valid(FindingSerializer, partial=True)
            reviews.save_finding(review=row.review, finding=row, user=request.user, via="api", **values)
            return self.shown(row)

    @extend_schema(request=DatedReasonSerializer)
    @action(["post"], detail=True)
    def close(self, request: Any, pk: str) -> Response:
        with self.changing(Role.ENGINEER) as row:
            reviews.close_finding(
                finding=row, user=request.user, via="api", **self.valid(DatedReasonSerializer)
            )
            return self.shown(row)

    @extend_schema(request=ReasonSerializer)
    @action(["post"], detail=True)
    def reopen(self, request: Any, pk: str) -> Response:
        with self.changing(Role.ENGINEER) as row:
            reviews.reopen_finding(finding=row, user=request.user, via="api", **self.valid(ReasonSerializer))
            return self.shown(row)

    @extend_schema(request=ProposalSerializer, responses={201: MeasureSerializer})
    @action(["post"], detail=True)
    def measure(self, request: Any, pk: str) -> Response:
        """Propose a measure whose completion will close it."""
        with self.changing(Role.ENGINEER) as row:
            made = propose_measure(
                finding=row, user=request.user, via="api", **self.valid(ProposalSerializer)
            )
            return Response(MeasureSerializer(made).data, 201)
