"""Level I's storm, where it is taken from a climate. See docs/coastal.md."""

import math

import numpy as np

from riskcalc.coastal.climate import Climate
from riskcalc.coastal.storms import SeaDraws, SeaState, gev_value, sea_state, sector_probabilities

# The upper end of a central 90% band, which is how the source reads "upper 90%".
_ABOVE_BAND = 0.05
_UPPER_NORMAL = 1.6448536269514722
# A sector that brings a smaller share of the storms above the design height has no say in it.
_LEAST_SHARE = 1e-3
# Damage adds up over a life, so armour is designed for at least this many waves, however short the storm.
LEAST_WAVES = 3000.0


def design_sea_state(climate: Climate, return_period_years: float) -> SeaState:
    """The upper values at the return period's Hs, each sector weighing as its share of the higher storms."""
    # Just below it, since it can round to the very top of a bounded law, which no storm exceeds.
    height_m = return_height_m(climate, return_period_years) - 1e-9
    exponentials = np.array([_gev_exponential(*sector.hs_gev, height_m) for sector in climate.sectors])
    shares = sector_probabilities(climate) * -np.expm1(-exponentials)
    sectors = np.flatnonzero(shares >= _LEAST_SHARE * shares.max())
    upper = _UPPER_NORMAL
    draws = SeaDraws(exponentials[sectors], upper, upper, upper, -math.log(_ABOVE_BAND))
    weights = shares[sectors] / shares[sectors].sum()
    hs_m, peak_s, mean_s, waves = (float(weights @ each) for each in sea_state(climate, sectors, draws))
    return SeaState(hs_m, peak_s, mean_s, max(waves, LEAST_WAVES))


def design_sea_level_m(climate: Climate, return_period_years: float) -> float:
    return float(gev_value(*climate.level_gev, _exponential_of(return_period_years)))


def return_height_m(climate: Climate, return_period_years: float) -> float:
    """The Hs, before its noise, that the year's storm exceeds once in the return period, from any sector."""
    from scipy.optimize import brentq

    weights, laws = sector_probabilities(climate).tolist(), [sector.hs_gev for sector in climate.sectors]

    def excess(height_m: float) -> float:
        chances = (-math.expm1(-_gev_exponential(*law, height_m)) for law in laws)
        return return_period_years * sum(w * chance for w, chance in zip(weights, chances, strict=True)) - 1

    # The whole's height lies between those of its sectors.
    location, scale, shape = np.array(laws).T
    own_m = gev_value(location, scale, shape, _exponential_of(return_period_years))
    return float(brentq(excess, own_m.min() - 0.01, own_m.max() + 0.01, xtol=1e-14))


def _exponential_of(return_period_years: float) -> float:
    return -math.log1p(-1 / return_period_years)


def _gev_exponential(location: float, scale: float, shape: float, value: float) -> float:
    """The inverse of `gev_value`. Far below the location it stops at 40, where exceedance is certain."""
    reduced = (value - location) / scale
    if shape * reduced <= -1:
        return 0.0 if shape < 0 else 40.0
    return math.exp(min(-math.log1p(shape * reduced) / shape if shape else -reduced, math.log(40)))
