"""A structure in JSON: flat, with the columns of both kinds, of which the other kind's are null."""

from typing import Any, ClassVar

from django.db.models import Model
from rest_framework import serializers

from portfolio.api.check_shapes import coverage_field, left_out_field
from portfolio.api.strict import StrictModelSerializer
from portfolio.assessments.models.results import Evidence, Priority, Status, Tolerability
from portfolio.assessments.selectors import COVERAGE_COLUMNS, PRIORITY_COLUMNS, RESULT_COLUMNS
from portfolio.inventory import lines
from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.models.upkeep import UPKEEP_FIELDS

POINTS = "Points, which are no probability. Null in a scheme that has only classes."
KINDS: dict[str, type[Dam] | type[CoastalWork]] = {Kind.DAM: Dam, Kind.COASTAL_WORK: CoastalWork}
REGISTER_COLUMNS = (
    *("dam_type", "river", "height_m", "crest_level_m", "crest_length_m", "normal_level_m"),
    *("foundation_level_m", "freeboard_volume_hm3", "ungated_capacity_m3s", "gated_capacity_m3s"),
    *("gate_count", "gate_reliability", "flood_volume_hm3", "flood_peak_m3s", "lives_lost_on_failure"),
    *("max_storage_hm3", "normal_storage_hm3", "surface_area_km2", "catchment_area_km2"),
    *(
        "spillway_capacity_m3s",
        "spillway_kind",
        "design_flood_m3s",
        "work_type",
        "length_m",
        "decommissioned",
        "protects",
    ),
)


def _single_values(model: type[Model]) -> list[str]:
    """Its own columns but for links, curves and distributions. The study has the last two."""
    return [
        field.name
        for field in model._meta.local_fields
        if not field.is_relation and field.get_internal_type() not in {"ArrayField", "JSONField"}
    ]


class _DamColumns(StrictModelSerializer[Dam]):
    class Meta:
        model = Dam
        fields = _single_values(Dam)


class _WorkColumns(StrictModelSerializer[CoastalWork]):
    class Meta:
        model = CoastalWork
        fields = _single_values(CoastalWork)


def own_row(structure: Structure) -> Dam | CoastalWork:
    row: Dam | CoastalWork = getattr(structure, "dam" if structure.kind == Kind.DAM else "coastalwork")
    return row


class _Flat:
    """A structure and the row of its kind, read as one."""

    def __init__(self, structure: Any) -> None:
        self._structure, self._own = structure, own_row(structure)
        self.main_dam = structure.main_dam_seen

    @property
    def line(self) -> lines.Points | None:
        return (
            lines.points_of(self._structure.geometry) if self._structure.kind == Kind.COASTAL_WORK else None
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._structure if hasattr(self._structure, name) else self._own, name, None)


class StructureSummarySerializer(StrictModelSerializer[Structure]):
    """What a register holds of a structure, and its results."""

    of_kinds: ClassVar[tuple[str, ...]] = REGISTER_COLUMNS

    inventory = serializers.CharField(source="inventory.code")
    organisation = serializers.CharField(source="organisation.code")
    kind = serializers.ChoiceField(Kind.choices)
    currency = serializers.CharField(source="inventory.currency", read_only=True)
    demo_data = serializers.BooleanField(source="inventory.is_demo", read_only=True)
    main_dam = serializers.IntegerField(
        allow_null=True, required=False, min_value=1, help_text="Its id. Null too if it is not yours to see."
    )
    port = serializers.CharField(source="port.code", allow_null=True, required=False, help_text="Its code.")
    screening_status = serializers.ChoiceField(Status.choices, allow_null=True, read_only=True)
    screening_probability = serializers.FloatField(allow_null=True, read_only=True)
    screening_class = serializers.ChoiceField(Priority.choices, allow_null=True, read_only=True)
    failure_probability = serializers.FloatField(allow_null=True, read_only=True)
    lives_per_year = serializers.FloatField(allow_null=True, read_only=True)
    economic_per_year = serializers.FloatField(allow_null=True, read_only=True)
    tolerability = serializers.ChoiceField(Tolerability.choices, allow_null=True, read_only=True)
    coverage = coverage_field()
    left_out = left_out_field()
    stale = serializers.BooleanField(read_only=True)
    assessed_at = serializers.DateTimeField(allow_null=True, read_only=True)
    screening_result = serializers.IntegerField(source="screening_result_id", allow_null=True, read_only=True)
    assessment = serializers.IntegerField(source="assessment_id", allow_null=True, read_only=True)
    inspection_overdue = serializers.BooleanField(
        allow_null=True, read_only=True, help_text="Today. Null if the last date or the interval is unknown."
    )
    priority_tier = serializers.IntegerField(
        allow_null=True, read_only=True, help_text="1 is the most urgent. No tier means safe."
    )
    priority_rank = serializers.IntegerField(
        allow_null=True,
        read_only=True,
        help_text="Among all that you may see of its kind in its inventory, whatever the filters. Null with `as_of`.",
    )
    priority_concern = serializers.FloatField(allow_null=True, read_only=True, help_text=POINTS)
    priority_consequence = serializers.FloatField(allow_null=True, read_only=True, help_text=POINTS)
    priority_reasons = serializers.CharField(allow_null=True, read_only=True)
    priority_scheme = serializers.CharField(
        allow_null=True, read_only=True, help_text="Its name and version."
    )
    priority_result = serializers.IntegerField(source="priority_result_id", allow_null=True, read_only=True)
    evidence = serializers.ChoiceField(Evidence.choices, read_only=True)

    class Meta:
        model = Structure
        validators: list[Any] = []  # the whole row is checked when it is saved
        fields = [
            *("id", "inventory", "organisation", "kind", "code", "name", "latitude", "longitude", "region"),
            *("municipality", "hazard_category", "year_completed", "retired_on", "created_at", "currency"),
            *("demo_data", *RESULT_COLUMNS, "screening_result", "assessment", "main_dam", "port"),
            *(*UPKEEP_FIELDS, "inspection_overdue", *PRIORITY_COLUMNS, "priority_rank", "priority_result"),
            *COVERAGE_COLUMNS,
        ]

    def get_fields(self) -> dict[str, Any]:
        columns = _WorkColumns().get_fields() | _DamColumns().get_fields()
        for field in columns.values():
            field.allow_null = True
        return super().get_fields() | {name: columns[name] for name in self.of_kinds}

    def get_uniqueness_extra_kwargs(self, field_names: Any, declared_fields: Any, extra_kwargs: Any) -> Any:
        return {}, {}

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return super().to_representation(_Flat(instance))


class StructureSerializer(StructureSummarySerializer):
    """A structure with every single value of its own. Its tables and curves are in its study."""

    of_kinds = tuple(dict.fromkeys([*REGISTER_COLUMNS, *_DamColumns.Meta.fields, *_WorkColumns.Meta.fields]))

    climate = serializers.CharField(
        source="climate.name", allow_null=True, required=False, help_text="The name of its wave climate."
    )
    line = serializers.ListField(
        child=serializers.ListField(child=serializers.FloatField(), min_length=2, max_length=2),
        allow_null=True,
        required=False,
        help_text="A coastal work's points of [latitude, longitude], from root to head.",
    )

    class Meta(StructureSummarySerializer.Meta):
        fields = [*StructureSummarySerializer.Meta.fields, "climate", "line", "geometry", "notes"]
