"""The berm level that keeps a port working, from a record of run-up. See docs/wave-climate.md."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskcalc.formulas import SECONDS_PER_HOUR, Array
from riskcalc.series.sampling import SEA_STATE_S, Times, months_of, sampling_of
from riskcalc.series.storm_years import LONGEST_STEP_H, MONTH_HOURS, YEAR_HOURS, watched_hours

LONG_STOPS = 0.02
BRIDGED_H = 12
_LEAST_MONTH_H = 15 * 24
_PLOTTED_SHARE = 0.9
_ROUNDING = 1e-9


class Criteria(NamedTuple):
    """A value for each criterion: a limit, what a level gives, or the level that is needed."""

    share: float | None = None  # of the time without a stop
    stops: float | None = None  # a year
    hours: float | None = None  # that 2% of stops exceed


# Lucio Fernández (2016), figures 26 and 27, by the economic (IREO) and the social (ISAO) operational index.
ROM_SHARES = {"medium": 0.95, "high": 0.99}
ROM_STOPS = {"insignificant": 10.0, "low": 5.0, "high": 2.0}
ROM_HOURS = {
    "low": {"insignificant": 24.0, "low": 12.0, "high": 6.0, "very high": 0.0},
    "medium": {"insignificant": 12.0, "low": 6.0, "high": 3.0, "very high": 0.0},
    "high": {"insignificant": 6.0, "low": 3.0, "high": 1.0, "very high": 0.0},
}
# The indices of other ports depend on what is handled behind the breakwater.
_ROM_INDICES = {"fishing": ("high", "low"), "marina": ("high", "low")}


def rom_limits(economic_index: str, social_index: str) -> Criteria:
    return Criteria(
        ROM_SHARES.get(economic_index), ROM_STOPS.get(social_index), ROM_HOURS[economic_index][social_index]
    )


def port_limits(port_use: str | None) -> Criteria:
    return rom_limits(*_ROM_INDICES[port_use]) if port_use in _ROM_INDICES else Criteria()


class Stoppage(NamedTuple):
    """What a berm at one level would have met."""

    level_m: float
    share: float
    stops: float
    hours: float
    seen: int  # the stops in the record
    cut: int  # those that touch a gap, and so may have been longer

    def meets(self, criterion: str, limit: float) -> bool:
        excess = limit - self.share if criterion == "share" else getattr(self, criterion) - limit
        return bool(excess <= _ROUNDING)


class RunUpRecord:
    """A stop is a spell of readings above a level.

    Each calendar month weighs its share of the year, however much of it was watched: otherwise lost winters
    would flatter the port. A ValueError says why a record cannot be used.
    """

    def __init__(self, times: Times, levels_m: Array) -> None:
        known = np.isfinite(levels_m)
        times, self.levels_m = times[known], np.round(levels_m[known], 6)
        if len(times) < 2:
            raise ValueError(f"The record is too short: it has {len(times)} readings.")
        sampling = sampling_of(times, bridged_s=SEA_STATE_S)
        self.step_h = sampling.usual_step_s / SECONDS_PER_HOUR
        if self.step_h > LONGEST_STEP_H:
            raise ValueError(
                f"The readings are {self.step_h:g} hours apart. Stops cannot be told from more than {LONGEST_STEP_H}."
            )
        self._hours, months = watched_hours(times), months_of(times) - 1
        watched = np.bincount(months, self._hours, 12)
        self.years = float(watched.sum() / YEAR_HOURS)
        if thin := int((watched < _LEAST_MONTH_H).sum()):
            raise ValueError(
                f"The record is too short. Its readings cover {self.years:.2f} years. Operability needs 15 days "
                f"of readings in each month of the year, and {thin} months have less."
            )
        self._per_year = (MONTH_HOURS / watched)[months]
        self._clock_h = (times - times[0]) / np.timedelta64(1, "h")
        self._gap_before = np.concatenate([[True], np.diff(self._clock_h) > BRIDGED_H, [True]])

    def at(self, level_m: float) -> Stoppage:
        above = np.flatnonzero(self.levels_m > level_m)
        if not len(above):
            return Stoppage(level_m, 1.0, 0.0, 0.0, 0, 0)
        begins = (np.diff(above, prepend=-2) > 1) | self._gap_before[above]
        first, last = above[begins], above[np.roll(begins, -1)]
        lasted = self._clock_h[last] - self._clock_h[first] + (self._hours[first] + self._hours[last]) / 2
        order = np.argsort(-lasted)
        longer = np.cumsum(self._per_year[first][order])
        return Stoppage(
            level_m,
            share=max(0.0, float(1 - self._hours[above] @ self._per_year[above] / YEAR_HOURS)),
            stops=float(longer[-1]),
            hours=float(lasted[order][np.argmax(longer > LONG_STOPS * longer[-1] * (1 + _ROUNDING))]),
            seen=len(first),
            cut=int((self._gap_before[first] | self._gap_before[last + 1]).sum()),
        )


@dataclass(frozen=True)
class Operability:
    limits: Criteria
    needed_m: dict[str, float]  # by each criterion that has a limit
    curve: list[Stoppage]  # from the highest run-up down

    @property
    def governing(self) -> str | None:
        return max(self.needed_m, key=self.needed_m.__getitem__, default=None)

    @property
    def level_m(self) -> float | None:
        return max(self.needed_m.values(), default=None)


def operability(record: RunUpRecord, limits: Criteria) -> Operability:
    """For each criterion, the lowest centimetre at which it is met, and at every one above.

    The search runs downwards, since a low berm also has few stops: they merge into long ones.
    """
    sought = {name: limit for name, limit in limits._asdict().items() if limit is not None}
    needed_m: dict[str, float] = {}
    curve: list[Stoppage] = []
    top_cm, bottom_cm = math.ceil(record.levels_m.max() * 100), math.floor(record.levels_m.min() * 100)
    for level_cm in range(top_cm, bottom_cm - 2, -1):
        curve.append(stoppage := record.at(level_cm / 100))
        sought = {name: limit for name, limit in sought.items() if stoppage.meets(name, limit)}
        needed_m |= dict.fromkeys(sought, stoppage.level_m)
        if not sought and stoppage.share < _PLOTTED_SHARE:
            break
    return Operability(limits, needed_m, curve)
