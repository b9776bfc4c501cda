"""How a plan's results are shown. Probabilities and risks are per year, and money is in `currency`."""

from typing import Any, get_args

from rest_framework import serializers

from portfolio.api.strict import StrictSerializer
from portfolio.assessments.models.plans import Indicator, Objective
from riskcalc import results


def _number() -> serializers.FloatField:
    return serializers.FloatField(allow_null=True)


def _texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


class TotalRiskSerializer(StrictSerializer):
    failure_probability = _number()
    lives = _number()
    economic = _number()


class StepRiskSerializer(TotalRiskSerializer):
    verdict = serializers.ChoiceField(get_args(results.Status))


class PlanStepSerializer(StrictSerializer):
    number = serializers.IntegerField()
    structure = serializers.CharField()
    structure_name = serializers.CharField(allow_null=True)
    measures = _texts()
    scenario = serializers.CharField()
    indicator = _number()
    acsls = _number()
    basis = serializers.ChoiceField(get_args(results.Basis))
    justification = serializers.ChoiceField(get_args(results.Justification), allow_null=True)
    cost = serializers.FloatField()
    annual_cost = serializers.FloatField(help_text="Annualised.")
    cumulative_cost = serializers.FloatField()
    judged_by = serializers.ChoiceField(["guideline", "rom"])
    before = StepRiskSerializer()
    after = StepRiskSerializer()
    verdict_leaves_out = serializers.ListField(
        source="left_out",
        child=serializers.CharField(),
        allow_null=True,
        help_text="The loadings and usual modes of which both verdicts say nothing. Null if not known.",
    )


class LeftOutSerializer(StrictSerializer):
    structure = serializers.CharField()
    structure_name = serializers.CharField(allow_null=True)
    measure = serializers.CharField()
    reason = serializers.CharField()


class OfSequence(StrictSerializer):
    sequence = serializers.IntegerField()
    stale = serializers.BooleanField(help_text="It is past, or the data have changed since.")
    currency = serializers.CharField()


class SequencePage(OfSequence):
    count = serializers.IntegerField()
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)


class StepPageSerializer(SequencePage):
    results = PlanStepSerializer(many=True)


class LeftOutPageSerializer(SequencePage):
    results = LeftOutSerializer(many=True)


class WindowSerializer(StrictSerializer):
    offset = serializers.IntegerField(min_value=0, default=0, help_text="Rows to skip.")
    limit = serializers.IntegerField(min_value=1, max_value=5000, default=500)


class FundedSerializer(StrictSerializer):
    structure = serializers.CharField()
    measure = serializers.CharField()
    cost = serializers.FloatField()
    charge = serializers.FloatField(help_text="Its cost, and its running costs over the budget's years.")


class SelectionSerializer(TotalRiskSerializer):
    measures = FundedSerializer(many=True)
    cost = _number()


class Search(StrictSerializer):
    objective = serializers.ChoiceField(Objective.choices)
    status = serializers.ChoiceField(get_args(results.Proof))
    gap = serializers.FloatField(
        allow_null=True, help_text="Null if no answer was found, as are its figures."
    )
    lives_gained = _number()
    economic_gained = _number()
    note = serializers.CharField(allow_null=True)


class OptimumSerializer(Search, SelectionSerializer):
    budget = serializers.FloatField()
    sequence = SelectionSerializer(help_text="The sequence, cut at the same money.")


class ScheduleYearSerializer(StrictSerializer):
    year = serializers.IntegerField()
    budget = serializers.FloatField()
    best = SelectionSerializer(allow_null=True)
    sequence = SelectionSerializer()


class YearsSerializer(Search):
    years = ScheduleYearSerializer(many=True)
    lives = _number()
    economic = _number()


class BestSetSerializer(OfSequence):
    best_set = OptimumSerializer(allow_null=True, help_text="Null if the plan had no budget.")


class ScheduleSerializer(OfSequence):
    schedule = YearsSerializer(allow_null=True, help_text="Null if the plan had no yearly budgets.")


class AdoptionSerializer(StrictSerializer):
    adopted_by = serializers.CharField(read_only=True)
    adopted_at = serializers.DateTimeField(read_only=True)
    note = serializers.CharField(required=False, allow_blank=True, allow_null=True)


class SequenceCauseSerializer(StrictSerializer):
    who = serializers.CharField(allow_null=True)
    what = serializers.CharField()
    structure = serializers.CharField(allow_null=True)


class CurvePointSerializer(TotalRiskSerializer):
    step = serializers.IntegerField()
    scenario = serializers.CharField()
    cumulative_cost = serializers.FloatField()
    cumulative_annual_cost = serializers.FloatField()


class MissingSerializer(StrictSerializer):
    structure = serializers.CharField()
    reason = serializers.CharField()


class SequenceSerializer(StrictSerializer):
    id = serializers.IntegerField()
    plan = serializers.IntegerField(source="plan_id")
    calculated_at = serializers.DateTimeField(source="created_at")
    effective_on = serializers.DateField()
    method_version = serializers.CharField()
    adoption = AdoptionSerializer(allow_null=True)


class SequenceDetailSerializer(SequenceSerializer):
    stale = serializers.BooleanField(help_text="It is past, or the data have changed since.")
    currency = serializers.CharField()
    indicator = serializers.ChoiceField(Indicator.choices)
    step_count = serializers.IntegerField()
    curves = CurvePointSerializer(
        many=True, help_text="Totals at the start of each stage and after each step."
    )
    missing = MissingSerializer(
        many=True, help_text="Structures whose data cannot be used. No total has them."
    )
    warnings = _texts()
    cause = SequenceCauseSerializer(many=True)


class CurrentSequenceSerializer(StrictSerializer):
    stale = serializers.BooleanField()
    error = serializers.CharField(allow_null=True, help_text="Why the last calculation failed, if it did.")
    sequence = SequenceDetailSerializer(allow_null=True, help_text="The latest. Null until there is one.")
