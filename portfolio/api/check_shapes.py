"""The shape of `/api/v1/structures/{id}/checks/`."""

from typing import Any

from rest_framework import serializers

from portfolio.api.strict import StrictSerializer
from portfolio.assessments.models.results import Coverage
from portfolio.inventory.models.answers import LONGEST_REASON, Excludable


def _reasons(help_text: str) -> serializers.DictField:
    reason = serializers.CharField(max_length=LONGEST_REASON, allow_null=True)
    return serializers.DictField(child=reason, required=False, help_text=help_text)


class DoubtSerializer(StrictSerializer):
    id = serializers.CharField(help_text="It changes with the values in doubt.")
    field = serializers.CharField(help_text="The key of the study at which to look first.")
    message = serializers.CharField()
    reason = serializers.CharField(allow_null=True, help_text="Null until an engineer confirms the values.")


class ChecksSerializer(serializers.Serializer[Any]):
    doubts = DoubtSerializer(many=True)
    left_out = serializers.ListField(
        source="coverage.left_out", child=serializers.ChoiceField(Excludable.choices)
    )
    excluded = serializers.DictField(source="coverage.excluded", child=serializers.CharField())


class AnswersSerializer(StrictSerializer):
    confirmed = _reasons("A reason for each doubt, by its id. Null withdraws one.")
    excluded = _reasons("A reason for each loading or usual mode. Null withdraws one.")


def coverage_field() -> serializers.ChoiceField:
    about = "A tolerable verdict is no clearance unless this is complete."
    return serializers.ChoiceField(Coverage.choices, allow_null=True, read_only=True, help_text=about)


def left_out_field() -> serializers.ListField:
    about = "The loadings and usual failure modes of which the verdict says nothing."
    subject = serializers.ChoiceField(Excludable.choices)
    return serializers.ListField(child=subject, allow_null=True, read_only=True, help_text=about)
