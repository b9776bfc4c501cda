"""What the flood of any return period does to the dam: routed here, or read from supplied results.

Each source answers with rows of peak level, peak outflow and hours of overtopping, NaN where not known.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from riskcalc.dam import DamStudy
from riskcalc.formulas import Array, Indices, sample_curve
from riskcalc.gates import best_working_units
from riskcalc.routing import Discharge, Reservoir, Shape, crest_of, discharges_of, shape_of
from riskcalc.values import Curve

_JUST_ABOVE = 1e-9  # of ln T


@dataclass(frozen=True)
class Inflows:
    """Peak and volume against ln T, and the shape that serves up to each listed flood."""

    peaks: Curve
    volumes: Curve
    shapes: tuple[Curve, ...]

    @classmethod
    def of(cls, study: DamStudy) -> "Inflows":
        return cls(
            *study.flood_curves(), tuple(flood.hydrograph or study.flood_shape for flood in study.floods)
        )

    def bends(self) -> list[float]:
        """The listed values of ln T, and one just past each at which the shape changes and so loads jump."""
        listed = [log_period for log_period, _ in self.peaks]
        return [*listed, *(self._shape_ends + _JUST_ABOVE)]

    def route(
        self, reservoirs: Sequence[Reservoir], starts_m: Array, series: Indices, log_periods: Array
    ) -> Array:
        """Each flood belongs to a `series`, in rising order, which has a reservoir and a starting level."""
        peaks_m3s, volumes_hm3 = (
            sample_curve(c, log_periods, extend=True) for c in (self.peaks, self.volumes)
        )
        from_m, takes = starts_m[series], np.searchsorted(self._shape_ends, log_periods)
        loads = np.full((3, len(log_periods)), np.nan)
        firsts = [i for i, reservoir in enumerate(reservoirs) if i == 0 or reservoir is not reservoirs[i - 1]]
        ends = np.searchsorted(series, [*firsts, len(reservoirs)]).tolist()
        for first, (a, b) in zip(firsts, pairwise(ends), strict=True):
            for index, shape in enumerate(self._shapes if a < b else ()):
                these = a + np.flatnonzero(takes[a:b] == index) if self._changes else slice(a, b)
                routed = reservoirs[first].route(from_m[these], peaks_m3s[these], volumes_hm3[these], shape)
                loads[0, these], loads[1, these] = routed.max_level_m, routed.peak_outflow_m3s
                if reservoirs[first].timed:
                    loads[2, these] = routed.overtopping_hours
        return loads

    @cached_property
    def _changes(self) -> list[int]:
        return [i for i in range(1, len(self.shapes)) if self.shapes[i] != self.shapes[i - 1]]

    @cached_property
    def _shape_ends(self) -> Array:
        return np.array([self.peaks[index][0] for index in self._changes])  # peaks start with T = 1

    @cached_property
    def _shapes(self) -> list[Shape]:
        return [shape_of(self.shapes[index]) for index in (0, *self._changes)]


def supplied_periods(study: DamStudy) -> list[float]:
    """The return periods of a routing table or level-frequency curve, rising."""
    return sorted({row[0] for row in study.routing_table or study.level_frequency})


class TableLoads:
    """A routing table, linear in starting level and in ln T.

    At T = 1 the pool stays where it is and nothing flows. Past the last flood, the last slope goes on.
    """

    def __init__(self, study: DamStudy) -> None:
        rows = np.array(sorted(study.routing_table))
        self._starts_m = np.unique(rows[:, 1])
        self._log_periods = [0.0, *(math.log(years) for years in supplied_periods(study))]
        self._peaks = rows[:, 3:].reshape(len(self._log_periods) - 1, len(self._starts_m), -1, 2)
        self._gates = next((index for index, outlet in enumerate(study.outlets) if outlet.controlled), None)

    def covers(self, start_level_m: float) -> bool:
        return bool(self._starts_m[0] <= start_level_m <= self._starts_m[-1])

    def loads(
        self, working_units: Sequence[int], starts_m: Array, series: Indices, log_periods: Array
    ) -> Array:
        """Each flood starts from the level of its `series`."""
        peaks = self._peaks[:, :, 0 if self._gates is None else working_units[self._gates]]
        loads = np.full((3, len(log_periods)), np.nan)
        for index, start_m in enumerate(starts_m):
            these = series == index
            for row, at_rest in enumerate((start_m, 0.0)):
                listed = [at_rest, *(np.interp(start_m, self._starts_m, flood[:, row]) for flood in peaks)]
                curve = list(zip(self._log_periods, listed, strict=True))
                loads[row, these] = sample_curve(curve, log_periods[these], extend=listed[-1] > listed[-2])
        return loads


def frequency_loads(study: DamStudy, log_periods: Array) -> Array:
    """Levels from a level-frequency curve, with the flow of the crest and of every unit that ever works."""
    curve = [(math.log(years), level_m) for years, level_m in study.level_frequency]
    levels_m = sample_curve(curve, log_periods, extend=True)
    outflows_m3s = Discharge(crest_of(study), 1, False).flow_m3s(levels_m)
    for discharge in discharges_of(study, best_working_units(study)):
        is_open = levels_m > study.normal_level_m if discharge.holds_level else True
        outflows_m3s += discharge.flow_m3s(levels_m) * is_open
    return np.array([levels_m, outflows_m3s, np.full(len(levels_m), np.nan)])
