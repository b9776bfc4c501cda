"""Statistics of records: their gaps, pool level distributions and flood frequency. See docs/series.md."""

from riskcalc.series.levels import exceedance_curve, pool_distribution
from riskcalc.series.peaks import (
    FEWEST_PEAKS,
    Fit,
    Gev,
    LogPearson3,
    confidence_band,
    cunnane_return_periods,
    water_years,
)
from riskcalc.series.sampling import Sampling, months_of, sampling_of

__all__ = [
    "FEWEST_PEAKS",
    "Fit",
    "Gev",
    "LogPearson3",
    "Sampling",
    "confidence_band",
    "cunnane_return_periods",
    "exceedance_curve",
    "months_of",
    "pool_distribution",
    "sampling_of",
    "water_years",
]
