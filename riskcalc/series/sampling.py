"""How a record's readings are spread in time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from riskcalc.formulas import Array

Times = NDArray[np.datetime64]

GAP_STEPS = 3  # more than a weekend in a record of working days
SEA_STATE_S = 3600  # a reading of the sea holds this long, so a buoy that reports in bursts has no gaps
_NEIGHBOURS = 11


@dataclass(frozen=True)
class Sampling:
    weights_s: Array  # the time that each reading stands for
    before_gaps: NDArray[np.intp]  # the readings that a gap follows
    usual_step_s: float
    coverage: float  # the share of the span that is outside gaps


def sampling_of(times: Times, *, bridged_s: float = 0) -> Sampling:
    """Each reading stands for half of the time to each neighbour, and for half a usual step beside a gap.

    A gap is longer than `bridged_s` and than three usual steps. The usual step is the median of the eleven
    around it, so a record may change from monthly to hourly readings.
    """
    from scipy.ndimage import median_filter

    steps_s = np.diff(times) / np.timedelta64(1, "s")
    if not len(steps_s) or steps_s.min() <= 0:
        raise ValueError("A record needs at least two readings, in order of time.")
    usual_s = median_filter(steps_s, size=min(_NEIGHBOURS, (len(steps_s) - 1) | 1), mode="mirror")
    is_gap = steps_s > np.maximum(GAP_STEPS * usual_s, bridged_s)
    counted_s = np.where(is_gap, usual_s, steps_s)
    sides_s = np.pad(counted_s, 1, mode="edge")
    return Sampling(
        weights_s=(sides_s[:-1] + sides_s[1:]) / 2,
        before_gaps=np.flatnonzero(is_gap),
        usual_step_s=float(np.median(steps_s)),
        coverage=float(counted_s.sum() / steps_s.sum()),
    )


def months_of(times: Times) -> NDArray[np.int64]:
    """1 for January, to 12."""
    return times.astype("datetime64[M]").astype(np.int64) % 12 + 1
