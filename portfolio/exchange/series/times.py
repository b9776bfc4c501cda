"""Each row's time: from one column, from a date and a clock, or from a column for each part."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from portfolio.exchange.reading import Cell, Column, Problem, Table, datetimes, numbers, partial_dates
from portfolio.exchange.reading.table import cell_text
from portfolio.exchange.series.layouts import bare_name
from portfolio.exchange.series.options import Question, ReadOptions, listed

_PARTS = {
    "year": {"yy", "yyyy", "aa", "aaaa", "year", "ano", "anio", "wateryear", "anohidrologico"},
    "month": {"mm", "month", "mes"},
    "day": {"dd", "day", "dia"},
    "hour": {"hh", "hour", "hora"},
    "minute": {"mm", "mn", "minute", "minuto"},
}
_DATE_NAMES = {"date", "fecha", "datetime", "timestamp", "fechahora", "fechayhora"}
_CLOCK_NAMES = {"time", "hour", "hora", "hh"}
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d[-/ ][^\W\d]{3}.*\d\d|^[^\W\d]{3,10}\.? \d\d?,? \d{4}")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]\.? ?m\.?)?", re.IGNORECASE)
_CLOCK_OR_DIGITS = re.compile(rf"{_CLOCK.pattern}|(1?\d|2[0-4]|0\d)([0-5]\d)?", re.IGNORECASE)  # 7, or 0730
_TWO_YEARS = re.compile(r"(\d{4}) ?[-/] ?(\d\d|\d{4})")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LOCAL_EPOCH = _EPOCH.replace(tzinfo=None)
_SECOND = timedelta(seconds=1)


@dataclass
class Times:
    values: NDArray[np.datetime64]  # NaT where a row has none
    columns: list[Column]
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    parts_known: NDArray[np.int8] | None = (
        None  # of a peak's date: 1 the year, 2 the month too, 3 the day too
    )


def read_times(table: Table, named: str | None, options: ReadOptions, *, partial: bool) -> Times:
    parts = {} if named else _part_columns(table)
    dated = [column for column in table.columns if bare_name(column) in _DATE_NAMES or has_dates(column)]
    if not dated and {"year", "month", "day"} <= parts.keys():
        return _from_parts(parts)
    if named:
        dated = [found] if (found := table.find(named)) else []
    elif partial and not dated and "year" in parts:
        dated = [parts["year"]]
    if len(dated) != 1:
        raise Question("time_column", f"Which column holds the date? The file has {listed(table.columns)}.")
    return _partial(dated[0], options) if partial else _whole(table, dated[0], options)


def has_dates(column: Column) -> bool:
    return mostly(column, lambda cell: isinstance(cell, date) or _DATE.search(cell_text(cell)[:80]))


def mostly(column: Column, test: Callable[[Cell], Any]) -> bool:
    sample = [cell for cell in column.cells[:: 1 + len(column.cells) // 200] if cell != ""]
    return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)


def _part_columns(table: Table) -> dict[str, Column]:
    """In order, since NDBC's month is "MM" and its minute "mm"."""
    parts: dict[str, Column] = {}
    for column in table.columns:
        part = next((p for p, names in _PARTS.items() if p not in parts and bare_name(column) in names), None)
        if part:
            parts[part] = column
    if "hour" not in parts and (clock := next(filter(_is_time_of_day, table.columns), None)):
        parts["hour"] = clock
    return parts


def _is_time_of_day(column: Column) -> bool:
    """A "time" may also count days or years, which says nothing that the other parts do not."""
    return bare_name(column) == "time" and mostly(
        column, lambda cell: isinstance(cell, time) or _CLOCK_OR_DIGITS.fullmatch(cell_text(cell))
    )


