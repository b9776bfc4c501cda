"""Dates and times, with the order of day and month decided for the whole column."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import Any, NamedTuple, TypeVar

from .cells import Flags, Invalid, clear_winner, collect, file_votes, row_of
from .errors import ReadError, quoted
from .table import Cell, Column, Parsed, cell_text
from .text import plain_characters

T = TypeVar("T")

_MONTH_NAMES = (
    "january enero",
    "february febrero",
    "march marzo",
    "april abril",
    "may mayo",
    "june junio",
    "july julio",
    "august agosto",
    "september septiembre setiembre sept",
    "october octubre",
    "november noviembre",
    "december diciembre",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_WEEKDAY = re.compile(
    r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|^(lunes|martes|mi[eé]rcoles|jueves|viernes"
    r"|s[aá]bado|domingo)\b"
)
_FILLER = re.compile(r"\b(de|del|of)\b|(?<=\d)(st|nd|rd|th|º)\b")
_TIME = re.compile(
    r"(?:t|,? +)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.? ?m\.?|h)? ?"
    r"(z|utc|gmt|[-+]\d\d(?::?[0-5]\d)?)?$"
)
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)?(\d\d)?(z)?)?")
_PLAIN_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?Z?", re.ASCII)
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_YEARS = range(1000, 2201)  # a number among these is a year; one above them counts a spreadsheet's days
_LAST_SERIAL = 109_574  # the last day of 2199
_NOT_A_DATE = Invalid("is not a date")
_SETTLE = "Say whether the day comes first, or write dates as YYYY-MM-DD."


class PartialDate(NamedTuple):
    """A date of which the day, or the day and the month, may be unknown."""

    year: int
    month: int | None = None
    day: int | None = None

    def __str__(self) -> str:
        return "-".join(f"{part:02}" for part in self if part is not None)


class _Moment(NamedTuple):
    day: PartialDate
    clock: timedelta = timedelta()
    zone: timezone | None = None
    assumed: str | None = None


class _Readings(NamedTuple):
    day_first: _Moment | None
    month_first: _Moment | None


def dates(
    column: Column, *, missing: Iterable[str | float] = (), day_first: bool | None = None
) -> Parsed[date]:
    """The column as whole dates, without any time. Raises ReadError if nothing settles 01/02/2024.

    day_first: the order of day and month; by default, what the column shows, or else the rest of the file.
    """
    return _read(column, missing, day_first, lambda moment: _whole(moment.day))


def partial_dates(
    column: Column, *, missing: Iterable[str | float] = (), day_first: bool | None = None
) -> Parsed[PartialDate]:
    """As `dates`, where 1844-06-00, "June 1844" and 1844 are dates too."""
    return _read(column, missing, day_first, lambda moment: moment.day)


def datetimes(
    column: Column, *, missing: Iterable[str | float] = (), day_first: bool | None = None
) -> Parsed[datetime]:
    """As `dates`, with the time, or midnight. A value has a time zone only if its cell states an offset."""
    return (None if missing else _read_iso(column)) or _read(column, missing, day_first, _as_datetime)


def _read_iso(column: Column) -> Parsed[datetime] | None:
    """The quick way, for a logger's column of plain times that leaves no doubt."""
    distinct: dict[Any, datetime | None] = dict.fromkeys(column.cells)
    try:
        for cell in filter(None, distinct):
            if not _PLAIN_ISO.fullmatch(cell):
                return None
            distinct[cell] = datetime.fromisoformat(cell)
    except (TypeError, ValueError):  # a real date among the texts, or a day that does not exist
        return None
    return None if 0 in distinct else Parsed(list(map(distinct.__getitem__, column.cells)))


def _whole(day: PartialDate) -> date | Invalid:
    if day.month is None or day.day is None:
        return Invalid("is not a whole date: it lacks the day")
    return date(day.year, day.month, day.day)


