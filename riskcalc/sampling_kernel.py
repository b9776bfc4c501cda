"""The compiled sum over one loading's branches, for many samples at once. It is imported on first use.

Samples run along the last axis and the innermost loops, where the processor takes several at a time.
"""

import math

import numpy as np
from numpy.typing import NDArray

from riskcalc.compiling import compiled
from riskcalc.formulas import Array

Indices = NDArray[np.intp]


@compiled
def _follow_curve(chance: Array, start: Array, end: Array, growth: Array, along: float, curved: bool) -> None:
    """Multiply by a curve between two of its points. `growth` is ln(end / start), if that is finite."""
    if curved and 0 < along < 1:
        for s in range(len(chance)):
            if math.isfinite(growth[s]):
                chance[s] *= start[s] * math.exp(growth[s] * along)
            else:
                chance[s] *= start[s] + (end[s] - start[s]) * along
    else:
        for s in range(len(chance)):
            chance[s] *= start[s] * (1 - along) + end[s] * along


@compiled
def _unite(union: Array, total: Array, chance: Array, combination: int) -> None:
    """`combination` counts as in MODE_COMBINATIONS: independent, dependent, exclusive."""
    if combination == 0:
        for s in range(len(chance)):
            union[s] += chance[s] * (1 - union[s])
    elif combination == 1:
        for s in range(len(chance)):
            union[s] = max(union[s], chance[s])
    else:
        for s in range(len(chance)):
            union[s] = min(union[s] + chance[s], 1.0)
    _add(total, chance, 1.0)


@compiled
def _add(total: Array, values: Array, weight: float) -> None:
    for s in range(len(total)):
        total[s] += values[s] * weight


@compiled
def sum_branches(
    fixed: Array,
    constants: Array,
    curve_modes: Indices,
    curved: NDArray[np.bool_],
    points: Array,
    growth: Array,
    curve_rows: Indices,
    curve_along: Array,
    combination: int,
    mode_groups: Indices,
    gate_states: Indices,
    gate_chances: Array,
    term_groups: Indices,
    term_rows: Indices,
    term_weights: Array,
    sums: Array,
) -> None:
    """On each branch, add each term's weight, times the chance that its group of modes fails, to its row.

    A mode's own chance is `fixed[branch, mode]`, times `constants[mode]`, times each of its curves, which is
    `curve_along[branch, curve]` of the way from the row `curve_rows[branch, curve]` of `points` to the next.
    """
    count = sums.shape[1]
    chance, union, total = np.empty(count), np.empty(count), np.empty(count)
    fails = np.empty((mode_groups.max() + 1, count))
    for branch in range(len(fixed)):
        fails.fill(0)
        union.fill(0)
        total.fill(0)
        for mode in range(fixed.shape[1]):
            if fixed[branch, mode] == 0:
                continue
            chance.fill(0)
            _add(chance, constants[mode], fixed[branch, mode])
            for curve in range(len(curve_modes)):
                if curve_modes[curve] == mode:
                    row, along = curve_rows[branch, curve], curve_along[branch, curve]
                    _follow_curve(chance, points[row], points[row + 1], growth[row], along, curved[curve])
            for s in range(count):
                chance[s] = min(chance[s], 1.0)
            _unite(union, total, chance, combination)
            _add(fails[mode_groups[mode]], chance, 1.0)
        gates = gate_chances[gate_states[branch]]
        for group in range(len(fails)):
            share = fails[group]
            for s in range(count):
                share[s] = share[s] / max(total[s], 1e-300) * union[s] * gates[s]
        for term in range(len(term_groups)):
            weight = term_weights[branch, term]
            if weight != 0:
                _add(sums[term_rows[branch, term]], fails[term_groups[term]], weight)
