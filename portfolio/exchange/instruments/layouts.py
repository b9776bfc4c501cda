"""Which cells of a table are readings of which instrument: a column for each, or a row for each reading."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from portfolio.exchange.instruments.units import known_unit
from portfolio.exchange.reading import Column, Skip, SkippedRow, Table, normalise_name
from portfolio.exchange.reading.header import is_figure
from portfolio.exchange.reading.table import cell_text
from portfolio.exchange.reading.unit_columns import VALUE_NAMES
from portfolio.exchange.series.layouts import bare_name
from portfolio.exchange.series.options import Question, listed
from portfolio.exchange.series.times import has_clock, has_dates, mostly
from portfolio.inventory.codes import code_words
from portfolio.inventory.errors import Refusal
from portfolio.safetyfile.models import Instrument

INSTRUMENT_NAMES = (
    "instrument",
    "instrumento",
    "sensor",
    "aparato",
    "code",
    "codigo",
    "tag",
    "point",
    "punto",
)
TIME_NAMES = ("date", "fecha", "time", "timestamp", "datetime")
_UNIT_NAMES = ("unit", "units", "unidad", "unidades", "ud", "uds")
_COUNTERS = ("id", "record", "index", "n", "no", "row")
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()\[\]]{1,40})[)\]][\s:*]*")
_LAST_WORD = re.compile(r"(.+)[_ ]([^_ ]+)")


class Codes:
    """Finds an instrument however its code is spaced or accented."""

    def __init__(self, instruments: Iterable[Instrument]) -> None:
        self.exact = {instrument.code.casefold(): instrument for instrument in instruments}
        self.alike = defaultdict(list)
        for code, instrument in self.exact.items():
            self.alike[code_words(code)].append(instrument)

    def find(self, code: str) -> Instrument | None:
        words = code_words(code[:200])
        alike = self.alike.get(words, []) if words else []
        return self.exact.get(code.casefold()) or (alike[0] if len(alike) == 1 else None)

    def of_column(self, column: Column) -> tuple[Instrument | None, str | None]:
        """With the unit that the file states for it."""
        label, unit = split_header(column)
        whole = self.find(column.header)
        # A code may end like a unit, as "PZ-1 M" does. But the % of "PZ-1 (%)" is no part of one.
        if whole and code_words(label) != code_words(column.header):
            return whole, column.unit if column.label == " ".join(column.header.split()) else None
        return whole or self.find(label), unit


@dataclass(frozen=True)
class Channel:
    """The cells of a column that one instrument gave in one unit."""

    code: str  # as the file has it
    instrument: Instrument | None
    unit: str | None
    column: Column
    places: Sequence[int]


def split_header(column: Column) -> tuple[str, str | None]:
    """Whatever is in brackets is a unit, known or not, so that it is never passed over."""
    header = " ".join(unicodedata.normalize("NFKC", column.header.replace("º", "°")).split())[:200]
    if match := _BRACKETS.fullmatch(header):
        return match[1], match[2]
    if (match := _LAST_WORD.fullmatch(header)) and known_unit(match[2]):
        return match[1], match[2]
    return header, column.unit


def take_unit_row(table: Table) -> Table:
    """The file reader knows no row of units such as kPa, and leaves it among the data."""
    first = [cell_text(column.cells[0]) for column in table.columns]
    if any(cell and is_figure(cell) for cell in first) or not any(map(known_unit, first)):
        return table
    rows = table.rows[1:]
    columns = []
    for column, unit in zip(table.columns, first, strict=True):
        stated = split_header(column)[1]
        if unit and stated and known_unit(unit) != known_unit(stated):
            raise Refusal(f"The header of {listed([column])} and the row below it give different units.")
        columns.append(replace(column, cells=column.cells[1:], rows=rows, unit=column.unit or unit or None))
    skipped = [*table.skipped, SkippedRow(table.rows[0], Skip.UNITS)]
    return replace(table, columns=columns, rows=rows, skipped=skipped)


def column_of_times(table: Table) -> str | None:
    """A lone "time" is the date too, even as a spreadsheet's numbers. Beside a date it is the clock."""
    found = [column for column in table.columns if has_dates(column) or bare_name(column) in TIME_NAMES]
    is_in_parts = any(bare_name(column) in ("day", "dia", "dd") for column in table.columns)
    return found[0].name if len(found) == 1 and not is_in_parts and not has_clock(found[0]) else None


def column_of_codes(table: Table, codes: Codes) -> Column | None:
    """The column that names each row's instrument, if the layout is long."""
    named = [column for column in table.columns if bare_name(column) in INSTRUMENT_NAMES]
    for column in named:
        if any(codes.find(cell_text(cell)) for cell in set(column.cells)):
            return column
    if any(codes.of_column(column)[0] for column in table.columns):
        return None
    unnamed = (
        column
        for column in table.columns
        if mostly(column, lambda cell: not is_figure(cell) and codes.find(cell_text(cell)))
    )
    return next(unnamed, named[0] if named else None)


def wide_channels(columns: list[Column], codes: Codes) -> list[Channel]:
    channels: list[Channel] = []
    for column in columns:
        instrument, unit = codes.of_column(column)
        has_figures = any(cell != "" and is_figure(cell) for cell in column.cells)
        if instrument or (has_figures and bare_name(column) not in _COUNTERS):
            channels += (Channel(column.name, instrument, *each) for each in _by_unit(column, unit))
    return channels


def _by_unit(column: Column, stated: str | None) -> list[tuple[str | None, Column, Sequence[int]]]:
    if not column.row_units:
        return [(stated, column, range(len(column.rows)))]
    places: dict[Any, array[int]] = defaultdict(lambda: array("i"))
    for place, row in enumerate(column.rows):
        unit = column.row_units.get(row, stated)
        if unit and stated and known_unit(unit) != known_unit(stated):
            raise Refusal(f"Row {row} and the header of {listed([column])} give different units.")
        places[unit].append(place)
    return [(unit, column, own) for unit, own in places.items()]


def long_channels(
    names: Column, columns: list[Column], codes: Codes, value_column: str | None
) -> tuple[list[Channel], Column | None]:
    """With the column of units, if there is one."""
    if value_column:
        found = [c for c in columns if normalise_name(value_column) in (normalise_name(c.name), bare_name(c))]
    else:
        found = [c for c in columns if normalise_name(split_header(c)[0]) in VALUE_NAMES] or [
            c for c in columns if bare_name(c) not in _COUNTERS and mostly(c, is_figure)
        ]
    if len(found) != 1:
        raise Question("column", f"Which column holds the values? The file has {listed([names, *columns])}.")
    values, stated = found[0], split_header(found[0])[1]
    units = next((column for column in columns if bare_name(column) in _UNIT_NAMES), None)
    places: dict[Any, array[int]] = defaultdict(lambda: array("i"))
    for place, code in enumerate(names.cells):
        places[code, units.cells[place] if units else ""].append(place)
    channels = []
    for (code, cell), own in places.items():
        unit = cell_text(cell) or stated
        if unit and stated and known_unit(unit) != known_unit(stated):
            raise Refusal(
                f"Row {names.rows[own[0]]} and the header of {listed([values])} give different units."
            )
        channels.append(Channel(cell_text(code), codes.find(cell_text(code)), unit, values, own))
    return channels, units
