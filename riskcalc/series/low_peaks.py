"""Annual peaks so low that they bend a fit's upper tail."""

import math

import numpy as np
from numpy.typing import ArrayLike

_FEWEST = 5


def has_low_peaks(peaks_m3s: ArrayLike) -> bool:
    """A year with no flow, or a peak below Grubbs and Beck's 10% limit (Bulletin 17B).

    The spread is that of the larger half of the record, so that several low peaks cannot hide one another.
    """
    peaks = np.sort(np.asarray(peaks_m3s, dtype=float))
    if len(peaks) < _FEWEST:
        return False
    if peaks[0] <= 0:
        return True
    logs, size = np.log10(peaks), math.log10(len(peaks))
    middle = float(np.median(logs))
    spread = math.sqrt(float(np.mean((logs[logs >= middle] - middle) ** 2)))
    return bool(logs[0] < middle - (-0.9043 + 3.345 * math.sqrt(size) - 0.4046 * size) * spread)
