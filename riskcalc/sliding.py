"""The chance that a gravity section slides on its base, by limit equilibrium over a random strength."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from riskcalc.errors import Problem, quote
from riskcalc.formulas import Array
from riskcalc.model import Model, Parts
from riskcalc.values import Curve, Fraction, Level, NonNegative, Positive, between

WATER_KN_M3 = 9.81
# Smaller chances count as this in choosing a curve's points, which are not refined below it.
NEGLIGIBLE = 1e-12

_WESTERGAARD = 7 / 12
_SCORES = np.arange(-12.0, 12.5)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class SlidingSection(Model):
    """One metre's length of a gravity dam, on a level base.

    The section has `area_m2`, of `unit_weight_kn_m3`, on `base_width_m` at `base_level_m`, with
    `tailwater_depth_m` against its toe. Drains `drain_distance_m` from the heel take away `drain_efficiency`
    of the uplift that is above the tailwater's. The friction angle is normal (`friction_mean_deg`,
    `friction_sd_deg`). Cohesion is lognormal (`cohesion_mean_kpa`, `cohesion_sd_kpa`), and acts on
    `bonded_share` of the base. The horizontal seismic coefficient is `seismic_share` of the peak acceleration.
    """

    base_level_m: Level
    base_width_m: Annotated[float, between(0.1, 1_000)]
    area_m2: Positive
    unit_weight_kn_m3: Annotated[float, between(10, 40)] = 23.5
    tailwater_depth_m: Annotated[float, between(0, 300)] = 0.0
    drain_efficiency: Fraction = 0.0
    drain_distance_m: NonNegative | None = None
    friction_mean_deg: Annotated[float, between(5, 80)]
    friction_sd_deg: Annotated[float, between(0.01, 20)]
    cohesion_mean_kpa: Annotated[float, between(0, 20_000)] = 0.0
    cohesion_sd_kpa: Annotated[float, between(0, 20_000)] | None = None
    bonded_share: Fraction = 1.0
    seismic_share: Annotated[float, between(0.01, 2)] = 0.67

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        distance_m, width_m = parts.get("drain_distance_m"), parts.get("base_width_m")
        if parts.get("drain_efficiency") and parts.get("drain_distance_m", 0) is None:
            yield Problem("drain_distance_m", "Say how far the drains are from the heel.")
        if distance_m and width_m and distance_m >= width_m:
            yield Problem(
                "drain_distance_m",
                f"Must be less than the base's width of {quote(width_m)} m, not {quote(distance_m)}.",
            )
        if parts.get("cohesion_mean_kpa") and parts.get("cohesion_sd_kpa", 0) is None:
            yield Problem("cohesion_sd_kpa", "Give the spread of the cohesion, or 0 if it is known exactly.")
        if parts.get("cohesion_sd_kpa") and parts.get("cohesion_mean_kpa") == 0:
            yield Problem("cohesion_mean_kpa", "A cohesion with a spread needs a mean above 0.")

    def forces_kn(self, level_m: ArrayLike, pga_g: ArrayLike = 0.0) -> tuple[Array, Array]:
        """The force along the base, and the force across it net of uplift."""
        head_m = np.maximum(np.asarray(level_m, dtype=float) - self.base_level_m, 0)
        tail_m = np.minimum(self.tailwater_depth_m, head_m)
        weight = self.area_m2 * self.unit_weight_kn_m3
        seismic = self.seismic_share * np.asarray(pga_g, dtype=float)
        thrust = WATER_KN_M3 * (head_m**2 - tail_m**2) / 2
        shear = thrust + seismic * (weight + _WESTERGAARD * WATER_KN_M3 * head_m**2)
        drained_m = self.drain_efficiency * (self.base_width_m - (self.drain_distance_m or 0.0))
        uplift = WATER_KN_M3 * (
            tail_m * self.base_width_m + (head_m - tail_m) * (self.base_width_m - drained_m) / 2
        )
        shear, normal = np.broadcast_arrays(shear, weight - uplift)
        return shear, normal


def sliding_probability(section: SlidingSection, level_m: ArrayLike, pga_g: ArrayLike = 0.0) -> Array:
    """The chance that friction and cohesion fall short of the shear. Levels and accelerations broadcast."""
    shear, normal = section.forces_kn(level_m, pga_g)
    shape = shear.shape
    shear, normal = shear.reshape(-1, 1), normal.reshape(-1, 1)
    # A section that uplift lifts has no friction left, and its bond is not relied on.
    floats = normal <= 0
    chance = _shortfall(section, shear, np.where(floats, 1.0, normal))
    return np.where(floats[:, 0], 1.0, np.clip(chance, 0, 1)).reshape(shape)


def _shortfall(section: SlidingSection, shear: Array, normal: Array) -> Array:
    from scipy.special import ndtr

    mean, sd = math.radians(section.friction_mean_deg), math.radians(section.friction_sd_deg)
    # The angle is cut off at 0 and 90 degrees.
    least, most = -mean / sd, (math.pi / 2 - mean) / sd
    mass = ndtr(most) - ndtr(least)
    bond = section.cohesion_mean_kpa * section.base_width_m * section.bonded_share

    def score_needed(cohesion: Array | float) -> Array:
        return (np.arctan(np.maximum(shear - cohesion, 0) / normal) - mean) / sd

    if not (bond and section.cohesion_sd_kpa):
        return np.asarray((ndtr(score_needed(bond)[:, 0]) - ndtr(least)) / mass)
    width = math.sqrt(math.log1p((section.cohesion_sd_kpa / section.cohesion_mean_kpa) ** 2))
    width = max(width, 1e-9)
    centre = math.log(bond) - width**2 / 2
    # Panels end at each whole standard deviation of both variables, so neither can change sharply within one.
    own = np.broadcast_to(_SCORES, (len(shear), len(_SCORES)))
    edges = np.hstack([own, score_needed(np.exp(centre + width * _SCORES))])
    edges = np.sort(np.clip(np.clip(edges, _SCORES[0], _SCORES[-1]), least, score_needed(0.0)), axis=1)
    half = np.diff(edges, axis=1) / 2
    total = np.zeros(len(shear))
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        score = edges[:, :-1] + half * (1 + node)
        lacking = np.maximum(shear - normal * np.tan(mean + sd * score), 1e-300)
        total += weight * (half * np.exp(-(score**2) / 2) * ndtr((np.log(lacking) - centre) / width)).sum(
            axis=1
        )
    return np.asarray(total / (math.sqrt(math.tau) * mass))


@lru_cache(maxsize=128)
def sliding_curve(section: SlidingSection, lowest_m: float, highest_m: float, pga_g: float = 0.0) -> Curve:
    """[level, chance], close enough for straight lines between the points to be within 1% of the chance."""

    def chances(levels_m: Array) -> Array:
        return sliding_probability(section, levels_m, pga_g)[:, None]

    levels_m = _refined(chances, lowest_m, highest_m, tolerance=0.01, logarithmic=False)
    return tuple(zip(levels_m.tolist(), chances(levels_m)[:, 0].tolist(), strict=True))


@lru_cache(maxsize=32)
def sliding_grid(
    section: SlidingSection, lowest_m: float, highest_m: float, highest_pga_g: float
) -> tuple[tuple[float, float, float], ...]:
    """Rows of [level, acceleration, chance], for every pair, to be interpolated in the chance's logarithm.

    No chance is below NEGLIGIBLE squared, so each has a logarithm.
    """
    some_levels_m, some_pgas_g = np.linspace(lowest_m, highest_m, 5), np.linspace(0, highest_pga_g, 5)
    levels_m = _refined(
        lambda at_m: sliding_probability(section, at_m[:, None], some_pgas_g), lowest_m, highest_m, 0.01, True
    )
    pgas_g = _refined(
        lambda at_g: sliding_probability(section, some_levels_m, at_g[:, None]), 0, highest_pga_g, 0.01, True
    )
    level_m, pga_g = (axis.ravel() for axis in np.meshgrid(levels_m, pgas_g, indexing="ij"))
    chances = np.maximum(sliding_probability(section, level_m, pga_g), NEGLIGIBLE**2)
    return tuple(zip(level_m.tolist(), pga_g.tolist(), chances.tolist(), strict=True))


def _refined(
    chances: Callable[[Array], Array], start: float, end: float, tolerance: float, logarithmic: bool
) -> Array:
    """Loads, halved wherever interpolation misses any column of `chances` in the middle of an interval."""
    loads = np.unique(np.linspace(start, end, 9))
    for _ in range(6 if logarithmic else 12):
        middles = (loads[:-1] + loads[1:]) / 2
        ends, exact = np.maximum(chances(loads), NEGLIGIBLE**2), chances(middles)
        guess = np.sqrt(ends[:-1] * ends[1:]) if logarithmic else (ends[:-1] + ends[1:]) / 2
        missed = (abs(guess - exact) > tolerance * np.maximum(exact, NEGLIGIBLE)).any(axis=1)
        if not missed.any():
            break
        loads = np.union1d(loads, middles[missed])
    return loads
