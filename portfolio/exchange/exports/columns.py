"""The one table of columns that every format has. Scripts depend on these names."""

from collections.abc import Generator, Sequence
from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet

from portfolio.assessments.models.results import Priority
from portfolio.assessments.selectors import RESULT_COLUMNS, with_results
from portfolio.inventory.models import Structure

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

INPUT_COLUMNS = (*_STRUCTURE_COLUMNS, *_DAM_COLUMNS, *_COASTAL_COLUMNS)  # an import reads these back,
OUTPUT_COLUMNS = (  # and has nowhere to put these
    "currency",
    *RESULT_COLUMNS[:_AFTER_CLASS],
    _CLASS_LABEL,
    "screening_missing",
    *RESULT_COLUMNS[_AFTER_CLASS:],
)
COLUMNS = (*INPUT_COLUMNS, *OUTPUT_COLUMNS)

_TEXT_COLUMNS = (
    *("code", "name", "kind", "organisation", "region", "municipality", "hazard_category"),
    *("dam_type", "main_dam", "river", "spillway_kind", "work_type", "currency"),
    *("screening_status", "screening_class", _CLASS_LABEL, "screening_missing", "tolerability"),
)
# The type of each column's values in `rows_of`. Any value may also be None.
COLUMN_TYPES: dict[str, type] = {
    **dict.fromkeys(COLUMNS, float),
    **dict.fromkeys(_TEXT_COLUMNS, str),
    "year_completed": int,
    "gate_count": int,
    "retired_on": date,
    "stale": bool,
    "assessed_at": datetime,
}

_LOOKUPS = {
    "organisation": "organisation__code",
    **{name: f"dam__{name}" for name in _DAM_COLUMNS},
    "main_dam": "dam__main_dam__code",
    **{name: f"coastalwork__{name}" for name in _COASTAL_COLUMNS},
    "currency": "inventory__currency",
    _CLASS_LABEL: "screening_class",
    "screening_missing": "screening__result__result__missing",
}


def rows_of(structures: QuerySet[Structure], columns: Sequence[str]) -> Generator[Row]:
    """One row for each structure, with None for the unknown. A single query reads them, so they agree."""
    labels = {choice.value: str(choice.label) for choice in Priority}
    found = with_results(structures).values_list(*(_LOOKUPS.get(name, name) for name in columns))
    for values in found.iterator():
        row: Row = {name: None if value == "" else value for name, value in zip(columns, values, strict=True)}
        if row.get(_CLASS_LABEL):
            row[_CLASS_LABEL] = labels[row[_CLASS_LABEL]]
        if "screening_missing" in row:
            missing = row["screening_missing"] or ()
            in_words = any(" " in each for each in missing)  # a breakwater's; a dam's are names of columns
            row["screening_missing"] = ("; " if in_words else " ").join(missing) or None
        yield row
