"""Rows and their values in words."""

from types import SimpleNamespace
from typing import Any

from django.db.models import Model

from portfolio.inventory.edits import value_text
from portfolio.inventory.models import Outlet
from portfolio.measures.change_text import change_text
from portfolio.measures.models import Change, ChangeKind
from riskcalc import measures


def label_of(row: Model, name: str) -> str:
    field: Any = row._meta.get_field(name)
    return f"{row}: {field.verbose_name}" if isinstance(row, Outlet) else str(field.verbose_name)


def text_of(row: Model, name: str, value: Any) -> str:
    field: Any = row._meta.get_field(name)
    return value_text(field, value)


def row_text(row: Change) -> str:
    """Unchecked, so that a change which no longer fits its dam can still be read."""
    named = SimpleNamespace(
        name=row.outlet and row.outlet.name,
        outlet=row.outlet and row.outlet.name,
        mode=row.failure_mode and row.failure_mode.name,
        receptor=row.receptor and row.receptor.name,
        season=row.season and row.season.name,
        by_m=row.height_m,
        level_m=row.level_m,
        factor=row.factor,
        reliability=row.reliability,
        common_cause_probability=row.common_cause_probability,
    )
    bare: dict[str, Any] = {
        ChangeKind.RAISE_CREST: row.height_m,
        ChangeKind.SCALE_FLOODS: row.flood_factors,
        ChangeKind.SET_PREPAREDNESS: row.preparedness,
    }
    return change_text(measures.Change.model_construct(**{row.kind: bare.get(row.kind, named)}))
