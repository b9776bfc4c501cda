"""What a count of failed lives says of a probability."""

import math
from typing import Any

import numpy as np
import scipy  # which loads `special` at its first use

from riskcalc.coastal.results import RomVerdict

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


def clopper_pearson(failures: int, lives: int) -> tuple[float, float]:
    """The exact two-sided interval."""
    return 1 - float(upper_bound(lives - failures, lives)), float(upper_bound(failures, lives))


def upper_bound(failures: Any, lives: int) -> Any:
    return np.where(
        failures < lives,
        scipy.special.betaincinv(failures + 1, np.maximum(lives - failures, 1), 1 - _TAIL),
        1,
    )


def coefficient_of_variation(failures: int, lives: int) -> float:
    return math.sqrt((1 - failures / lives) / failures) if failures else math.inf


def rom_verdict(interval: tuple[float, float], limit: float) -> RomVerdict:
    low, high = interval
    return "meets" if high <= limit else "fails" if low > limit else "undecided"


def round_step(least: float) -> float:
    """The least of 1, 2, 2.5 and 5 times a power of ten that is no less than this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= least * (1 - 1e-9))
