"""Competing failure modes: as one load rises to its peak, the weakest mode fails first."""

from collections.abc import Sequence

import numpy as np

from riskcalc.dam import DamStudy
from riskcalc.failure import FailureMode
from riskcalc.formulas import Array
from riskcalc.modes import Loads, corners, mode_probability, share_among

_STEPS = 2_000  # of the load, besides the corners of the curves
_ALL_BUT_CERTAIN = 1 - 1e-15  # which still has a hazard


def competing_shares(study: DamStudy, modes: Sequence[FailureMode], peaks: Loads) -> Array:
    """Each mode's integral of `dp * prod(1 - p of the others)`, up to each peak. Together they are the union."""
    loading = modes[0].loading
    load = next((load for mode in modes for load in mode.loads), "level_m")
    bends = corners(study, loading, load)
    if load == "level_m":
        bends += [study.crest_level_m + depth_m for depth_m in corners(study, loading, "overtopping_m")]
    lowest, highest = min([*bends, peaks[load].min()]), peaks[load].max()
    rising = np.union1d(np.linspace(lowest, highest, _STEPS), bends)
    along = {"level_m": rising, "overtopping_m": rising - study.crest_level_m, load: rising}

    # Within a step, the modes share what fails in proportion to the growth of their hazards.
    alone = np.array([mode_probability(study, mode, along) for mode in modes])
    hazards = np.maximum.accumulate(-np.log1p(-np.minimum(alone, _ALL_BUT_CERTAIN)), axis=1)
    growth = np.diff(hazards, prepend=0)
    whole = growth.sum(axis=0)
    failing = np.exp(whole - hazards.sum(axis=0)) * -np.expm1(-whole)
    first = np.cumsum(growth * np.divide(failing, whole, out=np.zeros_like(whole), where=whole > 0), axis=1)

    weights = np.array([np.interp(peaks[load], rising, row) for row in first])
    at_peaks = np.array([mode_probability(study, mode, peaks) for mode in modes])
    weights *= at_peaks > 0
    union, total = share_among(at_peaks, "independent").sum(axis=0), weights.sum(axis=0)
    shares: Array = weights * np.divide(union, total, out=np.zeros_like(total), where=total > 0)
    return shares
