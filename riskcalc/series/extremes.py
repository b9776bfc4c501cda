"""The year's largest storm, as a mixture of sectors.

A sector is fitted to the maxima of the years whose largest storm came from it, and not to its own maximum of
every year. Only so does drawing one sector, and then one height, give back the record's annual maxima.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from riskcalc.formulas import Array
from riskcalc.series.peaks import Gev, l_moments

DISTRIBUTIONS = {"gev": "GEV", "gumbel": "Gumbel"}
OWN_SHAPE_YEARS = 25  # a shape from fewer maxima is mostly noise, and the wildest sector would rule the tail
_REFITS = 500
_NO_SHAPE = 1e-8
_BAND_DEVIATIONS = 3.29  # the width of a normal distribution's central 90%


def _years(reduced: Array) -> Array:
    """Return periods, from Gumbel's reduced variate."""
    return np.asarray(-1 / np.expm1(-np.exp(-reduced)))


_FITTED_YEARS = _years(np.linspace(-1.2, 9.2, 40))  # 1.04 to 10,000
_REACHED_YEARS = _years(np.linspace(-3.2, 23, 300))  # all but a chance of 1e-10 at either end


@dataclass(frozen=True)
class Extremes:
    """`refits` are fits to records of the same length drawn from `fits`: they show the sampling error."""

    samples: Sequence[Array]
    fits: Sequence[Gev]
    refits: Sequence[Gev]
    anderson_darling: float
    p_value: float  # the share of those records that their own fit suits worse

    @property
    def probabilities(self) -> Array:
        return _shares(self.samples)

    def height(self, years: ArrayLike) -> Array:
        return _mixture_height(self.fits, list(self.probabilities), np.asarray(years, dtype=float))

    def band(self, years: ArrayLike, sector: int | None = None) -> Array:
        """The 5% and 95% heights. A sector's are for the years whose storm comes from it."""
        periods = np.asarray(years, dtype=float)[:, None]
        if sector is None:
            shares = np.random.default_rng(0).dirichlet([len(sample) for sample in self.samples], _REFITS)
            heights = _mixture_height(self.refits, list(shares.T), periods)
        else:
            heights = self.refits[sector].peak(periods)
        return np.asarray(np.quantile(heights, [0.05, 0.95], axis=1))

    def deviation_polynomial(self, sector: int) -> tuple[float, ...]:
        """The standard error of a height, in that height: of the highest degree to 3 that stays positive."""
        fit = self.fits[sector]
        low, high = self.band(_FITTED_YEARS, sector)
        errors, reached = (high - low) / _BAND_DEVIATIONS, fit.peak(_REACHED_YEARS)
        for degree in (3, 2, 1):
            terms = Polynomial.fit(fit.peak(_FITTED_YEARS), errors, degree, w=1 / errors).convert().coef
            rounded = tuple(float(f"{term:.8g}") for term in terms)
            if Polynomial(rounded)(reached).min() > 0:
                return rounded
        return (float(f"{errors.mean():.4g}"),)

    def height_with_noise(self, years: Sequence[float]) -> Array:
        """What a simulation meets, since it adds each sector's deviation to the height that it draws."""
        from scipy.special import ndtr

        edges = np.linspace(-3, 20, 1_000)
        chances = np.diff(np.exp(-np.exp(-edges)))
        heights = [fit.peak(_years((edges[1:] + edges[:-1]) / 2)) for fit in self.fits]
        errors = [Polynomial(self.deviation_polynomial(at))(one) for at, one in enumerate(heights)]
        weights = np.outer(self.probabilities, chances).ravel()
        centres, spreads = np.concatenate(heights), np.concatenate(errors)
        return _bisect(
            lambda height: ndtr((centres - height[:, None]) / spreads) @ weights > 1 / np.asarray(years),
            np.zeros(len(years)),
            10 * self.height(years),
        )


def fit_extremes(samples: Sequence[Array], distribution: str) -> Extremes:
    """By L-moments, from each sector's maxima. It is seeded."""
    if any(len(np.unique(sample)) < 3 for sample in samples):
        raise ValueError("The annual maxima are nearly all the same, so no distribution can be fitted.")
    fits = _fit(samples, distribution)
    random = np.random.default_rng(0)
    drawn = [
        fit.peak(1 / random.uniform(1e-12, 1, (_REFITS, len(sample))))
        for fit, sample in zip(fits, samples, strict=True)
    ]
    refits = _fit(drawn, distribution)
    misfit = _anderson_darling(samples, fits)
    return Extremes(
        samples, fits, refits, float(misfit), float(np.mean(_anderson_darling(drawn, refits) >= misfit))
    )


def _fit(samples: Sequence[Array], distribution: str) -> list[Gev]:
    from scipy.special import gamma

    moments = [l_moments(sample)[:2] for sample in samples]
    standard = [
        (sample - np.expand_dims(mean, -1)) / np.expand_dims(spread, -1)
        for sample, (mean, spread) in zip(samples, moments, strict=True)
    ]
    fits = []
    for own, (mean, spread) in zip(standard, moments, strict=True):
        if distribution == "gumbel":
            k = np.full_like(mean, _NO_SHAPE)
        else:
            shaping = own if own.shape[-1] >= OWN_SHAPE_YEARS else np.concatenate(standard, axis=-1)
            k = np.minimum(Gev.fit(shaping).shape, 2)  # the most that a climate allows
        scale = spread * k / (-np.expm1(-k * np.log(2)) * gamma(1 + k))
        fits.append(Gev(mean - scale * (1 - gamma(1 + k)) / k, scale, k))
    return fits


def _shares(samples: Sequence[Array]) -> Array:
    counts = np.array([sample.shape[-1] for sample in samples])
    return np.asarray(counts / counts.sum())


def _chance_below(fits: Sequence[Gev], shares: Sequence[Any], height: Array) -> Array:
    total = np.zeros(())
    for fit, share in zip(fits, shares, strict=True):
        inside = np.maximum(1 - fit.shape * (height - fit.location) / fit.scale, 1e-300)
        total = total + share * np.exp(-np.exp(np.minimum(np.log(inside) / fit.shape, 50)))
    return total


def _mixture_height(fits: Sequence[Gev], shares: Sequence[Any], years: Array) -> Array:
    own = np.array([fit.peak(years) for fit in fits])
    return _bisect(
        lambda height: _chance_below(fits, shares, height) < 1 - 1 / years, own.min(axis=0), own.max(axis=0)
    )


def _bisect(is_too_low: Any, low: Array, high: Array) -> Array:
    for _ in range(26):
        middle = (low + high) / 2
        too_low = is_too_low(middle)
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return (low + high) / 2


def _anderson_darling(samples: Sequence[Array], fits: Sequence[Gev]) -> Array:
    """Of all the maxima against the mixture."""
    ordered = np.sort(np.concatenate(samples, axis=-1)).T
    chances = np.clip(_chance_below(fits, list(_shares(samples)), ordered), 1e-6, 1 - 1e-6)
    count = len(ordered)
    logs = np.log(chances) + np.log1p(-chances[::-1])
    return np.asarray(-count - (2 * np.arange(count) + 1) @ logs / count)
