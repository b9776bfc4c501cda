"""The chance of each failure mode under a load, and how the modes of one loading unite."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from riskcalc.dam import FULL_RETURN_PERIOD_YEARS, DamStudy
from riskcalc.distributions import three_point_mean
from riskcalc.experts import pool_experts
from riskcalc.failure import CURVE_DISTRIBUTIONS, FailureMode, Step
from riskcalc.formulas import STANDARD_OVERTOPPING_CURVES, Array, acceleration_g, share_union
from riskcalc.parts import DAM_FAMILY
from riskcalc.results import StepResult
from riskcalc.sliding import SlidingSection, sliding_curve, sliding_grid

Loads = Mapping[str, Array]

# A logarithmic curve bends between its points too, so it is given about this many corners, or its own.
_SMOOTH_CORNERS = 24
_DEEPEST_OVER_M = 10.0  # how far above the crest sliding is worked out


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
            return _blend(table[row], table[row + 1], along, self.logarithmic)
        column, across = locate(self.axes[1], loads[self.by[1]], extend=extend)
        below, above = (
            _blend(table[index, column], table[index, column + 1], across, self.logarithmic)
            for index in (row, row + 1)
        )
        return _blend(below, above, along, self.logarithmic)


def locate(axis: Array, load: Array, *, extend: bool = False) -> tuple[NDArray[np.intp], Array]:
    """The interval in which each load lies, and how far along it."""
    index = np.searchsorted(axis[1:-1], load, side="right")
    along = (load - axis[index]) / np.diff(axis)[index]
    return index, along if extend else along.clip(0, 1)


def _blend(start: Array, end: Array, along: Array, logarithmic: bool) -> Array:
    """A probability between two others. Next to a 0, which has no logarithm, it is always linear."""
    blended = start + (end - start) * along
    if logarithmic:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            curved = np.exp(np.log(start) * (1 - along) + np.log(end) * along)
        blended = np.where((start > 0) & (end > 0), curved, blended)
    return blended.clip(0, 1)


def response_of(study: DamStudy, mode: FailureMode, step: Step) -> Response:
    """The curve or grid of a step that is not a constant. If it is uncertain, this is its mean."""
    if step.sliding:
        return _sliding(step.sliding, *_reach(study, mode.loading))
    return _tabulated(step, DAM_FAMILY[study.dam_type])


@lru_cache(maxsize=256)
def _tabulated(step: Step, family: str) -> Response:
    if step.standard_curve:
        return Response.of_rows(["overtopping_m"], STANDARD_OVERTOPPING_CURVES[family], False)
    rows: Sequence[Sequence[float]] = step.curve or step.grid or ()
    if step.experts:
        rows = pool_experts(step.experts).curve
    elif step.uncertain_curve:
        kind = step.curve_distribution or CURVE_DISTRIBUTIONS[0]
        rows = [(load, three_point_mean(kind, *three)) for load, *three in step.uncertain_curve]
    return Response.of_rows([load for load in (step.by, step.and_by) if load], rows, step.logarithmic)


@lru_cache(maxsize=64)
def _sliding(section: SlidingSection, lowest_m: float, highest_m: float, pga_g: float | None) -> Response:
    if pga_g is None:
        return Response.of_rows(["level_m"], sliding_curve(section, lowest_m, highest_m), False)
    return Response.of_rows(["level_m", "pga_g"], sliding_grid(section, lowest_m, highest_m, pga_g), True)


def _reach(study: DamStudy, loading: str) -> tuple[float, float, float | None]:
    """The lowest and highest level, and the highest acceleration, that a loading may bring."""
    pools = study.pool_levels.values() if isinstance(study.pool_levels, Mapping) else [study.pool_levels]
    lowest_m = min([study.normal_level_m - 1, *(level_m for rows in pools for level_m, _ in rows)])
    if loading == "flood":
        supplied_m = [row[1] for row in study.level_frequency] + [row[3] for row in study.routing_table]
        return min([lowest_m, *supplied_m]), max([study.crest_level_m, *supplied_m]) + _DEEPEST_OVER_M, None
    if loading == "normal":
        return lowest_m, study.normal_level_m, None
    pgas_g = [pga_g for _, pga_g in study.earthquakes]
    if study.earthquake_a500_g:
        pgas_g = acceleration_g(study.earthquake_a500_g, np.array([FULL_RETURN_PERIOD_YEARS])).tolist()
    return lowest_m, study.normal_level_m, max([*pgas_g, 0.01])


def corners(study: DamStudy, loading: str, load: str) -> list[float]:
    """The values of a load at which some step of a loading bends, rising."""
    found: set[float] = set()
    for mode in (mode for mode in study.failure_modes if mode.loading == loading):
        for step in (step for step in mode.steps if step.probability is None):
            response = response_of(study, mode, step)
            if load in response.by and response.probabilities.size > 1:
                found.update(_corners_of(step, response.axes[response.by.index(load)].tolist()))
    return sorted(found)


def _corners_of(step: Step, points: list[float]) -> list[float]:
    if step.sliding:  # a smooth curve, whose many points are closest where it changes fastest
        return [*points[:: math.ceil(2 * len(points) / _SMOOTH_CORNERS)], points[-1]]
    parts = min(_SMOOTH_CORNERS // len(points), 4) if step.logarithmic else 1
    return points + [a + (b - a) * part / parts for a, b in pairwise(points) for part in range(1, parts)]


def derived_steps(study: DamStudy) -> Iterator[StepResult]:
    """What each step of experts or of sliding comes to."""
    for mode in study.failure_modes:
        for index, step in enumerate(mode.steps):
            if not (step.experts or step.sliding):
                continue
            response = response_of(study, mode, step)
            and_by = response.by[1] if len(response.by) > 1 else None
            columns = (*np.meshgrid(*response.axes, indexing="ij"), response.probabilities)
            rows = tuple(zip(*(column.ravel().tolist() for column in columns), strict=True))
            yield StepResult(
                mode=mode.name,
                step=index,
                source="experts" if step.experts else "sliding",
                by=response.by[0],
                and_by=and_by,
                curve=() if and_by else rows,
                grid=rows if and_by else (),
                percentiles=pool_experts(step.experts).percentiles if step.experts else (),
            )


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
    if combination in ("independent", "competing"):
        return share_union(alone)
    total = alone.sum(axis=0)
    union = alone.max(axis=0) if combination == "dependent" else np.minimum(total, 1)
    shares: Array = alone * np.divide(union, total, out=total, where=total > 0)
    return shares
