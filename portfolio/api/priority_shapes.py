"""A stored priority in JSON, with all that explains it."""

from typing import Any

from rest_framework import serializers

from portfolio.api.results import HEADING, ResultSerializer
from portfolio.assessments.models import PriorityResult
from portfolio.assessments.priorities.documents import priority_document
from screening.priority.factors import Basis


class _Ranged(serializers.Serializer[Any]):
    points = serializers.FloatField(help_text="As counted. Points are no probability.")
    lowest = serializers.FloatField(help_text="Were every unknown at its best.")
    highest = serializers.FloatField(help_text="Were every unknown at its worst.")


class PriorityLineSerializer(_Ranged):
    factor = serializers.CharField()
    value = serializers.CharField(help_text="The name of the value that the factor reads.")
    basis = serializers.ChoiceField([basis.value for basis in Basis])
    text = serializers.CharField()


class PriorityAxisSerializer(_Ranged):
    lines = PriorityLineSerializer(many=True)


class SchemeOfPrioritySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    code = serializers.CharField()
    version = serializers.IntegerField()
    name = serializers.CharField()
    basis = serializers.CharField(help_text="What its weights and limits rest on.")


class _Explained:
    """A result and its document, read as one."""

    def __init__(self, result: PriorityResult) -> None:
        self._result, self._document = result, priority_document(result)

    def __getattr__(self, name: str) -> Any:
        return self._document[name] if name in self._document else getattr(self._result, name)


class PriorityResultSerializer(ResultSerializer):
    scheme = SchemeOfPrioritySerializer()
    tier = serializers.IntegerField(help_text="1 is the most urgent. No tier means safe.")
    tier_label = serializers.CharField()
    presumed = serializers.BooleanField(help_text="The tier rests on a rule that `doubts` leave open.")
    doubts = serializers.ListField(child=serializers.CharField(), help_text="Names of unknown values.")
    rules = serializers.ListField(child=serializers.CharField(), help_text="Those that decided the tier.")
    concern = PriorityAxisSerializer(allow_null=True)
    consequence = PriorityAxisSerializer(allow_null=True)
    widest_unknown = serializers.CharField(
        allow_null=True, help_text="The name of the unknown value that could move the points most."
    )
    inputs = serializers.DictField(help_text="The values that the scheme read, less the unknown ones.")
    peers_compared_at = serializers.DateTimeField(
        allow_null=True, help_text="When the fit was made against which a spillway is called small."
    )

    class Meta:
        model = PriorityResult
        fields = [
            *(*HEADING, "scheme", "tier", "tier_label", "presumed", "doubts", "rules", "concern"),
            *("consequence", "widest_unknown", "reasons", "inputs", "peers_compared_at"),
        ]

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return super().to_representation(_Explained(instance))
