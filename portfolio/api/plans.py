"""`/api/v1/plans/`: what plans cover and how they rank, and the way to their latest sequences."""

from typing import Any

import django_filters
from django.db.models import Prefetch, QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.response import Response

from portfolio.api.base import ScopedViewSet
from portfolio.api.measure_shapes import FiniteFloat
from portfolio.api.sequence_shapes import CurrentSequenceSerializer, StepPageSerializer, WindowSerializer
from portfolio.api.sequences import WINDOW, page_of, sequence_detail
from portfolio.api.strict import StrictModelSerializer
from portfolio.assessments.models import Adoption, CurrentSequence, Plan, PlanMember, RequiredTolerable
from portfolio.assessments.plan_editing import in_scope, save_plan
from portfolio.assessments.studies.plans import SETTING_COLUMNS
from portfolio.inventory.models import Guideline, Inventory, Organisation
from portfolio.inventory.scoping import Role
from portfolio.inventory.services import default_guideline


@extend_schema_field(str)
class VisibleCode(serializers.Field[Any, Any, Any, Any]):
    """Gives the row. One that the user may not see is refused in the same words as one that is absent."""

    def __init__(self, model: Any, **options: Any) -> None:
        self.model = model
        super().__init__(**options)

    def to_internal_value(self, data: Any) -> Any:
        code = serializers.CharField().to_internal_value(data)
        if row := self.model.objects.visible_to(self.context["request"].user).filter(code=code).first():
            return row
        raise serializers.ValidationError(f"There is no {self.model._meta.verbose_name} of that code.")

    def to_representation(self, value: Any) -> str:
        return str(value.code)


class Names(serializers.ListField):
    """A plan's rows of one table, each as a name."""

    def __init__(self, **options: Any) -> None:
        super().__init__(child=serializers.CharField(max_length=100), required=False, **options)

    def get_attribute(self, instance: Plan) -> list[str]:
        return _lists(instance)[str(self.field_name)]


def _lists(plan: Plan) -> dict[str, list[str]]:
    return {
        "stages": [stage.scenario for stage in plan.stages.all()],
        "members": [row.structure.code for row in plan.members.all()],
        "require_tolerable": [row.structure.code for row in plan.required_tolerable.all()],
    }


class PlanSerializer(StrictModelSerializer[Plan]):
    inventory = VisibleCode(Inventory, read_only=True)
    organisation = VisibleCode(Organisation, read_only=True, allow_null=True)
    currency = serializers.CharField(source="inventory.currency", read_only=True)
    guideline = VisibleCode(Guideline, required=False, allow_null=True, help_text="USBR 2011 by default.")
    yearly_budgets = serializers.ListField(child=FiniteFloat(min_value=0), required=False)
    stages = Names(max_length=100, help_text="Scenarios in turn. Empty: the present alone.")
    members = Names(help_text="The codes of the chosen structures. Empty: all in its scope.")
    require_tolerable = Names(help_text="The codes of those that the budgets must leave tolerable.")
    forget_departed = serializers.BooleanField(
        write_only=True, required=False, help_text="Remove the rows of structures that have left its scope."
    )
    sequence = serializers.IntegerField(source="sequence.result_id", read_only=True, allow_null=True)
    adopted_sequence = serializers.SerializerMethodField(help_text="The one in force.")

    class Meta:
        model = Plan
        fields = [
            *("id", "inventory", "organisation", "currency", *SETTING_COLUMNS, "guideline", "retired_on"),
            *("stages", "members", "require_tolerable", "forget_departed", "sequence", "adopted_sequence"),
        ]
        validators: list[Any] = []  # the service's

    def get_adopted_sequence(self, plan: Plan) -> int | None:
        return next((row.result_id for row in plan.adoptions.all()), None)


class NewPlanSerializer(PlanSerializer):
    inventory = VisibleCode(Inventory)
    organisation = VisibleCode(Organisation, required=False, allow_null=True, help_text="Null: all of them.")


class PlanFilter(django_filters.FilterSet):
    inventory = django_filters.CharFilter("inventory__code")
    organisation = django_filters.CharFilter("organisation__code")


class PlanViewSet(ScopedViewSet[Plan]):
    """Plans, for those who may see all of their inventory or organisation. Managers write them."""

    model = Plan
    serializer_class = PlanSerializer
    filterset_class = PlanFilter
    orderings = ("name",)
    query_parameters = {"steps": WINDOW}

    def loaded(self, visible: QuerySet[Plan]) -> QuerySet[Plan]:
        tables: dict[str, Any] = {"members": PlanMember, "required_tolerable": RequiredTolerable}
        return visible.select_related("inventory", "organisation", "guideline", "sequence").prefetch_related(
            "stages",
            Prefetch("adoptions", Adoption.objects.defer("note")),
            *(
                Prefetch(name, table.objects.filter(in_scope(table)).select_related("structure"))
                for name, table in tables.items()
            ),
        )

    def edited_state(self, row: Plan) -> Any:
        return super().edited_state(row) | _lists(row)

    @extend_schema(request=NewPlanSerializer, responses={201: PlanSerializer})
    def create(self, request: Any) -> Response:
        values = self.valid(NewPlanSerializer)
        plan = Plan(inventory=values.pop("inventory"), organisation=values.pop("organisation", None))
        with self.writing():
            values = {"guideline": default_guideline()} | values
            return self.shown(save_plan(plan=plan, user=request.user, values=values, via="api"), 201)

    def partial_update(self, request: Any, pk: str) -> Response:
        """A list replaces the stored one. The inventory and the organisation are fixed."""
        with self.changing(Role.MANAGER) as row:
            values = self.valid(PlanSerializer, partial=True)
            return self.shown(save_plan(plan=row, user=request.user, values=values, via="api"))

    @extend_schema(responses=CurrentSequenceSerializer)
    @action(["get"], detail=True)
    def sequence(self, request: Any, pk: str) -> Response:
        """Its latest sequence, and whether that still holds."""
        plan = self.get_object()
        current = getattr(plan, "sequence", None) or CurrentSequence(plan=plan)
        latest = current.result and sequence_detail(current.result)
        stale = not latest or latest["stale"]
        return Response(
            CurrentSequenceSerializer({"stale": stale, "error": current.error, "sequence": latest}).data
        )

    @extend_schema(parameters=[WindowSerializer], responses=StepPageSerializer)
    @action(["get"], detail=True)
    def steps(self, request: Any, pk: str) -> Response:
        """The steps of its latest sequence. `next` stays with that sequence."""
        current = getattr(self.get_object(), "sequence", None)
        if current is None or current.result is None:
            raise NotFound("This plan has no sequence yet.")
        return Response(StepPageSerializer(page_of(request, current.result, "steps")).data)
