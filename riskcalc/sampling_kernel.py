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
def _read_curve(value: Array, start: Array, end: Array, growth: Array, along: float, curved: bool) -> None:
    """A curve between two of its points. `growth` is ln(end / start), which is not finite next to a 0."""
    for s in range(len(value)):
        value[s] = start[s] * (1 - along) + end[s] * along
    if curved and 0 < along < 1:
        for s in range(len(value)):
            if math.isfinite(growth[s]):
                value[s] = start[s] * math.exp(growth[s] * along)


@compiled
def _unite(union: Array, chance: Array, combination: int) -> None:
    """`combination` counts as in MODE_COMBINATIONS: independent, dependent, exclusive."""
    if combination == 0:
        for s in range(len(chance)):
            union[s] += min(chance[s], 1.0) * (1 - union[s])
    elif combination == 1:
        for s in range(len(chance)):
            union[s] = max(union[s], min(chance[s], 1.0))
    else:
        for s in range(len(chance)):
            union[s] = min(union[s] + chance[s], 1.0)


@compiled
def _share(fails: Array, total: Array, union: Array, gates: Array) -> None:
    """Turn each group's sum of its modes' own chances into its share of the union, with these gates."""
    if len(fails) == 1:
        for s in range(len(union)):
            fails[0, s] = union[s] * gates[s]
        return
    total.fill(1e-300)  # so that a branch on which nothing fails divides by something
    for group in range(len(fails)):
        for s in range(len(total)):
            total[s] += fails[group, s]
    for s in range(len(total)):
        total[s] = union[s] / total[s] * gates[s]
    for group in range(len(fails)):
        for s in range(len(total)):
            fails[group, s] *= total[s]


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
    # Neighbouring branches often share a load, so each curve's last reading is kept.
    readings, read_at = np.empty((len(curve_modes), count)), np.full((len(curve_modes), 2), -1.0)
    for branch in range(len(fixed)):
        fails.fill(0)
        union.fill(0)
        for mode in range(fixed.shape[1]):
            factor, group = fixed[branch, mode], mode_groups[mode]
            if factor == 0:
                continue
            for s in range(count):
                chance[s] = constants[mode, s] * factor
            for curve in range(len(curve_modes)):
                if curve_modes[curve] != mode:
                    continue
                row, along = curve_rows[branch, curve], curve_along[branch, curve]
                if row != read_at[curve, 0] or along != read_at[curve, 1]:
                    _read_curve(
                        readings[curve], points[row], points[row + 1], growth[row], along, curved[curve]
                    )
                    read_at[curve, 0], read_at[curve, 1] = row, along
                for s in range(count):
                    chance[s] *= readings[curve, s]
            _unite(union, chance, combination)
            if len(fails) > 1:
                for s in range(count):
                    fails[group, s] += min(chance[s], 1.0)
        _share(fails, total, union, gate_chances[gate_states[branch]])
        for term in range(len(term_groups)):
            weight, row, group = term_weights[branch, term], term_rows[branch, term], term_groups[term]
            if weight != 0:
                for s in range(count):
                    sums[row, s] += fails[group, s] * weight
