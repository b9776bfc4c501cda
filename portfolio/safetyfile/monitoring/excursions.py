"""An instrument's readings as arrays, and the spells that they spend at or beyond a threshold."""

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from django.db import connection
from numpy.typing import NDArray

from portfolio.safetyfile.models.instruments import Instrument, Level, Side


class Threshold(NamedTuple):
    level: Level
    side: Side
    value: float

    def is_reached(self, values: float | NDArray[np.float64]) -> NDArray[np.bool_]:
        return (np.greater_equal if self.side == Side.UPPER else np.less_equal)(values, self.value)


def thresholds_of(instrument: Instrument) -> list[Threshold]:
    """Alarms first."""
    return [
        Threshold(level, side, value)
        for level in (Level.ALARM, Level.ALERT)
        for side in Side
        if (value := getattr(instrument, f"{side.value}_{level.value}")) is not None
    ]


class Trace(NamedTuple):
    """The readings that count, in order of time."""

    seconds: NDArray[np.int64]  # since 1970, UTC
    values: NDArray[np.float64]

    def time(self, place: int) -> datetime:
        return datetime.fromtimestamp(int(self.seconds[place]), UTC)

    def place_of(self, time: datetime, value: float) -> int | None:
        second = round(time.timestamp())
        place = int(np.searchsorted(self.seconds, second))
        found = place < len(self.seconds) and (self.seconds[place], self.values[place]) == (second, value)
        return place if found else None

    def excursions(self, threshold: Threshold) -> list[range]:
        """The places of each unbroken run of readings that reach it. Only a reading ends one, never a gap."""
        edges = np.flatnonzero(np.diff(threshold.is_reached(self.values), prepend=False, append=False))
        return [range(first, after) for first, after in edges.reshape(-1, 2).tolist()]


def trace_of(instrument: Instrument) -> Trace:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT array_agg(date_part('epoch', time)::bigint ORDER BY time), array_agg(value ORDER BY time)"
            " FROM safetyfile_reading WHERE instrument_id = %s AND set_aside_at IS NULL",
            [instrument.pk],
        )
        seconds, values = cursor.fetchone()
    return Trace(np.array(seconds or [], np.int64), np.array(values or [], np.float64))
