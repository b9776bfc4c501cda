"""The largest reading of each year, and how much of that year's storm season was watched."""

from dataclasses import dataclass

import numpy as np

from riskcalc.formulas import SECONDS_PER_HOUR, Array
from riskcalc.series.peaks import FEWEST_PEAKS
from riskcalc.series.sampling import SEA_STATE_S, Times, months_of, sampling_of

LEAST_COVERAGE = 0.8
LONGEST_STEP_H = 3
MONTH_HOURS = 24 * np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
YEAR_HOURS = float(MONTH_HOURS.sum())
_STORMY = 0.99  # the quantile above which readings mark the storm season


@dataclass(frozen=True)
class StormYear:
    starts: str  # its first month, as 1987-07
    coverage: float  # of its storm season
    at: int  # the index of its largest reading
    time: str
    largest: float

    @property
    def counts(self) -> bool:
        return self.coverage >= LEAST_COVERAGE


def watched_hours(times: Times) -> Array:
    """The time that each reading stands for. Sparser readings than 3-hourly miss peaks, so leave time unwatched."""
    return np.minimum(sampling_of(times, bridged_s=SEA_STATE_S).weights_s / SECONDS_PER_HOUR, LONGEST_STEP_H)


def storm_years(times: Times, values: Array, first_month: int | None = None) -> list[StormYear]:
    """Years start in the calmest part of the year unless told, so that no storm season is cut in two."""
    hours, months = watched_hours(times), months_of(times) - 1
    season = _storm_season(months, hours, values)
    if first_month is None:
        around = sum(np.roll(season, shift) * (3.5 - abs(shift - 0.5)) for shift in range(-2, 4))
        first_month = int(np.argmin(around)) + 1
    years = (times.astype("datetime64[M]").astype(np.int64) - (first_month - 1)) // 12
    starts = np.flatnonzero(np.diff(years, prepend=years[0] - 1))
    found = []
    for start, end in zip(starts, [*starts[1:], len(years)], strict=True):
        watched = np.minimum(np.bincount(months[start:end], hours[start:end], 12) / MONTH_HOURS, 1)
        at = int(start + np.argmax(values[start:end]))
        name, time = f"{years[start] + 1970}-{first_month:02}", str(times[at])[:16].replace("T", " ")
        found.append(StormYear(name, round(float(watched @ season), 3), at, time, float(values[at])))
    return found


def check_length(times: Times, years: list[StormYear], what: str) -> None:
    if (usable := sum(year.counts for year in years)) < FEWEST_PEAKS:
        span = (times[-1] - times[0]) / np.timedelta64(1, "h") / YEAR_HOURS
        raise ValueError(
            f"The record of {what} is too short. It spans {span:.1f} years, and its readings cover "
            f"{watched_hours(times).sum() / YEAR_HOURS:.1f}. A fit needs {FEWEST_PEAKS} years with "
            f"{LEAST_COVERAGE:.0%} of the storm season covered, at most {LONGEST_STEP_H} hours apart, and it "
            f"has {usable}."
        )


def _storm_season(months: np.ndarray, hours: Array, values: Array) -> Array:
    """Each month's share of the stormy hours. One that was hardly ever watched is taken to be the stormiest."""
    watched = np.bincount(months, hours, 12)
    stormy = np.bincount(months, hours * (values >= np.quantile(values, _STORMY)), 12)
    rates = stormy / np.maximum(watched, 1e-9)
    known = watched >= watched.max() / 4
    shares = np.where(known, rates, rates.max()) * MONTH_HOURS
    return np.asarray(shares / shares.sum())
