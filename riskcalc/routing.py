"""Level-pool flood routing: a reservoir as the table of cells that the kernel solves exactly."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from riskcalc.dam import DamStudy
from riskcalc.formulas import M3_PER_HM3, Array, sample_curve, weir_flow_m3s
from riskcalc.parts import Weir
from riskcalc.values import Curve

# Cells are split until a straight line across each is this close, in level, to the true rating.
_RATING_TOLERANCE_M = 2e-4
# A flat stretch of a storage curve is given this surface, so that every cell holds something.
_LEAST_AREA_M2 = 1e-3
_HIGHEST_HEAD_M = 2.0**14
# A pool that only the crest can drain never quite gets down to it, so overtopping is timed from this depth.
_TIMED_DEPTH_M = 1e-3


class Discharge(NamedTuple):
    """The working units of one outlet."""

    law: Weir | Curve
    units: int
    holds_level: bool  # gates that release what keeps the pool from rising
    release_table: Curve | None = None

    def flow_m3s(self, levels_m: Array) -> Array:
        if self.release_table:
            return np.minimum(self._capacity_m3s(levels_m), sample_curve(self.release_table, levels_m))
        return self._capacity_m3s(levels_m)

    def _capacity_m3s(self, levels_m: Array) -> Array:
        if isinstance(weir := self.law, Weir):
            head_m = levels_m - weir.sill_level_m
            return self.units * weir_flow_m3s(head_m, weir.length_m, weir.coefficient, weir.contraction)
        return self.units * sample_curve(weir, levels_m, extend=True)

    def corners_m(self) -> list[float]:
        corners_m = (
            [self.law.sill_level_m] if isinstance(self.law, Weir) else [level for level, _ in self.law]
        )
        return corners_m + [level_m for level_m, _ in self.release_table or ()]

    def crossings_m(self, corners_m: Array) -> Array:
        """Where the working units' capacity takes over from the release table, or gives way to it."""
        if not self.release_table:
            return np.empty(0)
        marks = np.arange(len(corners_m))
        levels_m = np.interp(np.arange(marks[-1] * 256 + 1) / 256, marks, corners_m)
        spare_m3s = self._capacity_m3s(levels_m) - sample_curve(self.release_table, levels_m)
        [at] = np.nonzero(spare_m3s[:-1] * spare_m3s[1:] < 0)
        crossings_m: Array = levels_m[at] - spare_m3s[at] * np.diff(levels_m)[at] / np.diff(spare_m3s)[at]
        return crossings_m


def discharges_of(study: DamStudy, working_units: Sequence[int]) -> tuple[Discharge, ...]:
    return tuple(
        Discharge(
            outlet.weir or outlet.rating or (),
            units,
            outlet.controlled and not outlet.release_table,
            outlet.release_table,
        )
        for outlet, units in zip(study.outlets, working_units, strict=True)
        if units
    )


def crest_of(study: DamStudy) -> Weir:
    return Weir.model_construct(
        sill_level_m=study.crest_level_m,
        length_m=study.crest_length_m or 0.0,
        coefficient=study.crest_coefficient,
    )


class Shape(NamedTuple):
    """A hydrograph whose times and flows run from 0 to 1."""

    times: Array
    flows: Array
    mean_flow: float

    def durations_s(self, peaks_m3s: Array, volumes_hm3: Array) -> Array:
        # A flood of no peak has no volume, and so comes to no time.
        return volumes_hm3 * (M3_PER_HM3 / self.mean_flow) / np.maximum(peaks_m3s, 1e-200)


@lru_cache(maxsize=64)
def shape_of(hydrograph: Curve) -> Shape:
    times, flows = np.array(hydrograph).T
    times, flows = (times - times[0]) / (times[-1] - times[0]), flows / flows.max()
    return Shape(times, flows, float(np.trapezoid(flows, times)))


class Routed(NamedTuple):
    """One value for each flood."""

    max_level_m: Array
    peak_outflow_m3s: Array
    last_level_m: Array
    released_m3: Array
    overtopping_hours: Array  # 0 unless the reservoir is timed


