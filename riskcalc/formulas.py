"""Published formulas and tables, as pure functions and named data."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
_Quantity = TypeVar("_Quantity", float, Array)

M3_PER_HM3 = 1e6
SECONDS_PER_HOUR = 3600.0
_GRAVITY_M_S2 = 9.81

# Chance of failure against the depth of water over the crest in m, as used by Mascarell Gómez (2018).
STANDARD_OVERTOPPING_CURVES: Mapping[str, tuple[tuple[float, float], ...]] = {
    "embankment": ((0, 0), (0.15, 0.10), (0.35, 0.90), (0.5, 1)),
    "gravity": ((0, 0), (0.3, 0.10), (0.7, 0.90), (1.0, 1)),
    "arch": ((0, 0), (0.3, 0.05), (0.7, 0.45), (1.0, 0.50)),
    "weir": ((0, 0), (0.75, 0.05), (1.75, 0.45), (2.5, 0.50)),
}


def along_curve(points: Sequence[tuple[float, float]], x: float, *, extend: bool = False) -> float:
    """Linear between points. The ends are held, unless `extend` continues the last slope."""
    if x <= points[0][0]:
        return points[0][1]
    if x >= points[-1][0] and not extend:
        return points[-1][1]
    index = min(bisect_right(points, x, key=lambda point: point[0]), len(points) - 1)
    (x0, y0), (x1, y1) = points[index - 1], points[index]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def sample_curve(points: Sequence[tuple[float, float]], x: Array, *, extend: bool = False) -> Array:
    """`along_curve` for many values."""
    xs, ys = np.array(points, dtype=float).T
    y: Array = np.interp(x, xs, ys)
    if extend:
        y += np.maximum(x - xs[-1], 0) * ((ys[-1] - ys[-2]) / (xs[-1] - xs[-2]))
    return y


def weir_flow_m3s(head_m: Array, length_m: float, coefficient: float, contraction: float = 0) -> Array:
    """Francis's formula, with `coefficient` in m^0.5/s, held at its maximum once it would start to fall."""
    head_m = np.maximum(head_m, 0)
    if contraction > 0:
        head_m = np.minimum(head_m, 0.3 * length_m / contraction)
    flow: Array = coefficient * (length_m - 2 * contraction * head_m) * head_m * np.sqrt(head_m)
    return flow


def froehlich_peak_m3s(volume_m3: _Quantity, height_m: _Quantity) -> _Quantity:
    """Peak outflow from a breach, by Froehlich (1995), for the volume and depth of water behind it."""
    peak: _Quantity = 0.607 * volume_m3**0.295 * height_m**1.24
    return peak


def ritter_peak_m3s(width_m: float, height_m: _Quantity) -> _Quantity:
    """The flow through a gap that opens at once, by Ritter (1892), for the depth of water behind it."""
    peak: _Quantity = 8 / 27 * _GRAVITY_M_S2**0.5 * width_m * height_m**1.5
    return peak


def francou_rodier_peak_m3s(catchment_km2: float, k: float) -> float:
    """Francou and Rodier's (1967) envelope of floods, from about 1 km2. The largest on record have a k of 6."""
    return float(1e6 * (max(catchment_km2, 1) / 1e8) ** (1 - k / 10))


def acceleration_g(a500_g: float, return_period_years: Array) -> Array:
    """Peak ground acceleration from the 500-year value, by the rule of the Spanish seismic code."""
    return a500_g * (return_period_years / 500) ** 0.37


def share_union(probabilities: Array) -> Array:
    """Divide the chance that any independent mode (a row) occurs, in proportion to each one's own."""
    with np.errstate(divide="ignore"):
        union = -np.expm1(np.log1p(-probabilities).sum(axis=0))
    total = probabilities.sum(axis=0)
    shares: Array = probabilities * np.divide(union, total, out=np.zeros_like(total), where=total > 0)
    return shares


def annualised_cost(cost: float, annual_cost: float, discount_rate: float, life_years: float | None) -> float:
    """The equal yearly payment that covers a measure. With no life given, it lasts for ever."""
    if life_years is None:
        return annual_cost + cost * discount_rate
    repaid = -float(np.expm1(-life_years * np.log1p(discount_rate)))
    return annual_cost + (cost * discount_rate / repaid if repaid else cost / life_years)
