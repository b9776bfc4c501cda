"""A file's readings, in each instrument's unit, with every row and every value accounted for."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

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
from portfolio.safetyfile.monitoring.readings import NewReading, time_limit

LARGEST = 1e15  # loggers write 1e30 or 3.4e38 for a fault


@dataclass
class FileReadings:
    layout: str
    rows: dict[str, int]
    problems: list[Problem]
    notes: list[str]
    readings: dict[tuple[int, int], NewReading] = field(default_factory=dict)  # by instrument and second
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

    values: dict[Column, list[float | None]] = {}
    for channel in channels:
        if channel.instrument is None:
            _name_unknown(found, channel, names)
            continue
        if channel.column not in values:
            values[channel.column] = _values(found, channel.column, options)
        _take(found, channel, channel.instrument, values[channel.column], clock)
    found.notes = list(dict.fromkeys(found.notes))
    return found


def _start(table: Table, layout: str, codes: Codes, times: Times, clock: Clock) -> FileReadings:
    problems = [*table.problems, *times.problems]
    explained = {problem.row for problem in times.problems}
    problems += [
        Problem(row, times.columns[0].name, "The date or time is missing, or is not a real one.")
        for row, second in zip(table.rows, clock.earlier, strict=True)
        if second is None and row not in explained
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


def _values(found: FileReadings, column: Column, options: ReadOptions) -> list[float | None]:
    """None where one is missing, and NaN where it is unreadable."""
    # With the unit %, "85%" is 85 like its neighbours, and not 0.85.
    parsed = numbers(
        column, missing=[*USUAL_FLAGS, *options.missing], decimal_mark=options.decimal_mark, unit="%"
    )
    found.problems += parsed.problems
    found.notes += parsed.notes
    spoilt = {problem.row for problem in parsed.problems}
    return [
        math.nan if row in spoilt else value for row, value in zip(column.rows, parsed.values, strict=True)
    ]


def _take(
    found: FileReadings, channel: Channel, instrument: Instrument, values: list[float | None], clock: Clock
) -> None:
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
        return
    if scale != 1:
        found.notes.append(f"{units}: the values were multiplied by {float(scale):.9g}.")
    limit, why_too_late = time_limit(instrument)
    limit_s = limit.timestamp()
    for place, second in zip(channel.places, clock.instants(channel.places), strict=True):
        value = values[place]
        if value is None:
            found.fates["missing"] += 1
        elif second is None or math.isnan(value):
            found.fates["unreadable"] += 1  # and named already
        elif abs(value) > LARGEST:
            leave_out(place, "unreadable", f"{value:g} cannot be a reading.")
        elif str(column.cells[place]).endswith("%") and (channel.unit or instrument.unit) != "%":
            leave_out(
                place, "unreadable", f"The value is a percentage, and {quoted(instrument.code)} gives none."
            )
        elif second >= limit_s:
            leave_out(place, "unreadable", why_too_late)
        else:
            if scale != 1:  # rounded, or 1001 mm could fall just short of a threshold of 1.001 m
                value = float(f"{value * scale.numerator / scale.denominator:.15g}")
            reading = NewReading(instrument.pk, second, value, column.rows[place])
            first = found.readings.setdefault((instrument.pk, second), reading)
            if first.value != value:
                why = (
                    f"{quoted(instrument.code)} has {value:.12g} here and {first.value:.12g} in row {first.row}, at "
                    "the same time. The first is kept. If the clocks changed then, give the time zone."
                )
                leave_out(place, "conflicting", why)
            elif first is not reading:
                found.fates["repeated"] += 1
