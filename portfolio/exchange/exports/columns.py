"""The one table of columns that every format has. Scripts depend on these names."""

from collections.abc import Generator, Sequence
from datetime import date, datetime
from typing import Any

from django.db.models import Case, F, Func, JSONField, OuterRef, Q, QuerySet, Subquery, TextField, Value, When

from portfolio.assessments.models.results import Priority
from portfolio.assessments.priorities.ranks import rank_column
from portfolio.assessments.selectors import COVERAGE_COLUMNS, RESULT_COLUMNS, with_priority, with_results
from portfolio.inventory.models import Structure
from portfolio.inventory.models.structures import Kind

Row = dict[str, Any]

_STRUCTURE_COLUMNS = (
    "code",
    "name",
    "kind",
    "organisation",
    "latitude",
    "longitude",
    "region",
    "municipality",
    "hazard_category",
    "year_completed",
    "retired_on",
)
_DAM_COLUMNS = (
    "dam_type",
    "main_dam",
    "river",
    "height_m",
    "crest_level_m",
    "crest_length_m",
    "normal_level_m",
    "foundation_level_m",
    "freeboard_volume_hm3",
    "ungated_capacity_m3s",
    "gated_capacity_m3s",
    "gate_count",
    "gate_reliability",
    "flood_volume_hm3",
    "flood_peak_m3s",
    "lives_lost_on_failure",
    "max_storage_hm3",
    "normal_storage_hm3",
    "surface_area_km2",
    "catchment_area_km2",
    "spillway_capacity_m3s",
    "spillway_kind",
    "design_flood_m3s",
)
_COASTAL_COLUMNS = ("work_type", "length_m")
_CLASS_LABEL = "screening_class_label"
_AFTER_CLASS = RESULT_COLUMNS.index("screening_class") + 1

_FIRST_INPUTS = (*_STRUCTURE_COLUMNS, *_DAM_COLUMNS, *_COASTAL_COLUMNS)
_FIRST_OUTPUTS = (
    "currency",
    *RESULT_COLUMNS[:_AFTER_CLASS],
    _CLASS_LABEL,
    "screening_missing",
    *RESULT_COLUMNS[_AFTER_CLASS:],
)
_RATINGS = ("condition", "emergency_plan", "last_inspection_on")
_PRIORITY = (
    *(f"priority_{name}" for name in ("tier", "rank", "concern", "consequence", "reasons")),
    "evidence",
)
_SCHEME = "priority_scheme"  # without it, a tier means nothing
_UPKEEP = ("condition_on", "inspection_interval_years", "operational_status", "owner", "protects")

INPUT_COLUMNS = (*_FIRST_INPUTS, *_RATINGS, *_UPKEEP)  # an import reads these back,
OUTPUT_COLUMNS = (*_FIRST_OUTPUTS, *_PRIORITY, _SCHEME, *COVERAGE_COLUMNS)  # and has nowhere to put these
# Scripts may count columns, so new ones go last.
COLUMNS = (*_FIRST_INPUTS, *_FIRST_OUTPUTS, *_RATINGS, *_PRIORITY, _SCHEME, *_UPKEEP, *COVERAGE_COLUMNS)

_TEXT_COLUMNS = (
    *("code", "name", "kind", "organisation", "region", "municipality", "hazard_category"),
    *("dam_type", "main_dam", "river", "spillway_kind", "work_type", "currency"),
    *("screening_status", "screening_class", _CLASS_LABEL, "screening_missing", "tolerability"),
    *("condition", "emergency_plan", "operational_status", "owner", "protects"),
    *("priority_reasons", "evidence", _SCHEME, *COVERAGE_COLUMNS),
)
# The type of each column's values in `rows_of`. Any value may also be None.
COLUMN_TYPES: dict[str, type] = {
    **dict.fromkeys(COLUMNS, float),
    **dict.fromkeys(_TEXT_COLUMNS, str),
    "year_completed": int,
    "gate_count": int,
    "priority_tier": int,
    "priority_rank": int,
    **dict.fromkeys(("retired_on", "condition_on", "last_inspection_on"), date),
    "stale": bool,
    "assessed_at": datetime,
}

_LOOKUPS = {
    "organisation": "organisation__code",
    **{name: f"dam__{name}" for name in _DAM_COLUMNS},
    "main_dam": "dam__main_dam__code",
    **{name: f"coastalwork__{name}" for name in (*_COASTAL_COLUMNS, "protects")},
    "currency": "inventory__currency",
}
LINE = "line"  # not a column: asks `values_of` for a coastal work's line, as a GeoJSON geometry


class _Missing(Func):
    """A breakwater's missing inputs are in words, and a dam's are names of columns."""

    template = (
        "(SELECT CASE WHEN bool_or(strpos(item, ' ') > 0) THEN string_agg(item, '; ') ELSE string_agg(item, ' ')"
        " END FROM jsonb_array_elements_text(nullif(%(expressions)s -> 'missing', 'null')) AS item)"
    )
    output_field = TextField()


class Spaced(Func):
    """A JSON list of names, as one text. Null if it is empty."""

    template = "(SELECT string_agg(item, ' ') FROM jsonb_array_elements_text(%(expressions)s) AS item)"
    output_field = TextField()


def values_of(structures: QuerySet[Structure], columns: Sequence[str], user: Any = None) -> QuerySet[Any]:
    """Tuples of these columns, from a single query, so that they agree.

    With a `user`, a main dam that they may not see is left unnamed, and a rank is among all that they may see.
    """
    sources = sources_of(columns, user)
    return with_priority(with_results(structures)).values_list(*sources)


def sources_of(columns: Sequence[str], user: Any) -> list[Any]:
    """Each column's lookup or expression, on structures that have their results and their priority."""
    is_line = Q(kind=Kind.COASTAL_WORK, geometry__type__in=("LineString", "MultiLineString"))
    labels = (When(screening_class=choice.value, then=Value(str(choice.label))) for choice in Priority)
    sources: dict[str, Any] = {
        **_LOOKUPS,
        _CLASS_LABEL: Case(*labels, output_field=TextField()),
        "screening_missing": _Missing("screening__result__result"),
        "left_out": Spaced("left_out"),
        LINE: Case(When(is_line, then=F("geometry")), output_field=JSONField()),
    }
    if "priority_rank" in columns:
        sources["priority_rank"] = rank_column(user)
    if user is not None:
        visible = Structure.objects.visible_to(user).filter(pk=OuterRef("dam__main_dam_id"))
        sources["main_dam"] = Subquery(visible.order_by().values("code"))
    return [sources.get(name, name) for name in columns]


def rows_of(structures: QuerySet[Structure], columns: Sequence[str], user: Any = None) -> Generator[Row]:
    """One row for each structure, with None for the unknown."""
    for values in values_of(structures, columns, user).iterator():
        yield {name: None if value == "" else value for name, value in zip(columns, values, strict=True)}