def _from_parts(parts: dict[str, Column]) -> Times:
    read = {part: np.array(numbers(column).values, dtype=float) for part, column in parts.items()}
    clock = parts.get("hour")
    if clock and (has_clock(clock) or (bare_name(clock) == "time" and "minute" not in parts)):
        minutes, read["second"] = np.divmod(_clock_s(clock), 60)
        read["hour"], read["minute"] = np.divmod(minutes, 60)
    year, notes = read["year"], []
    if (year < 100).any():
        this_year = datetime.now(UTC).year
        read["year"] = np.where((year >= 0) & (year < 100), this_year - (this_year - year) % 100, year)
        notes.append("A year of two digits was taken as the latest that is not in the future.")
    ranges = {"year": (1000, 2200), "month": (1, 12), "day": (1, 31)}
    ranges |= {"hour": (0, 24), "minute": (0, 59), "second": (0, 59)}
    sound = np.logical_and.reduce(
        [(v >= ranges[part][0]) & (v <= ranges[part][1]) & (v == np.floor(v)) for part, v in read.items()]
    )
    whole = {part: np.where(sound, read.get(part, 0), 1).astype(np.int64) for part in ranges}
    months = ((whole["year"] - 1970) * 12 + whole["month"] - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (whole["day"] - 1)
    sound &= days.astype("datetime64[M]") == months
    values = days.astype("datetime64[s]") + (3600 * whole["hour"] + 60 * whole["minute"] + whole["second"])
    values[~sound] = np.datetime64("NaT")
    return Times(values, list(parts.values()), notes=notes, parts_known=np.full(len(values), 3, np.int8))


def _whole(table: Table, column: Column, options: ReadOptions) -> Times:
    parsed = datetimes(column, day_first=options.day_first)
    seconds, notes = _seconds(parsed.values), list(parsed.notes)
    if any(moment and moment.tzinfo for moment in parsed.values):
        notes.append("Times that state an offset were converted to UTC.")
    clocks = [c for c in table.columns if c is not column and (bare_name(c) in _CLOCK_NAMES or has_clock(c))]
    has_own_clock = bool(np.nansum(seconds % 86_400))
    clocks = [] if has_own_clock else clocks[:1]
    for clock in clocks:
        seconds += _clock_s(clock)
    return Times(_as_times(seconds), [column, *clocks], parsed.problems, notes)


def has_clock(column: Column) -> bool:
    return mostly(column, lambda cell: isinstance(cell, time) or _CLOCK.fullmatch(cell_text(cell)))


def _clock_s(column: Column) -> NDArray[np.float64]:
    def on_the_first_day(cell: Cell) -> str:
        text = cell_text(cell) or "0"
        if text.isdigit():  # 7, or 0730
            text = f"{text}:00" if len(text) < 3 else f"{text[:-2]}:{text[-2:]}"
        return f"1970-01-01 {text}"

    texts = {cell: on_the_first_day(cell) for cell in set(column.cells)}
    return _seconds(datetimes(replace(column, cells=[texts[cell] for cell in column.cells])).values)


def _seconds(moments: list[datetime | None]) -> NDArray[np.float64]:
    @lru_cache(maxsize=1 << 12)  # a time comes again for each instrument
    def seconds(moment: datetime | None) -> float:
        if moment is None:
            return math.nan
        return (moment - (_EPOCH if moment.tzinfo else _LOCAL_EPOCH)) // _SECOND

    return np.fromiter(map(seconds, moments), float, len(moments))


def _as_times(seconds: NDArray[np.float64]) -> NDArray[np.datetime64]:
    values = np.nan_to_num(seconds).astype(np.int64).astype("datetime64[s]")
    values[np.isnan(seconds)] = np.datetime64("NaT")
    return values


def _partial(column: Column, options: ReadOptions) -> Times:
    notes = []
    cells = column.cells
    if mostly(column, _closing_year):  # else 2000-01 would be January
        cells = [_closing_year(cell) or cell for cell in cells]
        notes.append("A water year such as 1990-91 is named for the year in which it ends.")
    parsed = partial_dates(replace(column, cells=cells), day_first=options.day_first)
    starts = [day and date(day.year, day.month or 1, day.day or 1) for day in parsed.values]
    known = [3 - day.count(None) if day else 0 for day in parsed.values]
    values = np.array(starts, dtype="datetime64[s]")
    return Times(values, [column], parsed.problems, notes + parsed.notes, np.array(known, np.int8))


def _closing_year(cell: Cell) -> str | None:
    match = _TWO_YEARS.fullmatch(cell_text(cell))
    closing = str(int(match[1]) + 1) if match else ""
    return closing if match and closing.endswith(match[2]) else None
