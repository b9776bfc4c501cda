"""The empirical estimate of a dam's yearly overtopping probability."""

import math
from typing import NamedTuple


class Coefficients(NamedTuple):
    """Of `p = scale / (storage_ratio**2 + alpha * capacity_ratio**2 + t2) ** t1`."""

    name: str
    alpha: float
    t1: float
    t2: float
    scale: float


PUBLISHED = Coefficients("Fluixá Sanmartín (2012)", alpha=0.47, t1=3.591, t2=0.05, scale=2.14e-5)


def fluixa_gated_capacity(capacity_m3s: float, gate_count: int, gate_reliability: float) -> float:
    """The flow, in m3/s, that the method credits to a gated spillway. The reliability is of one gate."""
    return capacity_m3s * math.pow(gate_reliability, 1 / gate_count)


def fluixa_overtopping_probability(
    storage_ratio: float, capacity_ratio: float, coefficients: Coefficients = PUBLISHED
) -> float:
    """Yearly probability of overtopping, after Fluixá Sanmartín (2012).

    `storage_ratio` is the freeboard volume over the volume of the 1,000-year flood, and `capacity_ratio`
    the spillways' capacity over that flood's peak. On the 30 Spanish dams to which it was fitted, the
    estimate is off by up to a factor of 13.
    """
    r2 = storage_ratio * storage_ratio + coefficients.alpha * capacity_ratio * capacity_ratio
    return min(1.0, coefficients.scale * math.pow(r2 + coefficients.t2, -coefficients.t1))
