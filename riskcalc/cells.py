"""Cutting a reservoir into cells so thin that a straight line follows its rating across each."""

import math

import numpy as np

from riskcalc.compiling import compiled
from riskcalc.formulas import Array


@compiled
def split_cells(
    levels_m: Array, flows_m3s: Array, sags_m3s: Array, normal_level_m: float, tolerance_m: float
) -> Array:
    """The levels, with more in each cell where a line strays from the rating by over `tolerance_m` of level.

    The rows of flows, and of their sags at mid-cell, are with the gates shut and with them open.
    """
    finer_m, count = np.empty(8 * len(levels_m)), 0
    for cell in range(len(levels_m) - 1):
        height_m, error_m = levels_m[cell + 1] - levels_m[cell], 0.0
        for row in range(1 if levels_m[cell] < normal_level_m else 2):
            rise_m3s = flows_m3s[row, cell + 1] - flows_m3s[row, cell]
            if rise_m3s > 1e-9 * flows_m3s[row, cell + 1]:
                error_m = max(error_m, abs(sags_m3s[row, cell]) * height_m / rise_m3s)
        # The error falls with the square of the height. Few pieces at a time put the small cells at a sill.
        needed = math.sqrt(error_m / tolerance_m)
        pieces = 4 if needed > 8 else max(math.ceil(needed), 1)
        for piece in range(pieces):
            finer_m[count] = levels_m[cell] + height_m / pieces * piece
            count += 1
    finer_m[count] = levels_m[-1]
    return finer_m[: count + 1]
