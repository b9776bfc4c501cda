"""`/api/v1/study-programme/`: the first structures by priority, with the columns of the programme's spreadsheet."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from portfolio.api.base import ScopedViewSet
from portfolio.api.check_shapes import coverage_field, left_out_field
from portfolio.api.measure_shapes import FiniteFloat
from portfolio.api.plans import VisibleCode
from portfolio.assessments.models.results import Tolerability
from portfolio.assessments.models.study_costs import MOST_MONEY
from portfolio.assessments.next_steps.programme import MOST_FIRST, USUAL_FIRST, Programme
from portfolio.assessments.next_steps.reach import Limit
from portfolio.assessments.next_steps.rule import Step
from portfolio.inventory.languages import english
from portfolio.inventory.models import Inventory, Structure
from portfolio.inventory.models.structures import HazardCategory, Kind
from portfolio.inventory.models.upkeep import Condition
from portfolio.inventory.snapshots import snapshot
from portfolio.reports.study_programme.spreadsheet import about_of, caveats_of, row_of, steps_of


def _number(help_text: str | None = None) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text)


class ProgrammeTermsSerializer(serializers.Serializer[Any]):
    inventory = VisibleCode(Inventory, help_text="Its code.")
    kind = serializers.ChoiceField(Kind.values, default=Kind.DAM.value)
    first = serializers.IntegerField(min_value=1, max_value=MOST_FIRST, default=USUAL_FIRST)
    budget = FiniteFloat(min_value=0, max_value=MOST_MONEY, required=False, help_text="In its currency.")


class ProgrammeEntrySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(help_text="The structure's.")
    priority_rank = serializers.IntegerField(help_text="Among the structures that the user may see.")
    code = serializers.CharField()
    name = serializers.CharField(allow_null=True)
    priority_tier = serializers.IntegerField()
    tier_name = serializers.CharField()
    tier_presumed = serializers.BooleanField()
    next_step = serializers.ChoiceField(Step.values)
    next_step_reason = serializers.CharField()
    cost = _number("Null where its step has no unit cost.")
    cumulative_cost = _number("Null from the first unknown cost on.")
    within_budget = serializers.BooleanField(allow_null=True, help_text="Null with no budget, or if unknown.")
    stale = serializers.BooleanField()
    priority_reasons = serializers.CharField()
    priority_concern = _number("Points, and no probability.")
    priority_concern_lowest = _number()
    priority_concern_highest = _number()
    priority_consequence = _number()
    priority_consequence_lowest = _number()
    priority_consequence_highest = _number()
    region = serializers.CharField(allow_null=True)
    owner = serializers.CharField(allow_null=True)
    hazard_category = serializers.ChoiceField(HazardCategory.values, allow_null=True)
    condition = serializers.ChoiceField(Condition.values, allow_null=True)
    last_inspection_on = serializers.DateField(allow_null=True)
    tolerability = serializers.ChoiceField(Tolerability.values, allow_null=True)
    coverage = coverage_field()
    left_out = left_out_field()


class ProgrammeStepSerializer(serializers.Serializer[Any]):
    next_step = serializers.ChoiceField(Step.values)
    structures = serializers.IntegerField()
    unit_cost = _number()
    cost = _number()
    meaning = serializers.CharField()


class StudyProgrammeSerializer(serializers.Serializer[Any]):
    inventory = serializers.CharField()
    kind = serializers.ChoiceField(Kind.values)
    scheme = serializers.CharField(help_text="The code of the one in force.")
    scheme_version = serializers.IntegerField()
    in_service = serializers.IntegerField()
    ranked = serializers.IntegerField()
    rated = serializers.IntegerField()
    stale = serializers.IntegerField(help_text="How many have a stale priority.")
    currency = serializers.CharField()
    cost = _number("Of the steps of all that are listed.")
    budget = _number()
    reach = serializers.IntegerField(
        allow_null=True, help_text="The last rank that the budget is known to pay."
    )
    reach_cost = _number()
    reach_limit = serializers.ChoiceField([limit.value for limit in Limit], allow_null=True)
    reach_meaning = serializers.CharField(allow_null=True)
    caveats = serializers.ListField(child=serializers.CharField())
    steps = ProgrammeStepSerializer(many=True)
    results = ProgrammeEntrySerializer(many=True)


class StudyProgrammeViewSet(ScopedViewSet[Structure]):
    model = Structure
    query_parameters = {"programme": ("inventory", "kind", "first", "budget")}

    @extend_schema(parameters=[ProgrammeTermsSerializer], responses=StudyProgrammeSerializer)
    def programme(self, request: Any) -> Response:
        """Which structures to look at first, why, the next step of each, and how far a budget reaches."""
        terms = ProgrammeTermsSerializer(data=request.query_params.dict(), context={"request": request})
        terms.is_valid(raise_exception=True)
        with snapshot(jit=False), english():
            programme = Programme(self.get_queryset(), **terms.validated_data)
            shown = about_of(programme) | {
                "caveats": caveats_of(programme),
                "steps": steps_of(programme),
                "results": [
                    row_of(programme, entry) | {"id": entry.pk, "left_out": entry.left_out}
                    for entry in programme.entries
                ],
            }
        return Response(StudyProgrammeSerializer(shown).data)
