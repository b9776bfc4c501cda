"""A row's fields and their values, in words."""

from typing import Any

from django.db.models import Model

from portfolio.inventory.edits import value_text
from portfolio.inventory.models import Outlet


def label_of(row: Model, name: str) -> str:
    field: Any = row._meta.get_field(name)
    return f"{row}: {field.verbose_name}" if isinstance(row, Outlet) else str(field.verbose_name)


def text_of(row: Model, name: str, value: Any) -> str:
    field: Any = row._meta.get_field(name)
    return value_text(field, value)
