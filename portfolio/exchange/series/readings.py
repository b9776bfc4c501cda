"""A file's readings as arrays in SI units, with every row accounted for."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from portfolio.exchange.reading import Column, Problem, ReadError, Skip, Table, find_unit, numbers, texts
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.reading.header import is_figure
from portfolio.exchange.reading.unit_columns import VALUE_NAMES
from portfolio.exchange.series.layouts import (
    USUAL_FLAGS,
    VARIABLES,
    VARIABLES_OF,
    Layout,
    bare_name,
    columns_of,
    detect_layout,
    open_table,
)
from portfolio.exchange.series.options import Question, ReadOptions, listed, refusal_of
from portfolio.exchange.series.stations import one_station
from portfolio.exchange.series.times import Times, mostly, read_times
from portfolio.inventory.errors import Refusal

_COUNTERS = {"id", "timestep", "index", "n", "no", "row", "record"}
_USUAL_UNITS = {"m": "m or ft", "m3/s": "m3/s or cfs"}
_CODE = re.compile(r"B[dm]?|[0-9A-Z]")


@dataclass
class Readings:
    kind: str
    layout: str
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)  # by their fate
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_series(path: Path, name: str, options: ReadOptions) -> Readings:
    """Raises a Question where the file leaves something open, and a Refusal where it cannot be used."""
    try:
        return _read(open_table(path, name, options), options)
    except ReadError as error:
        raise refusal_of(error) from error


def _read(table: Table, options: ReadOptions) -> Readings:
    if not table.rows:
        raise Refusal("The file has no rows of data.")
    layout = detect_layout(table)
    kind = options.kind or layout.kind
    if kind not in VARIABLES_OF:
        raise Question(
            "kind", "Does the file hold reservoir levels, annual peaks, waves or run-up? It does not say."
        )
    if kind != layout.kind:
        layout = Layout("table")
    readings = Readings(kind, layout.name, problems=list(table.problems), notes=[*table.notes, *layout.notes])
    times = read_times(table, options.time_column or layout.time_column, options, partial=kind == "peaks")
    own, notes = one_station(table, times, options.station)
    if own is not table:
        table, times = (
            own,
            read_times(own, options.time_column or layout.time_column, options, partial=kind == "peaks"),
        )
    readings.notes += notes
    readings.problems += times.problems
    readings.notes += [f"The time is read from {listed(times.columns)}.", *times.notes]

    main, *others = VARIABLES_OF[kind]
    column = _main_column(table, main, options.column or layout.column, times)
    if options.column and column not in (table.find(layout.column or ""), *columns_of(table, main)):
        layout = replace(layout, units={k: unit for k, unit in layout.units.items() if k != main})
    unit = _main_unit(column, main, options.unit, layout)
    values, spoilt = _values(readings, column, main, unit, layout, options)
    arrays = {"time": times.values, main: values}
    for variable in others:
        arrays |= _secondary(readings, table, variable, layout, options)
    if kind == "peaks":
        arrays |= _peak_details(table, times)
    _account(readings, table, arrays, values, spoilt, times)
    return readings


def _main_column(table: Table, variable: str, named: str | None, times: Times) -> Column:
    rest = [column for column in table.columns if column not in times.columns]
    if named:
        found = [column] if (column := table.find(named)) else []
    else:
        found = (
            columns_of(table, variable)
            or [column for column in rest if bare_name(column) in VALUE_NAMES]
            or [column for column in rest if bare_name(column) not in _COUNTERS and mostly(column, is_figure)]
        )
    if len(found) != 1 or found[0] not in rest:
        raise Question(
            "column",
            f"Which column holds the {VARIABLES[variable].label}? The file has {listed(table.columns)}.",
        )
    return found[0]


def _stated_unit(column: Column) -> str | None:
    """Its header's, or else that of most of its rows."""
    by_row = Counter(column.row_units[row] for row in column.rows if row in column.row_units)
    return column.unit or max(by_row, key=by_row.__getitem__, default=None)


def _main_unit(column: Column, variable: str, given: str | None, layout: Layout) -> str:
    needed = VARIABLES[variable].unit
    stated = find_unit(_stated_unit(column) or "")
    unit = find_unit(given) if given else stated or find_unit(layout.units.get(variable, ""))
    usual = _USUAL_UNITS[needed]
    if not given and unit is None:
        raise Question("unit", f"In what unit is {quoted(column.name)}: {usual}? The file does not say.")
    if unit is None or unit.quantity != getattr(find_unit(needed), "quantity", None):
        raise Question(
            "unit" if given else "column",
            f"{quoted(given or _stated_unit(column))} is not a unit of {VARIABLES[variable].label}, as {usual} is.",
        )
    if stated and stated != unit:
        raise Question(
            "unit", f"The file says that {quoted(column.name)} is in {stated.symbol}, not {unit.symbol}."
        )
    return unit.symbol


