"""`/api/v1/measures/`: measures, and the steps of their life."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response

from portfolio.api import measure_shapes as shapes
from portfolio.api.of_structure import OfStructureViewSet, StructureFilter
from portfolio.api.paging import SmallPages
from portfolio.api.strict import StrictSerializer
from portfolio.assessments import completion
from portfolio.exchange.studies.one_measure import save_measure
from portfolio.inventory.scoping import Role
from portfolio.measures import services
from portfolio.measures.editing import delete_measure
from portfolio.measures.models import Measure, MeasureStatus
from portfolio.measures.works import correctable


class MeasureFilter(StructureFilter):
    code = django_filters.CharFilter()
    status = django_filters.ChoiceFilter(choices=MeasureStatus.choices)


class MeasureViewSet(OfStructureViewSet[Measure]):
    """Measures, with their changes and constraints as a study file writes them."""

    model = Measure
    serializer_class = shapes.MeasureSerializer
    filterset_class = MeasureFilter
    pagination_class = SmallPages
    orderings = ("code", "cost")

    def loaded(self, visible: QuerySet[Measure]) -> QuerySet[Measure]:
        return visible.select_related("structure__inventory", "completion")

    def edited_state(self, row: Measure) -> Any:
        return [super().edited_state(row), services.terms_of(row), list(row.constraints.values())]

    @extend_schema(request=shapes.NewMeasureSerializer, responses={201: shapes.MeasureSerializer})
    def create(self, request: Any) -> Response:
        """Propose a measure. For engineers."""
        values = self.valid(shapes.NewMeasureSerializer)
        structure = self.named_structure(values, Role.ENGINEER)
        return self.shown(save_measure(structure=structure, user=request.user, values=values, via="api"), 201)

    @extend_schema(request=shapes.MeasureEditSerializer)
    def partial_update(self, request: Any, pk: str) -> Response:
        """For engineers. A list replaces the stored one. New costs, life or changes withdraw an approval."""
        with self.changing(Role.ENGINEER) as row:
            values = self.valid(shapes.MeasureEditSerializer, partial=True)
            save_measure(structure=row.structure, measure=row, user=request.user, values=values, via="api")
            return self.shown(row)

    def destroy(self, request: Any, pk: str) -> Response:
        """Delete one that is proposed or rejected. For engineers."""
        with self.changing(Role.ENGINEER) as row:
            delete_measure(measure=row, user=request.user, via="api")
        return Response(status=204)

    @extend_schema(request=shapes.DatedSerializer)
    @action(["post"], detail=True)
    def approve(self, request: Any, pk: str) -> Response:
        """For managers. Send `If-Match` to approve only the cost and changes that you read."""
        return self._step(services.approve, Role.MANAGER, shapes.DatedSerializer)

    @extend_schema(request=shapes.DatedReasonSerializer)
    @action(["post"], detail=True)
    def reject(self, request: Any, pk: str) -> Response:
        """For managers."""
        return self._step(services.reject, Role.MANAGER, shapes.DatedReasonSerializer)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def reopen(self, request: Any, pk: str) -> Response:
        """Take back a rejection. For managers."""
        return self._step(services.reopen, Role.MANAGER, StrictSerializer)

    @extend_schema(request=shapes.DatedSerializer)
    @action(["post"], detail=True)
    def start(self, request: Any, pk: str) -> Response:
        """For engineers."""
        return self._step(services.start, Role.ENGINEER, shapes.DatedSerializer)

    @extend_schema(responses=shapes.PreviewSerializer)
    @action(["get"], detail=True)
    def preview(self, request: Any, pk: str) -> Response:
        """What completing it would write. For engineers."""
        self.require(Role.ENGINEER, row := self.get_object())
        planned = completion.preview(measure=row)
        codes = {member.pk: member.code for member in planned.measures}
        shown = {
            "measures": list(codes.values()),
            "changes": [
                planned.entries[each.pk]
                | {"id": each.pk, "measure": codes[each.measure_id or 0], "correctable": correctable(each)[1]}
                for each in planned.changes
            ],
            "figures": {key: figure.proposed for key, figure in planned.figures.items()},
            "seen": planned.digest,
        }
        return Response(shapes.PreviewSerializer(shown).data)

    @extend_schema(request=shapes.AsBuiltSerializer)
    @action(["post"], detail=True)
    def complete(self, request: Any, pk: str) -> Response:
        """Write the changes of it and its package, as built, into the structure's data. For engineers."""
        with self.changing(Role.ENGINEER) as row:
            values = self.valid(shapes.AsBuiltSerializer)
            done = completion.complete(measure=row, user=request.user, via="api", **values)
            if strays := sorted(set(values["actual_costs"]) - {member.code for member in done}):
                raise ValidationError({"actual_costs": [f"{strays[0]} is not completed with this measure."]})
            return self.shown(row)

    def _step(self, service: Any, role: Role, shape: type[StrictSerializer]) -> Response:
        with self.changing(role) as row:
            service(measure=row, user=self.request.user, via="api", **self.valid(shape))
            return self.shown(row)
