"""From the times that a file shows to true instants, across the clock changes of a time zone."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from django.conf import settings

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
    """The instants of a table's rows, in seconds since 1970."""

    def __init__(self, times: Times, zone: tzinfo) -> None:
        self.earlier: list[int | None] = []
        self.later: dict[int, int] = {}  # by place, where the clocks showed that time twice
        dated = ~np.isnat(times.values)
        shown = times.values.astype(np.int64)
        has_hours = bool((shown[dated] % _DAY_S).any())
        self.runs_back = bool(np.sign(np.diff(shown[dated])).sum() < 0)
        for place, second in enumerate(shown.tolist()):
            if not dated[place]:
                self.earlier.append(None)
                continue
            if any(_STATES_OFFSET.search(str(column.cells[place])[:80]) for column in times.columns):
                self.earlier.append(second)
                continue
            wall = (_EPOCH + timedelta(seconds=second)).replace(tzinfo=zone)
            first, last = int(wall.timestamp()), int(wall.replace(fold=1).timestamp())
            if first > last and has_hours:
                raise Question(
                    "time_zone",
                    f"Row {times.columns[0].rows[place]} has {wall:%Y-%m-%d %H:%M}, which the clocks of {zone} "
                    "skipped. If the logger keeps one time all year, give its offset, such as UTC+1.",
                )
            self.earlier.append(first)
            if first < last:
                self.later[place] = last

    def instants(self, places: Sequence[int]) -> list[int | None]:
        """For one instrument's rows. In the hour that comes twice, their order tells which is which."""
        found = {place: self.earlier[place] for place in places}
        reached: dict[int, int] = {}  # for each change, the latest time that has been shown
        for place in sorted(self.later.keys() & found.keys(), reverse=self.runs_back):
            second = self.earlier[place] or 0
            change = next((at for at in reached if abs(at - second) < _DAY_S), second)
            if change in reached and second <= reached[change]:
                found[place] = self.later[place]
            else:
                reached[change] = second
        return list(found.values())
