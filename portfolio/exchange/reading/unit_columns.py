"""A column that gives, row by row, the unit of another."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .table import Column, cell_text
from .text import normalise_name
from .units import find_unit

VALUE_NAMES = ("value", "valor", "reading", "lectura", "medida", "measurement")
_WORDS = "unidades|unidade|unidad|units|unit|uom|uds|ud"
_ALONE = re.compile(f"({_WORDS})(ofmeasure|ofmeasurement|demedida)?")
_OF_ANOTHER = re.compile(f"(?:(.+?)(?:{_WORDS})|(?:{_WORDS})(?:of|dela|del|de)?(.+))")


def is_unit_column(column: Column) -> bool:
    name = normalise_name(column.header)
    if not (_ALONE.fullmatch(name) or _OF_ANOTHER.fullmatch(name)):
        return False
    words = {cell_text(cell) for cell in column.cells[:500]} - {""}
    return 2 * sum(find_unit(word) is not None for word in words) >= len(words) > 0


def with_row_units(columns: list[Column]) -> list[Column]:
    for place, units in enumerate(list(columns)):
        if is_unit_column(units) and (owner := _owner(columns, place)) is not None:
            symbols = {cell: _symbol(cell_text(cell)) for cell in set(units.cells) - {""}}
            by_row = {
                row: symbols[cell] for row, cell in zip(units.rows, units.cells, strict=True) if cell != ""
            }
            columns[owner] = replace(columns[owner], row_units=by_row)
    return columns


def _symbol(text: str) -> str:
    return unit.symbol if (unit := find_unit(text)) else text


def _owner(columns: Sequence[Column], place: int) -> int | None:
    """The column that it names, or else the one called "value", or else the one just before it."""
    name, labels = normalise_name(columns[place].header), [normalise_name(each.label) for each in columns]
    if _ALONE.fullmatch(name):
        return next(
            (at for at, label in enumerate(labels) if label in VALUE_NAMES), place - 1 if place else None
        )
    named = [at for at, label in enumerate(labels) if label and at != place and _names(name, label)]
    return named[0] if len(named) == 1 else None


def _names(name: str, label: str) -> bool:
    label = re.escape(label[:100])
    return re.fullmatch(f"{label}({_WORDS})|({_WORDS})(of|dela|del|de)?{label}", name) is not None
