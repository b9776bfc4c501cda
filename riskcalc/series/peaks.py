"""Flood frequency from annual peaks. Fits work along the last axis, so many samples are fitted at once."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from riskcalc.formulas import Array
from riskcalc.series.sampling import Times, months_of

FEWEST_PEAKS = 10
_SAMPLES = 2_000
_GUMBEL = 1e-7  # a shape this close to 0 is Gumbel's distribution, whose formulas are the limits of these


@dataclass(frozen=True)
class Gev:
    """Generalised extreme value. `shape` is Hosking's k, as in scipy: below 0 the tail is heavy."""

    location: Any
    scale: Any
    shape: Any

    @classmethod
    def fit(cls, peaks: Array) -> Self:
        """By L-moments (Hosking, 1990), solving the equation of the L-skewness by bisection."""
        from scipy.special import gamma

        _check(peaks)
        mean, spread, skewness = l_moments(peaks)
        low, high = np.full_like(mean, -0.999), np.full_like(mean, 20.0)
        for _ in range(50):
            k = _not_zero((low + high) / 2)
            too_skewed = 2 * np.expm1(-k * np.log(3)) / np.expm1(-k * np.log(2)) - 3 > skewness
            low, high = np.where(too_skewed, k, low), np.where(too_skewed, high, k)
        scale = spread * k / (-np.expm1(-k * np.log(2)) * gamma(1 + k))
        return cls(mean - scale * (1 - gamma(1 + k)) / k, scale, k)

    def peak(self, return_period_years: ArrayLike) -> Array:
        k = _not_zero(self.shape)
        reduced = -np.log1p(-1 / np.asarray(return_period_years, dtype=float))
        return np.asarray(self.location - self.scale * np.expm1(k * np.log(reduced)) / k)

    @property
    def upper_bound(self) -> float | None:
        return float(self.location + self.scale / self.shape) if self.shape > _GUMBEL else None


@dataclass(frozen=True)
class LogPearson3:
    """Pearson's type III distribution of the peaks' logarithms to base 10."""

    mean: Any
    deviation: Any
    skew: Any

    @classmethod
    def fit(cls, peaks: Array) -> Self:
        """By the sample's own moments, with no regional skew and no test for low outliers."""
        _check(peaks)
        if peaks.min() <= 0:
            raise ValueError("Log-Pearson III cannot be fitted to a peak of 0, which has no logarithm.")
        logs, count = np.log10(peaks), peaks.shape[-1]
        deviation = logs.std(axis=-1, ddof=1)
        cubes = ((logs - logs.mean(axis=-1, keepdims=True)) ** 3).sum(axis=-1)
        return cls(logs.mean(axis=-1), deviation, count * cubes / ((count - 1) * (count - 2) * deviation**3))

    def peak(self, return_period_years: ArrayLike) -> Array:
        from scipy.stats import pearson3

        factor = pearson3.ppf(1 - 1 / np.asarray(return_period_years, dtype=float), self.skew)
        return np.asarray(10 ** np.minimum(self.mean + factor * self.deviation, 300))

    @property
    def upper_bound(self) -> float | None:
        if self.skew >= 0 or (exponent := self.mean - 2 * self.deviation / self.skew) > 300:
            return None
        return float(10**exponent)


Fit = Gev | LogPearson3


def l_moments(peaks: Array) -> tuple[Array, Array, Array]:
    """The mean, L-scale and L-skewness, from unbiased probability-weighted moments."""
    ordered, count = np.sort(peaks), peaks.shape[-1]
    below = np.arange(count)
    b0 = ordered.mean(axis=-1)
    b1 = (ordered * below / (count - 1)).mean(axis=-1)
    b2 = (ordered * below * (below - 1) / ((count - 1) * (count - 2))).mean(axis=-1)
    return b0, 2 * b1 - b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)


def confidence_band(fit: Fit, years: int, return_periods_years: ArrayLike) -> tuple[Array, Array]:
    """The 5% and 95% of the peaks that records of this length, drawn from the fit itself, would give.

    It is seeded. It shows sampling error alone: the distribution is taken to be the right one.
    """
    chances = np.random.default_rng(0).uniform(1e-12, 1, (_SAMPLES, years))
    refits = type(fit).fit(fit.peak(1 / chances))
    low, high = np.quantile(refits.peak(np.asarray(return_periods_years)[:, None]), [0.05, 0.95], axis=1)
    return low, high


def cunnane_return_periods(peaks: Array) -> Array:
    """Each peak's plotting position (Cunnane, 1978): `(N + 0.2) / (rank - 0.4)`, the largest ranking 1."""
    ranks = np.argsort(np.argsort(-peaks, kind="stable")) + 1
    return np.asarray((len(peaks) + 0.2) / (ranks - 0.4))


def water_years(times: Times, month_known: NDArray[np.bool_], first_month: int) -> NDArray[np.int64]:
    """Each is named for the year in which it ends. A date that is only a year names its water year."""
    years = times.astype("datetime64[Y]").astype(np.int64) + 1970
    return years + (month_known & (first_month > 1) & (months_of(times) >= first_month))


def _check(peaks: Array) -> None:
    if peaks.shape[-1] < FEWEST_PEAKS:
        raise ValueError(
            f"A fit needs at least {FEWEST_PEAKS} annual peaks, and there are {peaks.shape[-1]}."
        )
    if peaks.ndim == 1 and len(np.unique(peaks)) < 4:
        raise ValueError("The peaks are nearly all the same, so no distribution can be fitted.")


def _not_zero(shape: ArrayLike) -> Array:
    return np.where(np.abs(shape) < _GUMBEL, _GUMBEL, shape)
