"""A row's fields and their values, in words."""

from typing import Any

from django.db.models import Model

from portfolio.inventory.coastal_fields import UncertainQuantity
from portfolio.inventory.edits import value_text
from portfolio.inventory.models import Outlet, Section


def label_of(row: Model, name: str) -> str:
    field: Any = row._meta.get_field(name)
    return f"{row}: {field.verbose_name}" if isinstance(row, Outlet | Section) else str(field.verbose_name)


def text_of(row: Model, name: str, value: Any) -> str:
    field: Any = row._meta.get_field(name)
    return value_text(field, _shortened(value) if isinstance(field, UncertainQuantity) else value)


def _shortened(value: Any) -> Any:
    """A diameter that follows from a mass has more digits than anyone needs to read."""
    if isinstance(value, dict):
        return {key: _shortened(item) for key, item in value.items()}
    return float(f"{value:.6g}") if isinstance(value, float) else value
