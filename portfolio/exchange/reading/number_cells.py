"""Numbers, with the decimal mark decided for the whole column."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from .cells import Flags, Invalid, clear_winner, collect, file_votes, row_of
from .errors import Problem, ReadError, quoted
from .table import Cell, Column, Parsed
from .text import plain_characters
from .units import convert, find_unit

_MARK_NAMES = {".": "point", ",": "comma"}
_SETTLE = 'Give the decimal mark ("." or ",")'
_NOT_FINITE = Invalid("is not a finite number")
_NOT_PLAIN = {mark: re.compile(rf"[^0-9{mark}\-;]") for mark in ".,"}
_PROVES_MARK = re.compile(r"[.,](?![0-9]{3};)|;-?(?:0|[0-9]{4,})[.,]")  # it cannot be grouping thousands


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    lakhs = "| [1-9][0-9]? (?:,[0-9]{2})+ ,[0-9]{3}" if group == "," else ""  # as in India: 12,34,567
    return re.compile(
        rf"""([-+]?)\ ?(?={decimal}?[0-9])
        ([0-9]* | [1-9][0-9]{{0,2}} ([{group}\ '\u2019]) [0-9]{{3}} (?:\3[0-9]{{3}})* {lakhs})
        (?:{decimal}([0-9]*))? (?:[eE]([-+]?[0-9]{{1,4}}))? \ ?(%?)""",
        re.VERBOSE,
    )


_WITH_POINT = _pattern(r"\.", ",")
_WITH_COMMA = _pattern(",", ".")


class _Readings(NamedTuple):
    """A text's value if the decimal mark is a point, and if it is a comma."""

    point: float | None
    comma: float | None


def numbers(
    column: Column,
    *,
    missing: Iterable[str | float] = (),
    decimal_mark: str | None = None,
    unit: str | None = None,
    to_unit: str | None = None,
) -> Parsed[float]:
    """The column as finite numbers. Raises ReadError if nothing settles its decimal mark.

    missing: flags such as -99.9 or "MM", beside the usual words. They are removed before any conversion.
    decimal_mark: "." or ","; by default, what the column shows, or else the rest of the file.
    unit: the unit that the cells are in, in place of `column.unit`.
    to_unit: the unit to convert to. A column of no stated unit is taken to be in it already.

    "85%" is 0.85, but 85 in a column whose unit is "%", until that is converted to "fraction".
    """
    if decimal_mark not in (None, ".", ","):
        raise ReadError(
            f'The decimal mark must be "." or ",", not {quoted(decimal_mark)}.', column=column.name
        )
    flags = Flags(missing)
    distinct = dict.fromkeys(column.cells)
    stated = unit or column.unit
    known = find_unit(stated or to_unit or "")
    in_percent = bool(known and known.symbol == "%")
    if in_percent and not unit:
        _refuse_hidden_percentages(column, distinct, flags)

    parsed = _read_plain(column, distinct, flags, decimal_mark)
    if parsed is None:
        percent_shift = 0 if in_percent else -2 if not known or known.quantity == "ratio" else None
        parsed = _read_any(column, distinct, flags, decimal_mark, percent_shift)
    if column.row_units and to_unit:
        return _by_row_units(column, parsed, stated, to_unit)
    if not (stated and to_unit):
        return parsed
    try:
        values = convert(parsed.values, stated, to_unit)
    except ReadError as error:
        raise ReadError(error.message, column=column.name) from None
    if math.inf in values or -math.inf in values:
        row = next(row for row, value in zip(column.rows, values, strict=True) if value and math.isinf(value))
        raise ReadError(f"The value is too large to convert to {to_unit}.", row, column.name)
    return Parsed(values, parsed.problems, parsed.notes)


def _by_row_units(column: Column, parsed: Parsed[float], stated: str | None, to_unit: str) -> Parsed[float]:
    """`stated` serves the rows that give no unit of their own."""
    values: list[float | None] = []
    problems = list(parsed.problems)
    for row, value in zip(column.rows, parsed.values, strict=True):
        unit = column.row_units.get(row, stated)
        try:
            if value is not None and (unit is None or column.unit not in (None, unit)):
                raise ReadError("The row gives no unit, or another than the header does.")
            [converted] = [None] if value is None or unit is None else convert([value], unit, to_unit)
            if converted and math.isinf(converted):
                raise ReadError(f"The value is too large to convert to {to_unit}.")
        except ReadError as error:
            problems.append(Problem(row, column.name, error.message))
            converted = None
        values.append(converted)
    return Parsed(values, problems, parsed.notes)


def _read_plain(
    column: Column, distinct: Iterable[Cell], flags: Flags, mark: str | None
) -> Parsed[float] | None:
    """The quick way, for a column of digits and one decimal mark that leaves no doubt."""
    cells: list[Any] = [cell for cell in distinct if cell not in flags.texts]
    try:
        joined = ";".join(cells)
        found = "," if "," in joined else "."
        if _NOT_PLAIN[found].search(joined):
            return None
        values = dict(zip(cells, map(float, joined.replace(",", ".").split(";")), strict=True))
    except (TypeError, ValueError):  # a real number among the texts, or a text such as "1-2"
        return None
    has_mark = found in joined
    if not flags.numbers.isdisjoint(values.values()):
        values = {cell: value for cell, value in values.items() if value not in flags.numbers}
        joined = ";".join(values)  # a flag is no evidence of the decimal mark
    if has_mark and not (mark == found if mark else _PROVES_MARK.search(f";{joined};")):
        return None
    return Parsed(list(map(values.get, column.cells))) if all(map(math.isfinite, values.values())) else None


def _read_any(
    column: Column, distinct: Iterable[Cell], flags: Flags, mark: str | None, percent_shift: int | None
) -> Parsed[float]:
    results: dict[Cell, float | Invalid | None] = {}
    undecided: dict[str, _Readings] = {}
    for cell in distinct:
        if flags.match(cell):
            results[cell] = None
        elif not isinstance(cell, str):
            results[cell] = _real_number(cell)
        elif (readings := _readings(cell, percent_shift or 0)) == (None, None):
            results[cell] = _not_a_number(cell)
        elif percent_shift is None and plain_characters(cell).endswith("%"):
            results[cell] = Invalid("is a percentage, and this column is not")
        elif set(readings) - {None} <= flags.numbers:
            results[cell] = None
        elif readings.point == readings.comma:
            results[cell] = _real_number(readings.point)
        else:
            undecided[cell] = readings
    notes: list[str] = []
    if undecided:
        mark = mark or _decide_mark(column, undecided, notes)
        misfit = Invalid(f"is not a number in a column whose decimal mark is a {_MARK_NAMES[mark]}")
        for cell, readings in undecided.items():
            value = readings.point if mark == "." else readings.comma
            results[cell] = (
                misfit if value is None else None if value in flags.numbers else _real_number(value)
            )
    return collect(column, results, notes)


def _readings(text: str, percent_shift: int = 0) -> _Readings:
    text = plain_characters(text)
    if len(text) > 400:
        return _Readings(None, None)
    return _Readings(_value(_WITH_POINT, text, percent_shift), _value(_WITH_COMMA, text, percent_shift))


def _value(pattern: re.Pattern[str], text: str, percent_shift: int) -> float | None:
    if not (match := pattern.fullmatch(text)):
        return None
    sign, whole, _, decimals, exponent, percent = match.groups("")
    if not whole.isdigit():
        if exponent and not decimals:
            return None  # nobody groups thousands before an exponent: 1.335E+03 has a decimal point
        whole = re.sub(r"\D", "", whole)
    return float(f"{sign}{whole or 0}.{decimals}e{int(exponent or 0) + (percent_shift if percent else 0)}")


def _real_number(cell: object) -> float | Invalid:
    if not isinstance(cell, int | float):
        return Invalid("is a date or a time, not a number; a spreadsheet may have converted what was typed")
    return float(cell) if abs(cell) < 1.7e308 else _NOT_FINITE


def _not_a_number(text: str) -> Invalid:
    if text.casefold().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return _NOT_FINITE
    return Invalid("is a spreadsheet error, not a number" if text.startswith("#") else "is not a number")


def _decide_mark(column: Column, undecided: dict[str, _Readings], notes: list[str]) -> str:
    points = [cell for cell, readings in undecided.items() if readings.comma is None]
    commas = [cell for cell, readings in undecided.items() if readings.point is None]
    doubtful = next((cell for cell, readings in undecided.items() if None not in readings), None)
    is_point = clear_winner(len(points), len(commas))
    if is_point is not None:
        return "." if is_point else ","
    if points and doubtful is None:
        return "." if len(points) >= len(commas) else ","  # the others become problems, so nothing is misread
    if points:
        raise ReadError(
            f"The column has decimal points, as in {quoted(points[0])} (row {row_of(column, points[0])}), "
            f"and decimal commas, as in {quoted(commas[0])}. {_SETTLE}, or correct the values.",
            row_of(column, commas[0]),
            column.name,
        )

    assert doubtful is not None
    for_point, for_comma = file_votes(column, "decimal mark", _count_marks)
    is_point = clear_winner(for_point, for_comma)
    # Where commas or spaces separate the fields, a point is a decimal point unless the file shows otherwise.
    points_alone = not any("," in cell for cell in undecided)
    if column.evidence.separator in (",", " ") and points_alone and (is_point or not for_comma):
        return "."
    as_point, as_comma = (f"{value:.12g}" for value in undecided[doubtful])
    if is_point is None:
        raise ReadError(
            f"{quoted(doubtful)} could be {as_point} or {as_comma}, and nothing in the file says which. "
            f"{_SETTLE}, or save the file as xlsx with its numbers stored as numbers.",
            row_of(column, doubtful),
            column.name,
        )
    mark = "." if is_point else ","
    notes.append(
        f"In the column {quoted(column.name)}, {quoted(doubtful)} was read as "
        f"{as_point if is_point else as_comma}, because other columns have a decimal {_MARK_NAMES[mark]}."
    )
    return mark


def _count_marks(cells: set[str]) -> tuple[int, int]:
    """A column's votes for the point and for the comma. One of words or codes has none."""
    if not any("." in cell or "," in cell for cell in cells):
        return 0, 0
    figures = [cell for cell in cells if cell[-1].isdigit() and not cell[0].isalpha()]
    if 2 * len(figures) < len(cells):
        return 0, 0
    readings = [_readings(cell) for cell in sorted(figures)[:: 1 + len(figures) // 2000]]
    valid = [reading for reading in readings if reading != (None, None)]
    # Coordinates are pasted from maps with their points, whatever the rest of the file uses.
    coordinates = sum(re.fullmatch(r"-?\d{1,3}\.\d{4,}", cell) is not None for cell in figures)
    if len(valid) < 0.9 * len(readings) or 2 * coordinates > len(figures):
        return 0, 0
    return sum(r.comma is None for r in valid), sum(r.point is None for r in valid)


def _refuse_hidden_percentages(column: Column, distinct: Iterable[Cell], flags: Flags) -> None:
    """A spreadsheet stores the 85% that it shows as 0.85, which a header's "%" would divide again."""
    stored = [cell for cell in distinct if isinstance(cell, int | float) and not flags.match(cell)]
    if column.unit == "%" and any(stored) and all(abs(value) <= 1 for value in stored):
        cell = next(value for value in stored if value)
        raise ReadError(
            f"The column's unit is %, and the cell holds {cell:g}, which could be {cell:g}% or "
            f"{cell * 100:g}%. Give the unit (% or fraction), or take the % out of the header.",
            row_of(column, cell),
            column.name,
        )
