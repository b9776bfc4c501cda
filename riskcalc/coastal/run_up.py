"""Run-up on a slope, hour by hour."""

import numpy as np

from riskcalc.coastal.climate import Climate
from riskcalc.coastal.formulas import goda_breaking_height_m, losada_run_up_m
from riskcalc.formulas import SECONDS_PER_HOUR, Array

_LEAST_M = 1e-6


def hourly_run_up_m(
    hs_m: Array,
    peak_period_s: Array,
    depth_m: Array,
    seabed_slope: float,
    slope_cot: float,
    coefficients: tuple[float, float],
) -> Array:
    """Above the sea, of the likeliest largest wave of an hour unless it breaks. NaN where an input is unknown."""
    period_s = np.where(peak_period_s > 0, peak_period_s, np.nan)
    waves = SECONDS_PER_HOUR / (Climate.model_fields["period_ratio"].default * period_s)
    breaking_m = goda_breaking_height_m(period_s, np.maximum(depth_m, 0), seabed_slope)
    height_m = np.maximum(np.minimum(hs_m * np.sqrt(np.log(waves) / 2), breaking_m), _LEAST_M)
    return losada_run_up_m(height_m, period_s, slope_cot, *coefficients)
