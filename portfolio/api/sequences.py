"""`/api/v1/sequences/`: what plans have given. It reads them as their pages do, old ones included."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.reverse import reverse

from portfolio.api import sequence_shapes as shapes
from portfolio.api.base import ScopedViewSet, etag
from portfolio.api.of_structure import IdFilter
from portfolio.assessments.adoption import adopt_sequence
from portfolio.assessments.cause_wording import cause_lines
from portfolio.assessments.models import PlanResult
from portfolio.assessments.selectors import plan_is_stale
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.plan.reading import Reading, Row, has_answer

WINDOW = ("offset", "limit")


def _heading(reading: Reading) -> dict[str, Any]:
    stale = not reading.is_latest or plan_is_stale(reading.plan)
    return {"sequence": reading.sequence.pk, "stale": stale, "currency": reading.result["currency"]}


def sequence_detail(sequence: PlanResult) -> dict[str, Any]:
    reading = Reading(sequence.plan, sequence)
    columns = ("id", "plan_id", "created_at", "effective_on", "method_version")
    return {
        **{name: getattr(sequence, name) for name in columns},
        **{key: reading.result[key] for key in ("indicator", "curves", "warnings")},
        **_heading(reading),
        "adoption": reading.adoption,
        "step_count": len(reading.result["steps"]),
        "missing": sequence.omitted,
        "cause": cause_lines(sequence.cause),
    }


def page_of(request: Any, sequence: PlanResult, key: str) -> dict[str, Any]:
    """A sequence never changes, so offsets are stable. Links name the sequence, though a newer one may come."""
    window = shapes.WindowSerializer(
        data={name: value for name, value in request.GET.items() if name in WINDOW}
    )
    window.is_valid(raise_exception=True)
    offset, limit = (window.validated_data[name] for name in WINDOW)
    reading = Reading(sequence.plan, sequence)
    rows = reading.result[key]
    address = reverse(f"api-sequence-{key.replace('_', '-')}", [sequence.pk], request=request).partition("?")[
        0
    ]
    return _heading(reading) | {
        "count": len(rows),
        "next": f"{address}?offset={offset + limit}&limit={limit}" if offset + limit < len(rows) else None,
        "previous": f"{address}?offset={max(offset - limit, 0)}&limit={limit}" if offset else None,
        "results": [
            row | {"judged_by": "rom" if row["by_rom"] else "guideline"}
            for row in reading.named(rows[offset : offset + limit])
        ],
    }


def _best_set(search: Row | None) -> Row | None:
    """A search with no answer stores the figures of doing nothing, which must not pass for the best."""
    if search is None or has_answer(search):
        return search
    return search | {"measures": []} | dict.fromkeys(("cost", "failure_probability", "lives", "economic"))


def _schedule(search: Row | None) -> Row | None:
    if search is None or has_answer(search):
        return search
    years = [year | {"best": None} for year in search["years"]]
    return search | {"years": years, "lives": None, "economic": None}


class SequenceFilter(django_filters.FilterSet):
    plan = IdFilter("plan__pk")
    inventory = django_filters.CharFilter("plan__inventory__code")
    organisation = django_filters.CharFilter("plan__organisation__code")


class SequenceViewSet(ScopedViewSet[PlanResult]):
    """Every sequence that a plan has given. None ever changes."""

    model = PlanResult
    serializer_class = shapes.SequenceSerializer
    filterset_class = SequenceFilter
    query_parameters = {"steps": WINDOW, "left_out": WINDOW}

    def loaded(self, visible: QuerySet[PlanResult]) -> QuerySet[PlanResult]:
        rows = visible.select_related("adoption", "plan")
        return rows.defer("cause", "omitted", *PlanResult.BULKY_FIELDS) if self.action == "list" else rows

    def edited_state(self, row: PlanResult) -> Any:
        return [row.pk, hasattr(row, "adoption")]

    @extend_schema(responses=shapes.SequenceDetailSerializer)
    def retrieve(self, request: Any, pk: str) -> Response:
        row = self.get_object()
        shown = shapes.SequenceDetailSerializer(sequence_detail(row)).data
        return Response(shown, headers={"ETag": etag(self.edited_state(row), shown)})

    @extend_schema(parameters=[shapes.WindowSerializer], responses=shapes.StepPageSerializer)
    @action(["get"], detail=True)
    def steps(self, request: Any, pk: str) -> Response:
        """Its steps, in order."""
        return Response(shapes.StepPageSerializer(page_of(request, self.get_object(), "steps")).data)

    @extend_schema(parameters=[shapes.WindowSerializer], responses=shapes.LeftOutPageSerializer)
    @action(["get"], detail=True, url_path="left-out")
    def left_out(self, request: Any, pk: str) -> Response:
        """The measures that it does not take, each with the reason."""
        return Response(shapes.LeftOutPageSerializer(page_of(request, self.get_object(), "left_out")).data)

    @extend_schema(responses=shapes.BestSetSerializer)
    @action(["get"], detail=True, url_path="best-set")
    def best_set(self, request: Any, pk: str) -> Response:
        """The best set of measures for the plan's budget."""
        reading = self._reading()
        return Response(
            shapes.BestSetSerializer(
                _heading(reading) | {"best_set": _best_set(reading.result["optimum"])}
            ).data
        )

    @extend_schema(responses=shapes.ScheduleSerializer)
    @action(["get"], detail=True)
    def schedule(self, request: Any, pk: str) -> Response:
        """The best use of the plan's yearly budgets."""
        reading = self._reading()
        return Response(
            shapes.ScheduleSerializer(
                _heading(reading) | {"schedule": _schedule(reading.result["schedule"])}
            ).data
        )

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["get"], detail=True)
    def study(self, request: Any, pk: str) -> Response:
        """The whole input, as a study file that can be solved again with no database."""
        return Response(self.get_object().whole_study())

    @extend_schema(request=shapes.AdoptionSerializer, responses=shapes.SequenceDetailSerializer)
    @action(["post"], detail=True)
    def adopt(self, request: Any, pk: str) -> Response:
        """For managers. It is refused if this sequence is stale or past."""
        with self.changing(Role.MANAGER) as row:
            note = self.valid(shapes.AdoptionSerializer).get("note") or ""
            adopt_sequence(sequence=row, user=request.user, note=note)
            return self.retrieve(request, pk)

    def _reading(self) -> Reading:
        sequence = self.get_object()
        return Reading(sequence.plan, sequence)
