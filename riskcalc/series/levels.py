"""From recorded reservoir levels to the few levels and probabilities of an event tree."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from riskcalc.formulas import Array

INTERVALS = 12


def exceedance_curve(levels_m: Array, weights: Array) -> tuple[Array, Array]:
    """The levels in rising order, and the exceedance of each: `1 - (i - 1) / (N - 1)` for equal weights.

    Otherwise the rank `i` gives way to the middle of each reading's share of the summed weights.
    """
    if len(levels_m) < 2:
        raise ValueError("A distribution needs at least two readings.")
    order = np.argsort(levels_m, kind="stable")
    rank = np.cumsum(weights[order]) - weights[order] / 2
    return levels_m[order], 1 - (rank - rank[0]) / (rank[-1] - rank[0])


def pool_distribution(
    levels_m: Array, weights: Array, normal_level_m: float, intervals: int = INTERVALS
) -> list[tuple[float, float]]:
    """(level, probability) rows, rising. Levels above normal count as normal.

    The intervals' edges lie below the top by the squares of 1, 2, 3..., so the top is cut finest. Each is
    given its mean level, to the millimetre, and time spent at the very top has a row of its own.
    """
    levels_m, exceedance = exceedance_curve(np.minimum(levels_m, normal_level_m), weights)
    share = 1 - exceedance
    low_m, top_m = float(levels_m[0]), float(levels_m[-1])
    edges_m = top_m - (top_m - low_m) * np.linspace(1, 0, intervals + 1)[1:] ** 2
    cuts = [0.0, *(_share_below(levels_m, share, edge_m) for edge_m in edges_m), 1.0]
    rows: dict[float, float] = defaultdict(float)
    for start, end in pairwise(cuts):
        if end > start:
            at = np.concatenate([[start], share[(share > start) & (share < end)], [end]])
            mean_m = float(np.trapezoid(np.interp(at, share, levels_m), at)) / (end - start)
            rows[min(max(round(mean_m, 3), low_m), top_m)] += end - start
    return sorted(rows.items())


def _share_below(levels_m: Array, share: Array, edge_m: float) -> float:
    above = int(np.searchsorted(levels_m, edge_m))
    if above == 0:
        return 0.0
    return float(np.interp(edge_m, levels_m[above - 1 : above + 1], share[above - 1 : above + 1]))
