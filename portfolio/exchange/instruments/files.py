"""A file's readings, in each instrument's unit, with every row and every value accounted for."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.exchange.instruments import layouts
from portfolio.exchange.instruments.clock import Clock, zone_of
from portfolio.exchange.instruments.layouts import Channel, Codes
from portfolio.exchange.instruments.units import factor
from portfolio.exchange.reading import Column, Problem, ReadError, Skip, Table, numbers, read_table
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.reading.header import filled
from portfolio.exchange.reading.table import cell_text
from portfolio.exchange.reading.unit_columns import VALUE_NAMES
from portfolio.exchange.series.layouts import USUAL_FLAGS
from portfolio.exchange.series.options import ReadOptions, listed, refusal_of
from portfolio.exchange.series.times import Times, read_times
from portfolio.inventory.errors import Refusal
from portfolio.safetyfile.models import Instrument
from portfolio.safetyfile.monitoring.readings import NEW_READING, Readings, time_limit

LARGEST = 1e15  # loggers write 1e30 or 3.4e38 for a fault


@dataclass
class FileReadings:
    layout: str
    rows: dict[str, int]
    problems: list[Problem]
    notes: list[str]
    readings: list[Readings] = field(default_factory=list)  # of each instrument
    fates: Counter[str] = field(default_factory=Counter)  # of the values that are not among them
    unknown: list[str] = field(default_factory=list)


def read_readings(
    path: Path, name: str, instruments: list[Instrument], options: ReadOptions, time_zone: str | None
) -> FileReadings:
    """Raises a Question where the file leaves something open, and a Refusal where it cannot be used."""
    known = [*(each.code for each in instruments), *layouts.INSTRUMENT_NAMES, *VALUE_NAMES]
    try:
        table = read_table(
            path,
            name=name,
            sheet=options.sheet,
            encoding=options.encoding,
            known_columns=[*known, *layouts.TIME_NAMES, "hora"],
        )
        if table.rows:
            table = layouts.take_unit_row(table)
        if not table.rows:
            raise Refusal("The file has no rows of data.")
        return _read(table, Codes(instruments), options, time_zone)
    except ReadError as error:
        raise refusal_of(error) from error


def _read(table: Table, codes: Codes, options: ReadOptions, time_zone: str | None) -> FileReadings:
    names = layouts.column_of_codes(table, codes)
    own = [names] if names else [column for column in table.columns if codes.of_column(column)[0]]
    if not own:
        known = ", ".join(quoted(each.code) for each in list(codes.exact.values())[:30])
        raise Refusal(
            f"The file names none of this structure's instruments ({known}). It needs a column for each, headed "
            f'by its code, or the columns "instrument", "time" and "value". It has {listed(table.columns)}.'
        )
    others = replace(table, columns=[column for column in table.columns if column not in own])
    times = read_times(others, options.time_column or layouts.column_of_times(others), options, partial=False)
    rest = [column for column in table.columns if column not in times.columns and column is not names]
    units = None
    if names:
        channels, units = layouts.long_channels(names, rest, codes, options.column)
    else:
        channels = layouts.wide_channels(rest, codes)

    zone = zone_of(time_zone, times)
    clock = Clock(times, zone)
    found = _start(table, "long" if names else "wide", codes, times, clock)
    found.notes.append(
        f"The time is read from {listed(times.columns)}, in {zone} unless it states an offset."
    )
    if clock.later:
        found.notes.append("In the hour that the clocks repeat, the order of the rows tells which is which.")
    used = {units, *(channel.column for channel in channels)}
    if unread := [column for column in rest if column not in used]:
        found.notes.append(f"Not read: {listed(unread)}.")

    values: dict[Column, _Values] = {}
    taken: dict[Instrument, list[tuple[Column, Readings]]] = defaultdict(list)
    for channel in channels:
        if channel.instrument is None:
            _name_unknown(found, channel, names)
            continue
        if channel.column not in values:
            values[channel.column] = _values(found, channel.column, options)
        readings = _take(found, channel, channel.instrument, values[channel.column], clock)
        taken[channel.instrument].append((channel.column, readings))
    while taken:
        first = next(iter(taken))
        found.readings.append(_once_each(found, first, taken.pop(first)))
    found.notes = list(dict.fromkeys(found.notes))
    return found


def _start(table: Table, layout: str, codes: Codes, times: Times, clock: Clock) -> FileReadings:
    problems = [*table.problems, *times.problems]
    explained = {problem.row for problem in times.problems}
    problems += [
        Problem(row, times.columns[0].name, "The date or time is missing, or is not a real one.")
        for row in np.asarray(table.rows)[~clock.dated].tolist()
        if row not in explained
    ]
    mistaken = [
        Problem(skipped.row, None, "The row was taken for a total. Put the column of times first.")
        for skipped in table.skipped
        if skipped.reason is Skip.TOTAL and any(codes.find(cell_text(c)) for c in filled(skipped.cells)[:1])
    ]
    unreadable = len(mistaken) + sum(skipped.reason is Skip.RAGGED for skipped in table.skipped)
    rows = {
        "data": len(table.rows),
        "unreadable": unreadable,
        "not_data": len(table.skipped) - unreadable + (table.header_row is not None),
    }
    notes = [*table.notes, *(note for note in times.notes if "UTC" not in note)]
    return FileReadings(layout, rows, problems + mistaken, notes)


def _name_unknown(found: FileReadings, channel: Channel, names: Column | None) -> None:
    what = (
        f"The structure has no instrument {quoted(channel.code)}."
        if channel.code
        else "No instrument is named."
    )
    row, column = channel.column.rows[channel.places[0]], names or channel.column
    found.problems.append(Problem(row, column.name, f"{what} Values left out: {len(channel.places)}."))
    found.fates["unknown_instrument"] += len(channel.places)
    if channel.code and channel.code not in found.unknown:
        found.unknown.append(channel.code)


class _Values(NamedTuple):
    """One of each for every row of a column."""

    numbers: NDArray[np.float64]  # NaN where there is none
    is_unreadable: NDArray[np.bool_]
    is_percentage: NDArray[np.bool_]
    rows: NDArray[np.intc]


def _values(found: FileReadings, column: Column, options: ReadOptions) -> _Values:
    # With the unit %, "85%" is 85 like its neighbours, and not 0.85.
    parsed = numbers(
        column, missing=[*USUAL_FLAGS, *options.missing], decimal_mark=options.decimal_mark, unit="%"
    )
    found.problems += parsed.problems
    found.notes += parsed.notes
    rows = np.asarray(column.rows, dtype=np.intc)
    percentages = {cell for cell in column.cells if type(cell) is str and cell[-1:] == "%"}
    return _Values(
        np.array(parsed.values, dtype=float),
        np.isin(rows, [problem.row for problem in parsed.problems]),
        np.fromiter(map(percentages.__contains__, column.cells), bool, len(rows)),
        rows,
    )


def _take(
    found: FileReadings, channel: Channel, instrument: Instrument, values: _Values, clock: Clock
) -> Readings:
    column = channel.column

    def leave_out(place: int, fate: str, why: str, count: int = 1) -> None:
        found.problems.append(Problem(column.rows[place], column.name, why))
        found.fates[fate] += count

    units = f"{quoted(instrument.code)} is kept in {quoted(instrument.unit)}, and the file has {quoted(channel.unit)}"
    scale = factor(channel.unit or instrument.unit, instrument.unit)
    if scale is None:
        count = len(channel.places)
        why = f"{units}, which cannot be converted. Values left out: {count}."
        leave_out(channel.places[0], "unreadable", why, count)
        return np.zeros(0, NEW_READING)
    if scale != 1:
        found.notes.append(f"{units}: the values were multiplied by {float(scale):.9g}.")
    limit, why_too_late = time_limit(instrument)
    places = np.asarray(channel.places, dtype=np.intp)
    seconds, numbers_read = clock.instants(places), values.numbers[places]
    is_missing = np.isnan(numbers_read) & ~values.is_unreadable[places]
    is_sound = ~np.isnan(numbers_read) & ~values.is_unreadable[places] & clock.dated[places]
    found.fates["missing"] += int(is_missing.sum())
    found.fates["unreadable"] += int((~is_sound & ~is_missing).sum())  # and named already

    def refuse(which: NDArray[np.bool_], why: Callable[[float], str]) -> None:
        for at in np.flatnonzero(is_sound & which):
            leave_out(int(places[at]), "unreadable", why(numbers_read[at]))
            is_sound[at] = False

    refuse(np.abs(numbers_read) > LARGEST, lambda value: f"{value:g} cannot be a reading.")
    if (channel.unit or instrument.unit) != "%":
        no_percentage = f"The value is a percentage, and {quoted(instrument.code)} gives none."
        refuse(values.is_percentage[places], lambda _value: no_percentage)
    refuse(seconds >= limit.timestamp(), lambda _value: why_too_late)

    readings = np.zeros(int(is_sound.sum()), NEW_READING)
    readings["instrument_id"], readings["second"] = instrument.pk, seconds[is_sound]
    readings["value"], readings["row"] = numbers_read[is_sound], values.rows[places[is_sound]]
    if scale != 1:  # rounded, or 1001 mm could fall just short of a threshold of 1.001 m
        readings["value"] = [
            float(f"{value * scale.numerator / scale.denominator:.15g}")
            for value in readings["value"].tolist()
        ]
    return readings


def _once_each(found: FileReadings, instrument: Instrument, taken: list[tuple[Column, Readings]]) -> Readings:
    """The first reading of each time."""
    readings = np.concatenate([own for _, own in taken])
    ends = np.cumsum([len(own) for _, own in taken])
    _, kept, groups = np.unique(readings["second"], return_index=True, return_inverse=True)
    [differing] = np.nonzero(readings["value"] != readings["value"][kept][groups])
    for at in differing:
        first, later = readings[kept[groups[at]]], readings[at]
        why = (
            f"{quoted(instrument.code)} has {later['value']:.12g} here and {first['value']:.12g} in row "
            f"{first['row']}, at the same time. The first is kept. If the clocks changed then, give the time zone."
        )
        column, _ = taken[int(np.searchsorted(ends, at, side="right"))]
        found.problems.append(Problem(int(later["row"]), column.name, why))
    found.fates["conflicting"] += len(differing)
    found.fates["repeated"] += len(readings) - len(kept) - len(differing)
    once: Readings = readings[kept]
    return once