def _as_datetime(moment: _Moment) -> datetime | Invalid:
    day = _whole(moment.day)
    return day if isinstance(day, Invalid) else datetime.combine(day, time(), moment.zone) + moment.clock


def _read(
    column: Column,
    missing: Iterable[str | float],
    day_first: bool | None,
    finish: Callable[[_Moment], T | Invalid],
) -> Parsed[T]:
    flags = Flags([*([missing] if isinstance(missing, str) else missing), "0000-00-00", "00/00/0000"])
    distinct = dict.fromkeys(column.cells)
    readings = {cell: _readings(cell) for cell in distinct if not flags.match(cell)}
    notes: dict[str, str] = {}
    if day_first is None:
        day_first = _decide_order(column, {c: r for c, r in readings.items() if r[0] != r[1]}, notes)
    misfit = Invalid(f"is not a date in a column that has the {'day' if day_first else 'month'} first")
    results: dict[Cell, T | Invalid | None] = dict(distinct)
    for cell, reading in readings.items():
        if (moment := reading.day_first if day_first else reading.month_first) is None:
            results[cell] = misfit if any(reading) else _NOT_A_DATE
            continue
        results[cell] = finish(moment)
        if moment.assumed and moment.assumed not in notes:
            notes[moment.assumed] = _note(column, cell, moment, moment.assumed)
    return collect(column, results, notes.values())


def _note(column: Column, cell: Cell, moment: _Moment | None, why: str) -> str:
    day = moment.day if moment else None
    return f"In the column {quoted(column.name)}, {quoted(cell_text(cell))} was read as {day}: {why}."


def _decide_order(column: Column, undecided: dict[Cell, _Readings], notes: dict[str, str]) -> bool:
    days = [cell for cell, reading in undecided.items() if reading.month_first is None]
    months = [cell for cell, reading in undecided.items() if reading.day_first is None]
    doubtful = next((cell for cell, reading in undecided.items() if all(reading)), None)
    if doubtful is None:
        return len(days) >= len(months)  # the others become problems, so nothing is misread
    if (day_first := clear_winner(len(days), len(months))) is not None:
        return day_first
    if days:
        raise ReadError(
            f"The column has the day first, as in {quoted(days[0])} (row {row_of(column, days[0])}), and the "
            f"month first, as in {quoted(months[0])}. {_SETTLE}",
            row_of(column, months[0]),
            column.name,
        )
    if (day_first := clear_winner(*file_votes(column, "day first", _count_orders))) is not None:
        why = f"other columns have the {'day' if day_first else 'month'} first"
        notes[why] = _note(column, doubtful, undecided[doubtful][0 if day_first else 1], why)
        return day_first
    either = " or ".join(str(moment.day) for moment in undecided[doubtful] if moment)
    raise ReadError(
        f"{quoted(doubtful)} could be {either}, and nothing in the file says which. {_SETTLE}",
        row_of(column, doubtful),
        column.name,
    )


def _count_orders(cells: set[str]) -> tuple[int, int]:
    readings = [_readings(cell) for cell in cells if re.match(r"\d\d?[-/.]\d\d?[-/.]\d{4}\b", cell)]
    valid = [reading for reading in readings if any(reading)]
    if 2 * len(valid) < len(cells):
        return 0, 0
    return sum(r.month_first is None for r in valid), sum(r.day_first is None for r in valid)


def _readings(cell: Cell) -> _Readings:
    if isinstance(cell, date):
        clock = (
            cell - datetime.combine(cell, time(), cell.tzinfo) if isinstance(cell, datetime) else timedelta()
        )
        moment = _Moment(PartialDate(cell.year, cell.month, cell.day), clock)
        return _Readings(moment, moment)
    text = plain_characters(cell_text(cell)).lower()
    if _SERIAL.fullmatch(text) or (isinstance(cell, int | float) and _YEARS.stop <= cell <= _LAST_SERIAL):
        moment = _from_serial(float(text.replace(",", ".")))
        return _Readings(moment, moment)
    return _text_readings(text) if len(text) < 80 else _Readings(None, None)


