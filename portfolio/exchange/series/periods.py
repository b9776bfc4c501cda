"""Seasons and excluded periods, as people type them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.series.options import Question

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTHS = {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3], name[:4], str(number), f"{number:02}")
}
_DAYS = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_DAY = r"(\d{4}(?:-\d\d){0,2})"
_PERIOD = re.compile(rf"{_DAY}(?:\s*(?:\.\.|to)\s*{_DAY})?", re.ASCII)
_LONGEST_NAME = 100


class Period(NamedTuple):
    start: np.datetime64
    end: np.datetime64  # the first instant after it
    text: str

    def holds(self, times: NDArray[np.datetime64]) -> NDArray[np.bool_]:
        return (times >= self.start) & (times < self.end)


def parse_periods(lines: Iterable[str]) -> tuple[Period, ...]:
    """Each is a year, month or day, or two of them, both included: `1995`, `2001-03..2001-06-15`."""
    periods = []
    for text in filter(None, map(str.strip, lines)):
        try:
            if not (match := _PERIOD.fullmatch(text)):
                raise ValueError(text)
            period = Period(np.datetime64(match[1]), np.datetime64(match[2] or match[1]) + 1, text)
        except ValueError:
            raise Question(
                "exclude", f"{quoted(text)} is not a period. Write it as 1995, or as 2001-03-01..2001-06-15."
            ) from None
        if period.end <= period.start:
            raise Question("exclude", f"The period {quoted(text)} ends before it starts.")
        periods.append(period)
    return tuple(periods)


def excluded(times: NDArray[np.datetime64], periods: Sequence[Period]) -> tuple[NDArray[np.bool_], list[str]]:
    """Which times fall in a period, and a warning for each period that holds none."""
    inside, warnings = np.zeros(len(times), dtype=bool), []
    for period in periods:
        inside |= (held := period.holds(times))
        if not held.any():
            warnings.append(f"The excluded period {period.text} holds no reading.")
    return inside, warnings


def parse_seasons(lines: Iterable[str]) -> dict[str, tuple[int, ...]]:
    """Each is a name and its months: `summer=Jun-Sep`, `winter: 10-12, 1-5`. Together they make one year."""
    seasons: dict[str, tuple[int, ...]] = {}
    for line in filter(str.strip, lines):
        match = re.fullmatch(r"([^=]+)[=:]([^=:]+)", line.strip())
        name = match[1].strip() if match else ""
        if not match or not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
            raise Question("season", f"{quoted(line)} is not a season. Write it as summer=Jun-Sep.")
        if name in seasons:
            raise Question("season", f"The season {quoted(name)} is given twice.")
        seasons[name] = tuple(month for run in match[2].split(",") for month in _months(run))
    given = [month for months in seasons.values() for month in months]
    for number, month in enumerate(_MONTH_NAMES[0].title().split(), 1):
        if seasons and given.count(number) != 1:
            fault = "is given more than once" if number in given else "is in no season"
            raise Question("season", f"{month} {fault}. Each month belongs to one season.")
    return seasons


def share_of_year(months: Iterable[int]) -> float:
    return sum(_DAYS[month - 1] for month in months) / sum(_DAYS)


def _months(run: str) -> list[int]:
    ends = [_MONTHS.get(word.strip().casefold(), 0) for word in re.split("[-\u2013]", run)]
    if len(ends) > 2 or not all(ends):
        raise Question("season", f"{quoted(run)} is not a month or a run of months, such as Oct-May or 10-5.")
    return [(ends[0] - 1 + step) % 12 + 1 for step in range((ends[-1] - ends[0]) % 12 + 1)]
