"""A year's storm, as a pure function of independent random variables."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
import scipy  # which loads `special` at its first use

from riskcalc.coastal.climate import LEAST_HS_M, Climate, unsound_law
from riskcalc.coastal.formulas import Values, power_law
from riskcalc.errors import refusal
from riskcalc.formulas import SECONDS_PER_HOUR, Array, Indices

LEAST_PERIOD_S = 1.0
MOST_WAVES = 7500.0
# Far enough from 0 for a logarithm or a quotient, and too near it ever to be drawn.
_TINY = 1e-300


class SeaDraws(NamedTuple):
    """The variables of a sea state, which is all that the armour feels.

    `hs` and `duration` are standard exponential (minus the logarithm of a uniform, which keeps the tails
    exact), and the others standard normal.
    """

    hs: Values
    hs_noise: Values
    peak_period: Values
    mean_period: Values
    duration: Values

    @classmethod
    def from_normals(cls, normals: Mapping[str, Values]) -> Self:
        """From standard normals by name. One that is left out is 0, and each quantity rises with its own."""
        hs, noise, peak, mean, duration = (normals.get(name, 0.0) for name in cls._fields)
        return cls(-scipy.special.log_ndtr(hs), noise, peak, mean, -scipy.special.log_ndtr(-duration))


class WaveDraws(NamedTuple):
    """The variables that only the wall feels. `wave_period` is uniform, and the others standard exponential."""

    sea_level: Values
    wave_height: Values
    wave_period: Values

    @classmethod
    def from_normals(cls, normals: Mapping[str, Values]) -> Self:
        level, height, period = (normals.get(name, 0.0) for name in cls._fields)
        return cls(
            -scipy.special.log_ndtr(level), -scipy.special.log_ndtr(height), scipy.special.ndtr(period)
        )


STORM_VARIABLES = (*SeaDraws._fields, *WaveDraws._fields)


class SeaState(NamedTuple):
    hs_m: Values
    peak_period_s: Values
    mean_period_s: Values
    waves: Values

    def reaching(self, wave_factor: float) -> "SeaState":
        return self._replace(hs_m=self.hs_m * wave_factor)


class LargestWave(NamedTuple):
    """Before it breaks."""

    height_m: Values
    period_s: Values
    sea_level_m: Values

    def reaching(self, wave_factor: float, sea_level_rise_m: float) -> "LargestWave":
        return LargestWave(self.height_m * wave_factor, self.period_s, self.sea_level_m + sea_level_rise_m)


class Storm(NamedTuple):
    """As the climate gives it: no section's wave factor or sea level rise is in it yet."""

    sea: SeaState
    wave: LargestWave


def storm_from_normals(climate: Climate, sector: int, normals: Mapping[str, Values]) -> Storm:
    """The storm of one sector, from standard normals named in `STORM_VARIABLES`."""
    sea = sea_state(climate, sector, SeaDraws.from_normals(normals))
    return Storm(sea, largest_wave(climate, sea, WaveDraws.from_normals(normals)))


def sector_probabilities(climate: Climate) -> Array:
    given = np.array([sector.probability for sector in climate.sectors])
    return np.asarray(given / given.sum())


def sectors_of(climate: Climate, uniform: Array) -> Indices:
    sectors = np.zeros(uniform.shape, dtype=np.int16)
    for bound in np.cumsum(sector_probabilities(climate))[:-1]:
        sectors += uniform >= bound
    return sectors.astype(np.intp)


def gev_value(location: Values, scale: Values, shape: Values, exponential: Values) -> Array:
    """The value that is not exceeded with probability `exp(-exponential)`."""
    # So small a shape gives Gumbel's limit to rounding error.
    shape = np.where(shape == 0, 1e-100, shape)
    return np.asarray(location + scale / shape * np.expm1(-shape * np.log(exponential + _TINY)))


def sea_state(climate: Climate, sector: int | Indices, draws: SeaDraws) -> SeaState:
    """`sector` is an index, or one for each storm. A law that turns negative raises a StudyError."""
    sectors = climate.sectors

    def of_sector(key: str) -> tuple[Array, Array, Array]:
        a, b, c = (np.take(column, sector) for column in np.array([getattr(each, key) for each in sectors]).T)
        return a, b, c

    hs = gev_value(*of_sector("hs_gev"), draws.hs)
    polynomials = [each.hs_sd_polynomial for each in sectors]
    noise_sd: Values = 0.0
    for power in reversed(range(max(map(len, polynomials)))):
        terms = [polynomial[power] if power < len(polynomial) else 0.0 for polynomial in polynomials]
        noise_sd = noise_sd * hs + np.take(terms, sector)
    hs = np.maximum(hs + np.maximum(noise_sd, 0) * draws.hs_noise, LEAST_HS_M)

    def checked(values: Array, field: str) -> Array:
        sound = np.isfinite(values) & (values >= 0 if field.endswith(".sd") else values > 0)
        if sound.all():
            return values
        index, height, value = (
            np.broadcast_to(each, sound.shape).flat[sound.argmin()] for each in (sector, hs, values)
        )
        raise refusal(
            f"climate.{field.format(index)}", unsound_law(field, value, sectors[index].name, height)
        )

    def period_s(key: str, normal: Values) -> Array:
        mean, sd = (checked(power_law(law, hs), f"{key}.{part}") for part, law in getattr(climate, key))
        return np.asarray(np.maximum(mean + sd * normal, LEAST_PERIOD_S))

    checked(hs, "sectors[{}].hs_gev")
    peak_s, mean_s = (
        period_s("peak_period_s", draws.peak_period),
        period_s("mean_period_s", draws.mean_period),
    )
    scale_h, shape = (
        checked(power_law(of_sector(key), hs), f"sectors[{{}}].{key}")
        for key in ("duration_scale_h", "duration_shape")
    )
    with np.errstate(over="ignore"):  # an endless storm has the most waves
        waves = SECONDS_PER_HOUR * scale_h * np.power(draws.duration, 1 / shape) / mean_s
    return SeaState(hs, peak_s, mean_s, np.clip(waves, 1, MOST_WAVES))


def largest_wave(climate: Climate, sea: SeaState, draws: WaveDraws) -> LargestWave:
    """The highest of the storm's Rayleigh waves, with its period after Longuet-Higgins (1983)."""
    psi = np.sqrt(-8 * np.log(-np.expm1(-(draws.wave_height + _TINY) / sea.waves))) + 1e-12
    central_s, deviation = climate.period_ratio * sea.peak_period_s, 2 * climate.bandwidth / psi
    allowed = scipy.special.ndtr((1 - central_s / climate.max_period_s) / deviation)
    z = deviation * scipy.special.ndtri(np.maximum(draws.wave_period * allowed, _TINY))
    period_s = np.minimum(central_s / (1 - z), climate.max_period_s)
    return LargestWave(psi * sea.hs_m / 4, period_s, gev_value(*climate.level_gev, draws.sea_level))