def _values(
    readings: Readings, column: Column, variable: str, unit: str, layout: Layout, options: ReadOptions
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The values, NaN where there is none, and which of those are unreadable and not just missing."""
    label, si_unit, _names, least, most = VARIABLES[variable]
    flags = [*USUAL_FLAGS, *layout.flags.get(variable, ()), *options.missing]
    units = sorted({column.row_units[row] for row in column.rows if row in column.row_units} | {unit})
    usual = None if units[1:] else unit  # among several, a row that gives none is in doubt
    parsed = numbers(column, missing=flags, decimal_mark=options.decimal_mark, unit=usual, to_unit=si_unit)
    values = np.array(parsed.values, dtype=float)
    impossible = np.flatnonzero((values < least) | (values > most))
    problems = parsed.problems + [
        Problem(column.rows[at], column.name, f"{values[at]:g} {si_unit} cannot be a {label}.")
        for at in impossible.tolist()
    ]
    values[impossible] = np.nan
    readings.problems += problems
    if not np.isnan(values).all():
        readings.notes += [
            f"The {label} is read from {quoted(column.name)}, in {', '.join(units)}.",
            *parsed.notes,
        ]
    return values, np.isin(column.rows, [problem.row for problem in problems])


def _secondary(
    readings: Readings, table: Table, variable: str, layout: Layout, options: ReadOptions
) -> dict[str, NDArray[np.float64]]:
    columns = columns_of(table, variable)
    if not columns:
        return {}
    si_unit = VARIABLES[variable].unit
    unit = (
        _stated_unit(columns[0])
        or layout.units.get(variable)
        or (si_unit if si_unit in ("s", "deg") else None)
    )
    if len(columns) > 1 or unit is None or not find_unit(unit):
        why = "only one can be kept" if len(columns) > 1 else "the header gives no known unit"
        readings.notes.append(f"Not read, since {why}: {listed(columns)}.")
        return {}
    values, _spoilt = _values(readings, columns[0], variable, unit, layout, options)
    return {} if np.isnan(values).all() else {variable: values}


def _peak_details(table: Table, times: Times) -> dict[str, NDArray[Any]]:
    column = table.find("peak_cd")
    cells = texts(column).values if column else [None] * len(table.rows)
    codes = [",".join(_CODE.findall((cell or "")[:40])) for cell in cells]
    return {"date_parts": np.asarray(times.parts_known), "codes": np.array(codes, dtype=str)}


def _account(
    readings: Readings,
    table: Table,
    arrays: dict[str, NDArray[Any]],
    values: NDArray[np.float64],
    spoilt: NDArray[np.bool_],
    times: Times,
) -> None:
    """Keep the sound rows in order of time, and count the others."""
    rows, undated = np.asarray(table.rows), np.isnat(times.values)
    explained = {problem.row for problem in times.problems}
    readings.problems += [
        Problem(row, times.columns[0].name, "The date or time is missing, or is not a real one.")
        for row in rows[undated].tolist()
        if row not in explained
    ]
    unreadable = undated | spoilt
    missing = ~unreadable & np.isnan(values)
    sound = np.flatnonzero(~unreadable & ~missing)
    # Two different peaks may share a partial date, and a fit chooses between them.
    keys = (values[sound], times.values[sound]) if readings.kind == "peaks" else (times.values[sound],)
    order = np.lexsort(keys)
    sound = sound[order]
    repeated = np.zeros(len(sound), dtype=bool)
    repeated[1:] = np.logical_and.reduce([key[order][1:] == key[order][:-1] for key in keys])
    for at in np.flatnonzero(repeated):
        differs = "" if values[sound[at]] == values[sound[at - 1]] else " with another value"
        message = f"The time of row {rows[sound[at - 1]]} comes again{differs}. The first is kept."
        readings.problems.append(Problem(int(rows[sound[at]]), times.columns[0].name, message))
    used = sound[~repeated]
    ragged = sum(skipped.reason is Skip.RAGGED for skipped in table.skipped)
    readings.problems.sort(key=lambda problem: problem.row)
    readings.arrays = {name: array[used] for name, array in arrays.items()}
    readings.rows = counts = {
        "used": len(used),
        "missing": int(missing.sum()),
        "repeated": int(repeated.sum()),
        "unreadable": int(unreadable.sum()) + ragged,
        "not_data": len(table.skipped) - ragged + (table.header_row is not None),
    }
    if len(used) < max(2, counts["unreadable"]):
        first = f" First, {readings.problems[0]}" if readings.problems else ""
        raise Refusal(
            f"Too little of the file can be used. Rows used: {counts['used']}; missing: {counts['missing']}; "
            f"repeated: {counts['repeated']}; unreadable: {counts['unreadable']}.{first}"
        )