@dataclass(frozen=True)
class Reservoir:
    """All that routing depends on, with a given number of each outlet's units working."""

    storage_curve: Curve
    normal_level_m: float
    crest: Weir
    discharges: tuple[Discharge, ...]
    flood_shape: Curve
    highest_head_m: float
    timed: bool  # whether to count the hours of overtopping, which takes floods past their peaks

    @classmethod
    def of(
        cls, study: DamStudy, working_units: Sequence[int], largest_peak_m3s: float, *, timed: bool = False
    ) -> "Reservoir":
        crest, discharges = crest_of(study), discharges_of(study, working_units)
        # No flood can rise past the head at which the crest alone passes its peak.
        head_m = (largest_peak_m3s / (crest.coefficient * crest.length_m)) ** (2 / 3)
        head_m = min(2.0 ** math.ceil(math.log2(max(head_m, 1))), _HIGHEST_HEAD_M)
        return cls(
            study.storage_curve, study.normal_level_m, crest, discharges, study.flood_shape, head_m, timed
        )

    def key(self) -> Hashable:
        """Equal for reservoirs that route alike, and without the weight of their tables."""
        return tuple(getattr(self, field.name) for field in fields(self))

    def route(
        self,
        start_levels_m: Array,
        peaks_m3s: Array,
        volumes_hm3: Array,
        shape: Shape | None = None,
        *,
        to_the_end: bool = False,
    ) -> Routed:
        """Route floods side by side. The last level and the volume released are final only `to_the_end`."""
        from riskcalc.kernel import route_floods

        shape = shape or shape_of(self.flood_shape)
        durations_s = shape.durations_s(peaks_m3s, volumes_hm3)
        return Routed(
            *route_floods(
                *self._cells, shape.times, shape.flows, start_levels_m, peaks_m3s, durations_s, to_the_end
            )
        )

    def trace(self, start_level_m: float, times_s: Array, inflows_m3s: Array) -> tuple[Array, Array]:
        """The level and the outflow at each point of one hydrograph."""
        from riskcalc.kernel import trace_levels

        cells = levels_m, _, free_m3s, full_m3s, _, _ = self._cells
        pool_m = trace_levels(*cells, start_level_m, times_s, inflows_m3s)
        least_m3s, most_m3s = (np.interp(pool_m, levels_m, flows) for flows in (free_m3s, full_m3s))
        most_m3s = np.where(pool_m < self.normal_level_m - 1e-9, least_m3s, most_m3s)
        least_m3s[pool_m <= levels_m[0]] = 0  # an empty reservoir passes only what arrives
        return pool_m, np.clip(inflows_m3s, least_m3s, most_m3s)

    @cached_property
    def _cells(self) -> tuple[Array, Array, Array, Array, int, int]:
        from riskcalc.cells import split_cells

        levels_m = self._corners_m()
        flows_m3s, sags_m3s = self._flows_and_sags(levels_m)
        for _ in range(12):
            finer_m = split_cells(levels_m, flows_m3s, sags_m3s, self.normal_level_m, _RATING_TOLERANCE_M)
            if len(finer_m) == len(levels_m):
                break
            levels_m = finer_m
            flows_m3s, sags_m3s = self._flows_and_sags(levels_m)
        storage_m3 = sample_curve(self.storage_curve, levels_m, extend=True) * M3_PER_HM3
        volumes_m3 = np.maximum(np.diff(storage_m3), _LEAST_AREA_M2 * np.diff(levels_m))
        free_m3s, full_m3s = _balanced(flows_m3s, sags_m3s)
        timed_m = self.crest.sill_level_m + _TIMED_DEPTH_M if self.timed else math.inf
        normal_node, timed_node = np.searchsorted(levels_m, [self.normal_level_m, timed_m]).tolist()
        return levels_m, volumes_m3, free_m3s, full_m3s, normal_node, timed_node

    def _corners_m(self) -> Array:
        """Where storage or flow changes slope, and fixed marks so that a change moves no distant cell."""
        crest_m = self.crest.sill_level_m
        corners_m = np.unique(
            [
                *(level_m for level_m, _ in self.storage_curve),
                *(level_m for discharge in self.discharges for level_m in discharge.corners_m()),
                *np.arange(self.normal_level_m, crest_m, 1.0),
                self.normal_level_m,
                crest_m,
                *(crest_m + 2.0**power for power in range(round(math.log2(self.highest_head_m)) + 1)),
            ]
        )
        within = (corners_m >= self.storage_curve[0][0]) & (corners_m <= crest_m + self.highest_head_m)
        corners_m = corners_m[within]
        more_m = [
            discharge.crossings_m(corners_m) for discharge in self.discharges if discharge.release_table
        ]
        if self.timed:
            more_m.append(crest_m + _TIMED_DEPTH_M * 2 ** (np.arange(20) / 2))
        return np.unique(np.concatenate([corners_m, *more_m])) if more_m else corners_m

    def _flows_m3s(self, levels_m: Array) -> Array:
        """Two rows: the uncontrolled flow, and that with the working gates fully open."""
        flows_m3s = np.empty((2, len(levels_m)))
        flows_m3s[:] = Discharge(self.crest, 1, False).flow_m3s(levels_m)
        for discharge in self.discharges:
            flows_m3s[1 if discharge.holds_level else 0 :] += discharge.flow_m3s(levels_m)
        return flows_m3s

    def _flows_and_sags(self, levels_m: Array) -> tuple[Array, Array]:
        """The flows at each level, and by how much a line across each cell overstates them at its middle."""
        count = len(levels_m)
        both = self._flows_m3s(np.concatenate([levels_m, (levels_m[:-1] + levels_m[1:]) / 2]))
        flows_m3s, middles_m3s = both[:, :count].copy(), both[:, count:]
        return flows_m3s, (flows_m3s[:, :-1] + flows_m3s[:, 1:]) / 2 - middles_m3s


def _balanced(flows_m3s: Array, sags_m3s: Array) -> Array:
    """Lines between points on a weir's curve all lie above it, which would understate every level.

    Lowering the points by two thirds of the sag makes the lines err as much one way as the other.
    """
    flows_m3s[:, 1:-1] -= 2 / 3 * np.maximum(np.minimum(sags_m3s[:, :-1], sags_m3s[:, 1:]), 0)
    flows_m3s[1] = flows_m3s.max(axis=0)
    return np.maximum.accumulate(flows_m3s, axis=1)
