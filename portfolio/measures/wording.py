"""A change's row in words."""

from typing import Any

from django.db.models import Model

from portfolio.inventory.edits import value_text
from portfolio.measures.models import CHANGE_KINDS, Change


def label_of(row: Model, name: str) -> str:
    field: Any = row._meta.get_field(name)
    return str(field.verbose_name)


def text_of(row: Model, name: str, value: Any) -> str:
    field: Any = row._meta.get_field(name)
    return str(value) if isinstance(value, Model) else value_text(field, value)


def change_text(change: Change) -> str:
    """Such as "Lower an outlet's sill: outlet spillway, by (m) 0.5"."""
    given = ((name, getattr(change, name)) for name in CHANGE_KINDS.used[change.kind])
    arguments = ", ".join(
        f"{label_of(change, name)} {text_of(change, name, value)}"
        for name, value in given
        if value is not None
    )
    return f"{change}: {arguments}" if arguments else str(change)