def _from_serial(days: float) -> _Moment:
    whole_days, seconds = divmod(round(days * 86_400), 86_400)
    day = date(1899, 12, 30) + timedelta(whole_days)
    return _Moment(
        PartialDate(day.year, day.month, day.day),
        timedelta(seconds=seconds),
        assumed="numbers were taken as a spreadsheet's days since 1900",
    )


def _text_readings(text: str) -> _Readings:
    if packed := _PACKED.fullmatch(text):
        year, month, day, hour, minute, second, utc = packed.groups()
        text = f"{year}-{month}-{day} {hour or 0}:{minute or '00'}:{second or '00'}{utc or ''}"
    clock, zone = timedelta(), None
    if match := _TIME.search(text):
        if (timing := _timing(match)) is None:
            return _Readings(None, None)
        (clock, zone), text = timing, text[: match.start()]
    moments = [_moment(*parts, clock, zone) for parts in _orders(text)] or [None]
    return _Readings(moments[0], moments[-1])


def _timing(match: re.Match[str]) -> tuple[timedelta, timezone | None] | None:
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    fraction, half, offset = match.groups()[3:]
    if half:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if half == "p" else 0)
    clock = timedelta(0, 3600 * hour + 60 * minute + second, int((fraction or "").ljust(6, "0")[:6]))
    if minute > 59 or second > 59 or clock > timedelta(1):
        return None
    if not offset or offset.isalpha():
        return clock, UTC if offset else None
    shift = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:].lstrip(":") or 0))
    return (clock, timezone(-shift if offset[0] == "-" else shift)) if shift < timedelta(1) else None


def _orders(text: str) -> list[tuple[str, int, int]]:
    """Year, month and day (0 if unknown): one reading, or the day-first and the month-first ones."""
    text = _FILLER.sub(" ", _WEEKDAY.sub("", text))
    if text.startswith("-") or re.search(r"[^a-z0-9 ,./-]", text):
        return []
    parts = re.findall(r"[a-z]+|\d+", text)
    figures = [part for part in parts if part.isdigit()]
    lengths = [max(2, len(part)) for part in figures]
    if words := [part for part in parts if not part.isdigit()]:
        if len(words) > 1 or not (month := _MONTHS.get(words[0])):
            return []
        if lengths == [4]:
            return [(figures[0], month, 0)]
        if lengths in ([2, 4], [2, 2], [4, 2]):
            year, day = figures if lengths[0] == 4 else reversed(figures)
            return [(year, month, int(day))]
    elif lengths == [4]:
        return [(figures[0], 0, 0)] if int(figures[0]) in _YEARS else []
    elif lengths in ([4, 2], [2, 4]) and not re.search("[.,]", text):  # 1973.5 is a number
        return [(max(figures, key=len), int(min(figures, key=len)), 0)]
    elif lengths == [4, 2, 2]:
        return [(figures[0], int(figures[1]), int(figures[2]))]
    elif lengths in ([2, 2, 4], [2, 2, 2]):
        return [
            (figures[2], int(figures[1]), int(figures[0])),
            (figures[2], int(figures[0]), int(figures[1])),
        ]
    return []


def _moment(digits: str, month: int, day: int, clock: timedelta, zone: timezone | None) -> _Moment | None:
    year, assumed = int(digits), None
    if len(digits) == 2:
        this_year = datetime.now(UTC).year
        year = this_year - (this_year - year) % 100
        assumed = "a year of two digits was taken as the latest that is not in the future"
    if len(digits) == 1 or (day and not month) or (year, month, day, clock.days) == (9999, 12, 31, 1):
        return None
    try:
        date(year, month or 1, day or 1)
    except ValueError:
        return None
    return _Moment(PartialDate(year, month or None, day or None), clock, zone, assumed)
