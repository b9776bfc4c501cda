"""From the times that a file shows to true instants, across the clock changes of a time zone."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from django.conf import settings
from numpy.typing import NDArray

from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.series.options import Question
from portfolio.exchange.series.times import Times

_FIXED = re.compile(r"\b(?:UTC|GMT)(?: ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?)?\b", re.IGNORECASE)
_STATES_OFFSET = re.compile(r"(z|utc|gmt|:.*[-+]\d\d(:?\d\d)?)$", re.IGNORECASE)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY_S = 86_400


def zone_of(given: str | None, times: Times) -> tzinfo:
    """The one given, or else the one that a header states, or else the installation's."""
    headers = " ".join(column.header.replace("_", " ") for column in times.columns)
    if fixed := _FIXED.fullmatch(given) if given else _FIXED.search(headers):
        shift = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return timezone(-shift if fixed[1] == "-" else shift)
    try:
        return ZoneInfo(given or settings.TIME_ZONE)
    except (KeyError, ValueError, OSError):
        raise Question(
            "time_zone", f"{quoted(given)} is no time zone. Give one such as Europe/Madrid, or UTC+1."
        ) from None


class Clock:
    """The instants of a table's rows, in seconds since 1970. Those of rows that are not `dated` mean nothing."""

    def __init__(self, times: Times, zone: tzinfo) -> None:
        self.dated = dated = ~np.isnat(times.values)
        shown = np.where(dated, times.values.view(np.int64), 0)
        self._earlier = shown.copy()
        self.later: dict[int, int] = {}  # by place, where the clocks showed that time twice
        self.runs_back = bool(np.sign(np.diff(shown[dated])).sum() < 0)
        has_hours = bool((shown % _DAY_S).any())

        [local] = np.nonzero(dated & ~_state_offsets(times))
        days = np.unique(shown[local] // _DAY_S)
        offsets = np.array([_steady_offset(day, zone) for day in days.tolist()], dtype=float)
        offsets = offsets[np.searchsorted(days, shown[local] // _DAY_S)]
        self._earlier[local] -= np.nan_to_num(offsets).astype(np.int64)
        for place in local[np.isnan(offsets)].tolist():
            wall = _wall(int(shown[place]), zone)
            first, last = int(wall.timestamp()), int(wall.replace(fold=1).timestamp())
            if first > last and has_hours:
                raise Question(
                    "time_zone",
                    f"Row {times.columns[0].rows[place]} has {wall:%Y-%m-%d %H:%M}, which the clocks of {zone} "
                    "skipped. If the logger keeps one time all year, give its offset, such as UTC+1.",
                )
            self._earlier[place] = first
            if first < last:
                self.later[place] = last

    def instants(self, places: NDArray[np.intp]) -> NDArray[np.int64]:
        """For one instrument's rows. In the hour that comes twice, their order tells which is which."""
        found: NDArray[np.int64] = self._earlier[places]
        reached: dict[int, int] = {}  # for each change, the latest time that has been shown
        [doubled] = np.nonzero(np.isin(places, list(self.later)))
        for at in doubled[:: -1 if self.runs_back else 1]:
            second = int(found[at])
            change = next((each for each in reached if abs(each - second) < _DAY_S), second)
            if change in reached and second <= reached[change]:
                found[at] = self.later[int(places[at])]
            else:
                reached[change] = second
        return found


def _state_offsets(times: Times) -> NDArray[np.bool_]:
    stated = np.zeros(len(times.values), dtype=bool)
    for column in times.columns:
        if those := {cell for cell in set(column.cells) if _STATES_OFFSET.search(str(cell)[:80])}:
            stated |= np.fromiter(map(those.__contains__, column.cells), bool, len(stated))
    return stated


def _wall(second: int, zone: tzinfo) -> datetime:
    return (_EPOCH + timedelta(seconds=second)).replace(tzinfo=zone)


def _steady_offset(day: int, zone: tzinfo) -> float | None:
    """In seconds. None for a day on or beside which the clocks change."""
    try:
        offsets = {_wall((day + more) * _DAY_S, zone).utcoffset() for more in range(-1, 3)}
    except OverflowError:
        return None
    offset = offsets.pop()
    return None if offsets or offset is None else offset.total_seconds()
