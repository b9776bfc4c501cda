"""A record's storms, and how their periods and durations go with their height.

Each law is `a * Hs ** b` with `a` above 0, so it is positive at any height. The exponents are bounded, since
storms span few heights and a simulation goes far beyond them.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from riskcalc.formulas import Array
from riskcalc.series.sampling import Times
from riskcalc.series.storm_years import LONGEST_STEP_H

Law = tuple[float, float, float]
Indices = NDArray[np.intp]

APART_H = 48
# Armour damage grows as Hs ** 5 * sqrt(N), so a storm that rises and falls evenly does about the damage of
# its peak held for the time that it spends above this share of it.
NEAR_PEAK = 0.9


def hours_of(times: Times) -> Array:
    return np.asarray((times - times[0]) / np.timedelta64(1, "h"))


def storm_peaks(hours: Array, hs_m: Array, least_m: float) -> Indices:
    """The readings of at least this height that are the highest for two days on either side."""
    from scipy.ndimage import maximum_filter1d

    slots = np.cumsum(np.minimum(np.diff(hours, prepend=0), 2 * APART_H)).astype(int)
    highest = np.zeros(slots[-1] + 1)
    np.maximum.at(highest, slots, hs_m)
    peaks = np.flatnonzero((hs_m >= least_m) & (hs_m == maximum_filter1d(highest, 2 * APART_H + 1)[slots]))
    return peaks[np.diff(hours[peaks], prepend=-np.inf) > APART_H]  # the first of equal ones


def at_peaks(hours: Array, values: Array, peaks: Indices) -> Array:
    """The value at each peak, or else the nearest within three hours, or NaN."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.full(len(peaks), np.nan)
    nearest = known[np.rint(np.interp(hours[peaks], hours[known], np.arange(len(known)))).astype(int)]
    return np.where(np.abs(hours[nearest] - hours[peaks]) <= LONGEST_STEP_H, values[nearest], np.nan)


def durations_h(hours: Array, hs_m: Array, peaks: Indices) -> Array:
    """The time near each peak's height, with straight lines between readings. NaN where a gap cuts it."""
    found = np.full(len(peaks), np.nan)
    starts = np.searchsorted(hours, hours[peaks] - APART_H) - 1
    ends = np.searchsorted(hours, hours[peaks] + APART_H, side="right") + 1
    for place, (peak, start, end) in enumerate(zip(peaks, np.maximum(starts, 0), ends, strict=True)):
        over, steps = hs_m[start:end] - NEAR_PEAK * hs_m[peak], np.diff(hours[start:end])
        low, high = np.minimum(over[:-1], over[1:]), np.maximum(over[:-1], over[1:])
        shares = np.clip(high / np.maximum(high - low, 1e-12), 0, 1)
        cut = (steps[shares > 0] > 2 * LONGEST_STEP_H).any()
        if not cut and 0 < peak < len(hours) - 1:
            found[place] = shares @ steps
    return found


def period_laws(hs_m: Array, periods_s: Array) -> tuple[Law, Law]:
    """The mean and the deviation of a normal period, by maximum likelihood."""

    def misfit(log_mean: Array, log_sd: Array) -> Array:
        return log_sd + ((periods_s - np.exp(log_mean)) / np.exp(log_sd)) ** 2 / 2

    start = (np.log(periods_s.mean()), 0.5, np.log(max(periods_s.std(), 0.05)), 0)
    return _most_likely(misfit, hs_m, start, [(-1, 5), (0, 1), (np.log(0.01), 4), (-1, 1)])


def duration_laws(hs_m: Array, hours: Array, exponent: float | None = None) -> tuple[Law, Law]:
    """The scale and the shape of a Weibull duration, by maximum likelihood. The shape is one for all heights."""

    def misfit(log_scale: Array, log_shape: Array) -> Array:
        power = np.exp(log_shape) * (np.log(hours) - log_scale)
        return np.asarray(np.exp(np.minimum(power, 200)) - power - log_shape)

    start = (np.log(hours.mean()), exponent or 0, 0.5, 0)
    exponents = (-2, 1) if exponent is None else (exponent, exponent)
    return _most_likely(misfit, hs_m, start, [(-3, 6), exponents, (np.log(0.5), np.log(20)), (0, 0)])


def _most_likely(
    misfit: Callable[[Array, Array], Array],
    hs_m: Array,
    start: Sequence[float],
    bounds: Sequence[tuple[float, float]],
) -> tuple[Law, Law]:
    """Two power laws. Each is sought as its logarithm at the typical height, and its exponent."""
    from scipy.optimize import minimize

    typical = np.log(hs_m).mean()
    logs = np.log(hs_m) - typical
    best = minimize(
        lambda x: misfit(x[0] + x[1] * logs, x[2] + x[3] * logs).mean(), start, bounds=bounds, tol=1e-12
    ).x
    first, second = (
        (float(f"{np.exp(level - exponent * typical):.4g}"), round(float(exponent), 4), 0.0)
        for level, exponent in (best[:2], best[2:])
    )
    return first, second
