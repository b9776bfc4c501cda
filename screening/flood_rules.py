"""Fitting a region's 1,000-year flood to catchment area."""

import math
import statistics
from collections.abc import Iterable
from typing import NamedTuple

FEWEST_DAMS = 5
LEAST_AREA_SPREAD = 2.0  # the largest catchment over the smallest; with less, the exponent is noise


class PowerLaw(NamedTuple):
    """`factor * km2 ** exponent`. About two dams in three lie within `error_factor` of it."""

    factor: float
    exponent: float
    dams: int
    r_squared: float
    error_factor: float
    smallest_area_km2: float
    largest_area_km2: float


def fit_power_law(areas_and_values: Iterable[tuple[float, float]]) -> PowerLaw:
    """Least squares on the logarithms. Raises ValueError, with the reason, where the dams cannot bear a fit."""
    pairs = list(areas_and_values)
    if not all(0 < number < math.inf for pair in pairs for number in pair):
        raise ValueError("Areas and floods must be finite and above 0.")
    if len(pairs) < FEWEST_DAMS:
        raise ValueError(
            f"A fit needs at least {FEWEST_DAMS} dams with both values, and there are {len(pairs)}."
        )
    smallest, largest = min(area for area, _ in pairs), max(area for area, _ in pairs)
    if largest < LEAST_AREA_SPREAD * smallest:
        raise ValueError(
            f"The catchments, of {smallest:g} to {largest:g} km², are too alike to show a trend."
        )
    x, y = [math.log(area) for area, _ in pairs], [math.log(value) for _, value in pairs]
    slope, intercept = statistics.linear_regression(x, y)
    if slope <= 0:
        raise ValueError("The floods of these dams do not grow with their catchments.")
    squares = math.fsum((value - intercept - slope * area) ** 2 for area, value in zip(x, y, strict=True))
    return PowerLaw(
        math.exp(intercept),
        slope,
        len(pairs),
        statistics.correlation(x, y) ** 2,
        math.exp(math.sqrt(squares / (len(pairs) - 2))),
        smallest,
        largest,
    )
