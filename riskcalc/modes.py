"""The chance of each failure mode under a load, and how the modes of one loading unite.

Branches run along the first axis of every array. Samples of uncertainty, if any, run along the last.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from riskcalc.dam import DamStudy
from riskcalc.distributions import three_point_mean
from riskcalc.failure import FailureMode, Step
from riskcalc.formulas import STANDARD_OVERTOPPING_CURVES, Array
from riskcalc.parts import DAM_FAMILY

Loads = Mapping[str, Array]

# A logarithmic curve bends between its points too, so it is given about this many corners, or its own.
_SMOOTH_CORNERS = 24


@dataclass(frozen=True)
class Response:
    """A step's probability at each point of a curve by one load, or of a grid by two."""

    by: tuple[str, ...]
    axes: tuple[Array, ...]
    probabilities: Array
    logarithmic: bool = False

    @classmethod
    def of_rows(cls, by: Sequence[str], rows: Sequence[Sequence[float]], logarithmic: bool) -> "Response":
        *loads, probabilities = np.array(sorted(map(tuple, rows)), dtype=float).T
        axes = tuple(loads) if len(loads) == 1 else tuple(np.unique(load) for load in loads)
        return cls(tuple(by), axes, probabilities.reshape([len(axis) for axis in axes]), logarithmic)

    def at(self, loads: Loads, *, extend: bool = False) -> Array:
        """The ends are held, unless `extend` continues the first and last slopes."""
        table, load = self.probabilities, loads[self.by[0]]
        if len(self.axes[0]) == 1:
            return np.full(len(load), table[0])
        if table.ndim == 1 and not (extend or self.logarithmic):
            return np.interp(load, self.axes[0], table)
        row, along = locate(self.axes[0], load, extend=extend)
        if table.ndim == 1:
            return blend(table[row], table[row + 1], along, self.logarithmic)
        column, across = locate(self.axes[1], loads[self.by[1]], extend=extend)
        below, above = (
            blend(table[index, column], table[index, column + 1], across, self.logarithmic)
            for index in (row, row + 1)
        )
        return blend(below, above, along, self.logarithmic)


def locate(axis: Array, load: Array, *, extend: bool = False) -> tuple[NDArray[np.intp], Array]:
    """The interval in which each load lies, and how far along it."""
    index = np.searchsorted(axis[1:-1], load, side="right")
    along = (load - axis[index]) / np.diff(axis)[index]
    return index, along if extend else along.clip(0, 1)


def blend(start: Array, end: Array, along: Array, logarithmic: bool) -> Array:
    """A probability between two others. Next to a 0, which has no logarithm, it is always linear."""
    blended = start + (end - start) * along
    if logarithmic:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            curved = np.exp(np.log(start) * (1 - along) + np.log(end) * along)
        blended = np.where((start > 0) & (end > 0), curved, blended)
    return blended.clip(0, 1)


def response_of(study: DamStudy, mode: FailureMode, step: Step) -> Response:
    """The curve or grid of a step that is not a constant. If it is uncertain, this is its mean."""
    if step.standard_curve:
        return Response.of_rows(
            ["overtopping_m"], STANDARD_OVERTOPPING_CURVES[DAM_FAMILY[study.dam_type]], False
        )
    rows: Sequence[Sequence[float]] = step.curve or step.grid or ()
    if step.uncertain_curve:
        kind = step.curve_distribution or "triangular"
        rows = [(load, three_point_mean(kind, *three)) for load, *three in step.uncertain_curve]
    return Response.of_rows([load for load in (step.by, step.and_by) if load], rows, step.logarithmic)


def corners(study: DamStudy, loading: str, load: str) -> list[float]:
    """The values of a load at which some step of a loading bends, rising."""
    found: set[float] = set()
    for mode in (mode for mode in study.failure_modes if mode.loading == loading):
        for step in (step for step in mode.steps if step.probability is None):
            response = response_of(study, mode, step)
            if load in response.by:
                found.update(_corners_of(response.axes[response.by.index(load)], response.logarithmic))
    return sorted(found)


def _corners_of(axis: Array, logarithmic: bool) -> list[float]:
    points: list[float] = axis.tolist()
    parts = min(_SMOOTH_CORNERS // len(points), 4) if logarithmic else 1
    return points + [a + (b - a) * part / parts for a, b in pairwise(points) for part in range(1, parts)]


def mode_probability(study: DamStudy, mode: FailureMode, loads: Loads, *, extend: bool = False) -> Array:
    """The chance of this mode alone on each branch. `extend` continues the study's curves at both ends."""
    probability = np.full(len(loads["level_m"]), 0.0 if study.decommissioned else mode.factor)
    for step in mode.steps:
        if step.probability is not None:
            probability *= step.probability
        else:
            probability *= response_of(study, mode, step).at(loads, extend=extend and not step.standard_curve)
    return probability.clip(max=1)


def share_among(alone: Array, combination: str) -> Array:
    """Divide the chance that any mode (a row) occurs among them, in proportion to each one's own."""
    if len(alone) < 2:
        return alone
    total = alone.sum(axis=0)
    if combination == "dependent":
        union = alone.max(axis=0)
    elif combination == "exclusive":
        union = np.minimum(total, 1)
    else:
        union = alone[0].copy()
        for probability in alone[1:]:
            union += probability * (1 - union)  # unlike 1 - prod(1 - p), this keeps tiny probabilities
    shares: Array = alone * np.divide(union, total, out=total, where=total > 0)
    return shares
