"""A block of cells, as the numbers for a form's boxes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from portfolio.exchange.reading import Column, Parsed, Problem, Skip, Table, find_unit, numbers, texts
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.reading.header import is_figure
from portfolio.exchange.series.layouts import bare_name
from portfolio.exchange.series.options import ReadOptions, listed
from portfolio.exchange.series.times import has_clock, has_dates, mostly, read_times
from portfolio.inventory.errors import Refusal

MOST_POINTS = 2_000

# Words by which a heading without a unit shows its quantity. The first that fits counts.
_WORDS = {
    "ratio": "probab|share|severity",
    "acceleration": "acceleration|aceleracion|pga",
    "volume": "volum|storage|^stor",
    "flow": "flow|discharge|caudal|^q$|^peak$",
    "length": "level|elevation|stage|cota|nivel",
    "time": "period|time|tiempo|hour|hora|^tr?$",
}
_IN_G = {"g": 1, "%g": 0.01, "m/s2": 1 / 9.80665, "cm/s2": 1 / 980.665, "gal": 1 / 980.665}
_NO_UNITS = {"-", "H", "Z", "Q", "V", "S", "T", "P"}  # symbols, as in "Flow (Q)"
_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")


class Points(NamedTuple):
    rows: list[list[float]]
    seasons: list[str] | None
    notes: list[str]


def read_points(
    table: Table,
    headings: Sequence[str],
    *,
    with_seasons: bool = False,
    decimal_mark: str | None = None,
    most: int = MOST_POINTS,
) -> Points:
    """One number under each of the form's `headings`, such as "Level (m)", in the unit that it states.

    Raises ReadError or Refusal unless every row can be read: a curve with a point left out is another curve.
    """
    if table.problems:
        raise Refusal(_first(table.problems))
    if not 0 < len(table.rows) <= most:
        raise Refusal(f"There are {len(table.rows):,} rows of numbers, and this takes from 1 to {most:,}.")
    columns, seasons = list(table.columns), None
    if any(map(has_dates, columns)):  # a clock is read with its date
        columns = [column for column in columns if not has_clock(column)]
    named = [column for column in columns if not mostly(column, is_figure)]
    if with_seasons and len(columns) > len(headings) and len(named) == 1:
        columns.remove(named[0])
        seasons = [name or "" for name in texts(named[0]).values]
    notes = [note for note in table.notes if table.header_row is not None or "No header" not in note]
    notes += [
        f"Row {skipped.row} was passed over ({skipped.reason})."
        for skipped in table.skipped
        if skipped.reason not in (Skip.EMPTY, Skip.UNITS)
    ][:5]
    boxes = [_as_column(heading) for heading in headings]
    found = []
    for box, column in zip(boxes, _match(boxes, columns), strict=True):
        parsed = _numbers(table, column, box, decimal_mark)
        problems = parsed.problems or [
            Problem(row, column.name, "The value is missing.")
            for row, value in zip(table.rows, parsed.values, strict=True)
            if value is None
        ]
        if problems:
            raise Refusal(_first(problems))
        found.append([float(f"{value:.10g}") for value in parsed.values])
        notes += parsed.notes
    return Points([list(row) for row in zip(*found, strict=True)], seasons, notes)


def _first(problems: list[Problem]) -> str:
    text = " ".join(f"R{str(problem)[1:]}" for problem in problems[:3])
    return text + (f" And {len(problems) - 3} more." if problems[3:] else "")


def _as_column(heading: str) -> Column:
    return Column(heading, (), (), header=heading, label=heading)


def _unit_text(column: Column) -> str | None:
    brackets = _BRACKETS.search(column.header)
    return column.unit or (brackets[1] if brackets and brackets[1] not in _NO_UNITS else None)


def _quantity(column: Column) -> str | None:
    if unit := find_unit(_unit_text(column) or ""):
        return unit.quantity
    if has_dates(column):
        return "time"
    return next((name for name, words in _WORDS.items() if re.search(words, bare_name(column))), None)


def _match(boxes: list[Column], columns: list[Column]) -> list[Column]:
    """By their quantities where the headers show them, and otherwise in order."""
    needed, offered = [_quantity(box) for box in boxes], [_quantity(column) for column in columns]
    if len(set(needed)) == len(needed) and all(need and offered.count(need) == 1 for need in needed):
        return [columns[offered.index(need)] for need in needed]
    if len(columns) == len(boxes) and all(
        None in pair or pair[0] == pair[1] for pair in zip(needed, offered, strict=True)
    ):
        return columns
    raise Refusal(f"The columns needed are {listed(boxes)}, in that order, and these are {listed(columns)}.")


def _numbers(table: Table, column: Column, box: Column, decimal_mark: str | None) -> Parsed[float]:
    stated, needed = _unit_text(column), _unit_text(box)
    said = f"{box.name}: from {quoted(column.name)}"
    if needed is None and _quantity(box) == "time" and has_dates(column):
        times = read_times(table, column.name, ReadOptions(), partial=False)
        steps = (times.values - times.values[0]).tolist()
        hours = [None if step is None else step.total_seconds() / 3600 for step in steps]
        return Parsed(hours, times.problems, [*times.notes, f"{said}, as hours from the first."])
    if needed == "g":
        factor = _IN_G.get((stated or "g").replace("²", "2").replace("^", "").replace(" ", "").lower())
        if factor is None:
            raise Refusal(f"The unit of {quoted(column.name)} is unknown. Use one of {', '.join(_IN_G)}.")
        parsed = numbers(replace(column, unit=None), decimal_mark=decimal_mark)
        values = [None if value is None else value * factor for value in parsed.values]
        return Parsed(values, parsed.problems, [*parsed.notes, f"{said}, taken to be in {stated or 'g'}."])
    if _quantity(box) == "ratio":
        needed = "fraction"
    # A unit that the reader does not know is its error, so "Level (ft NAVD88)" is never taken as metres.
    unit = stated if needed and not column.unit else None
    parsed = numbers(column, decimal_mark=decimal_mark, unit=unit, to_unit=needed)
    if needed is None:
        how = "as it is"
    elif stated is None:
        how = f"taken to be in {needed}" if needed != "fraction" else "as fractions of 1"
    else:
        how = "as it is" if find_unit(stated) == find_unit(needed) else f"converted from {stated}"
    return replace(parsed, notes=[*parsed.notes, f"{said}, {how}."])
