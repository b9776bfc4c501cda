"""A row's fields and their values, in words."""

import re
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext

from portfolio.inventory import numerals
from portfolio.inventory.coastal_fields import UncertainQuantity
from portfolio.inventory.edits import value_text
from portfolio.inventory.models import Outlet, Section

_HAS_FIGURES = re.compile(r"[-+.\de]+|\w* ?\(.*")  # a number, points or a distribution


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


def line_as_read(label: str, *values: str) -> list[str]:
    """A label and its values, which were put in words in English, in the reader's language."""
    row, colon, name = label.rpartition(": ")
    return [row + colon + gettext(name), *map(_value_as_read, values)]


def _value_as_read(text: str) -> str:
    if (words := gettext(text)) != text or not _HAS_FIGURES.fullmatch(text):
        return words
    return numerals.listed(map(numerals.localised, text.split(", ")))
