"""How a measure is read and written. Its changes and constraints are as in a study file."""

import math
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portfolio.api.of_structure import Placed, Placing
from portfolio.api.strict import StrictModelSerializer, StrictSerializer
from portfolio.assessments.studies.changes import change_document
from portfolio.assessments.studies.structures import fetch_with_options
from portfolio.inventory.models import CoastalWork, Dam
from portfolio.measures.models import Measure
from portfolio.measures.relations import Relations
from riskcalc import StudyError, measures
from riskcalc.model import Model

_NUMBER, _TEXT = {"type": "number"}, {"type": "string"}
_NAMES = ("outlet", "mode", "season", "receptor", "section")
_TERMS = ("code", "name", "cost", "annual_cost", "life_years", "at_rank", "omit", "may_change_nothing")
_RECORD = (
    *("status", "proposed_on", "approved_on", "approved_by", "started_on"),
    *("completed_on", "completed_by", "actual_cost", "rejected_on", "rejected_by", "rejection_reason"),
)


def _argument(part: type[Model]) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": {key: _TEXT if key in _NAMES else _NUMBER for key in part.model_fields},
        "required": [key for key, field in part.model_fields.items() if field.is_required()],
        "additionalProperties": False,
    }


ARGUMENTS: dict[str, Any] = {
    "raise_crest_m": _NUMBER,
    "lower_sill": _argument(measures.LowerSill),
    "set_reliability": _argument(measures.SetReliability),
    "add_outlet": {
        "type": "object",
        "description": "One of the dam's planned outlets. Its name is enough; it is read with its design.",
        "properties": {"name": _TEXT},
        "required": ["name"],
        "additionalProperties": True,
    },
    "cap_pool_level_m": {"oneOf": [_NUMBER, _argument(measures.PoolCap)]},
    "scale_floods": {
        "type": "array",
        "items": {"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2},
    },
    "scale_lives": _argument(measures.Scale),
    "scale_damage": _argument(measures.Scale),
    "scale_population": _argument(measures.ScalePopulation),
    "set_preparedness": _TEXT,
    "scale_mode": _argument(measures.ScaleMode),
    "decommission": {"type": "boolean", "enum": [True]},
    "set_armour_mass": _argument(measures.ArmourMass),
    "enlarge_wall": _argument(measures.EnlargeWall),
    "raise_wall": _argument(measures.RaiseWall),
    "sea_level_rise_m": _NUMBER,
    "scale_waves": _NUMBER,
}


@extend_schema_field(
    {
        "type": "object",
        "properties": ARGUMENTS,
        "minProperties": 1,
        "maxProperties": 1,
        "additionalProperties": False,
    },
    component_name="Change",
)
class ChangeField(serializers.DictField):
    """The service checks it, as it would in a study."""


class FiniteFloat(serializers.FloatField):
    """For numbers within lists and mappings, which a strict serializer does not look into."""

    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool) or not math.isfinite(number := super().to_internal_value(data)):
            raise serializers.ValidationError("Give a finite number.")
        return number


def _codes(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), max_length=200, **options)


def _pairs() -> serializers.ListField:
    pair = serializers.ListField(child=FiniteFloat(), min_length=2, max_length=2)
    return serializers.ListField(child=pair, required=False, allow_empty=False)


class WorksEntrySerializer(StrictSerializer):
    kind = serializers.CharField()
    text = serializers.CharField()
    adjustment = serializers.BooleanField(help_text="No field holds it, so it is kept as an adjustment.")
    values = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField()),
        help_text="Each is a label, before and after.",
    )


class CompletionSerializer(StrictSerializer):
    planned = WorksEntrySerializer(many=True)
    as_built = WorksEntrySerializer(many=True)


def describe(rows: list[Measure]) -> None:
    """Gives each what only its structure's rows can say, in a fixed number of queries."""
    structures = fetch_with_options({row.structure for row in rows})
    relations = {pk: Relations(structure.measures.all()) for pk, structure in structures.items()}
    for row in rows:
        vars(row).update(_described(structures[row.structure_id], relations[row.structure_id], row))


def _described(structure: Dam | CoastalWork, relations: Relations, row: Measure) -> dict[str, Any]:
    row = relations.measures.get(row.pk, row)
    found: dict[str, Any] = {
        kind: [other.code for other in relations.named_by(row, kind)] for kind in measures.RELATIONS
    }
    found["left_out"] = None if row.is_completed else relations.left_out(row)
    try:
        return found | {"written": [change_document(structure, each, "") for each in row.changes.all()]}
    except StudyError as error:
        return found | {"written": None, "left_out": found["left_out"] or error.problems[0].message}


class MeasureList(serializers.ListSerializer[Any]):
    def to_representation(self, data: Any) -> Any:
        describe(rows := list(data))
        return super().to_representation(rows)


class MeasureSerializer(Placed, StrictModelSerializer[Measure]):
    currency = serializers.CharField(source="structure.inventory.currency", read_only=True)
    changes = serializers.ListField(
        source="written",
        child=ChangeField(),
        allow_null=True,
        help_text="Empty once completed. Null if a study can no longer hold them: see `left_out`.",
    )
    after = _codes()
    excludes = _codes()
    eliminates = _codes()
    together_with = _codes()
    left_out = serializers.CharField(read_only=True, allow_null=True, help_text="Why no plan can take it.")
    completion = CompletionSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Measure
        list_serializer_class = MeasureList
        fields = [
            *("id", "inventory", "structure", "currency", *_TERMS, "changes", *measures.RELATIONS),
            *("left_out", *_RECORD, "completion"),
        ]
        read_only_fields = _RECORD
        validators: list[Any] = []  # the service's

    def to_representation(self, instance: Any) -> dict[str, Any]:
        if self.parent is None:
            describe([instance])
        return super().to_representation(instance)


class MeasureEditSerializer(MeasureSerializer):
    changes = serializers.ListField(child=ChangeField(), max_length=100, required=False)
    after = _codes(required=False)
    excludes = _codes(required=False)
    eliminates = _codes(required=False)
    together_with = _codes(required=False)


class NewMeasureSerializer(Placing, MeasureEditSerializer):
    cost = serializers.FloatField(min_value=0, help_text="Paid once, in the inventory's currency.")


class DatedSerializer(StrictSerializer):
    on = serializers.DateField(required=False, help_text="Today by default.")


class DatedReasonSerializer(DatedSerializer):
    reason = serializers.CharField(max_length=500)


class CorrectionSerializer(StrictSerializer):
    change = serializers.IntegerField(help_text="Its `id` in the preview, which names what can be corrected.")
    height_m = serializers.FloatField(required=False)
    thickness_m = serializers.FloatField(required=False)
    area_m2 = serializers.FloatField(required=False)
    mass_t = serializers.FloatField(required=False)
    level_m = serializers.FloatField(required=False)
    reliability = serializers.FloatField(required=False)
    common_cause_probability = serializers.FloatField(required=False, allow_null=True)
    preparedness = serializers.CharField(required=False)
    factor = serializers.FloatField(required=False)
    flood_factors = _pairs()
    units = serializers.IntegerField(required=False)
    sill_level_m = serializers.FloatField(required=False)
    length_m = serializers.FloatField(required=False)
    coefficient = serializers.FloatField(required=False)
    rating = _pairs()
    design_flow_m3s = serializers.FloatField(required=False)


class AsBuiltSerializer(DatedSerializer):
    actual_costs = serializers.DictField(
        child=FiniteFloat(min_value=0), help_text="By code, for each measure of the package."
    )
    corrections = CorrectionSerializer(many=True, required=False)
    not_built = serializers.ListField(
        child=serializers.IntegerField(), required=False, help_text="Changes' ids."
    )
    figures = serializers.DictField(
        child=FiniteFloat(allow_null=True), required=False, help_text="In place of those proposed."
    )
    seen = serializers.CharField(
        required=False, help_text="The preview's. It is refused if that has changed."
    )

    def validate_corrections(self, given: list[dict[str, Any]]) -> dict[int, dict[str, Any]]:
        by_change = {each.pop("change"): each for each in given}
        if len(by_change) < len(given):
            raise serializers.ValidationError("Correct each change once.")
        return by_change


class PreviewedChangeSerializer(WorksEntrySerializer):
    id = serializers.IntegerField()
    measure = serializers.CharField()
    correctable = serializers.ListField(child=serializers.CharField())


class PreviewSerializer(StrictSerializer):
    measures = _codes(help_text="The package, which is completed as one.")
    changes = PreviewedChangeSerializer(many=True)
    figures = serializers.DictField(
        child=FiniteFloat(allow_null=True), help_text="Those proposed for screening."
    )
    seen = serializers.CharField()
