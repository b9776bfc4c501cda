"""The listed floods, each from the normal level with every unit working that ever does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from riskcalc.dam import DamStudy
from riskcalc.flood_loads import Inflows, TableLoads, frequency_loads, supplied_periods
from riskcalc.formulas import SECONDS_PER_HOUR, Array
from riskcalc.gates import best_working_units
from riskcalc.parts import Flood
from riskcalc.results import RoutedFlood
from riskcalc.routing import Reservoir, shape_of

_MOST_POINTS = 150
_TRACED_POINTS = 2_000
_UNSEEN = 1e-3  # of a series' range, which is less than a chart can show
_RECESSION = 0.25  # of a flood's duration, shown after its inflow has come back to 0


@dataclass(frozen=True)
class RoutedHydrograph:
    """One listed flood through time, for plotting. The four series have one value for each point."""

    return_period_years: float
    hours: tuple[float, ...]
    inflow_m3s: tuple[float, ...]
    outflow_m3s: tuple[float, ...]
    level_m: tuple[float, ...]

    def document(self) -> dict[str, Any]:
        """This as plain JSON types."""
        return {key: list(value) if isinstance(value, tuple) else value for key, value in vars(self).items()}


def route_listed_floods(study: DamStudy) -> tuple[RoutedFlood, ...]:
    """The peaks of each listed flood, or of each return period of the results that the study supplies."""
    if study.decommissioned:
        return ()
    periods = supplied_periods(study) or [flood.return_period_years for flood in study.floods]
    if study.is_routed:
        return _routed_peaks(Inflows.of(study), _reservoir(study), tuple(periods))
    log_periods = np.array([math.log(years) for years in periods])
    if study.level_frequency:
        return _listed(periods, frequency_loads(study, log_periods))
    table = TableLoads(study)
    if not table.covers(study.normal_level_m):
        return ()
    starts_m, series = np.array([study.normal_level_m]), np.zeros(len(periods), dtype=np.intp)
    return _listed(periods, table.loads(best_working_units(study), starts_m, series, log_periods))


@lru_cache(maxsize=128)
def _routed_peaks(
    inflows: Inflows, reservoir: Reservoir, periods: tuple[float, ...]
) -> tuple[RoutedFlood, ...]:
    log_periods = np.array([log_period for log_period, _ in inflows.peaks[1:]])
    starts_m, series = np.array([reservoir.normal_level_m]), np.zeros(len(periods), dtype=np.intp)
    return _listed(periods, inflows.route([reservoir], starts_m, series, log_periods))


def _listed(periods: Sequence[float], loads: Array) -> tuple[RoutedFlood, ...]:
    return tuple(map(RoutedFlood, periods, loads[0].tolist(), loads[1].tolist()))


def route_hydrographs(study: DamStudy) -> tuple[RoutedHydrograph, ...]:
    """Each listed flood in at most 150 points. There is none where the study's floods are not routed."""
    study = study.adjusted()
    if study.decommissioned or not study.is_routed:
        return ()
    reservoir = _reservoir(study)
    return tuple(_trace(study, reservoir, flood) for flood in study.listed_floods())


def _reservoir(study: DamStudy) -> Reservoir:
    return Reservoir.of(study, best_working_units(study), study.floods[-1].peak_m3s * study.flood_factor)


def _trace(study: DamStudy, reservoir: Reservoir, flood: Flood) -> RoutedHydrograph:
    shape = shape_of(flood.hydrograph or study.flood_shape)
    [duration_s] = shape.durations_s(np.array([flood.peak_m3s]), np.array([flood.volume_hm3]))
    times = np.union1d(np.linspace(0, 1 if shape.flows[-1] else 1 + _RECESSION, _TRACED_POINTS), shape.times)
    times_s = times * duration_s
    apart = np.diff(times_s, prepend=-1) > 0
    times_s, inflows_m3s = times_s[apart], np.interp(times[apart], shape.times, shape.flows) * flood.peak_m3s
    levels_m, outflows_m3s = reservoir.trace(study.normal_level_m, times_s, inflows_m3s)
    hours = times_s / SECONDS_PER_HOUR + (flood.hydrograph[0][0] if flood.hydrograph else 0)
    series = np.array([hours, inflows_m3s, outflows_m3s, levels_m])
    return RoutedHydrograph(flood.return_period_years, *map(tuple, _thinned(series).tolist()))


def _thinned(series: Array) -> Array:
    """Keep the ends and peaks, and then each time the point that lines through those kept miss the most."""
    hours, values = series[0], series[1:]
    scaled = values / np.maximum(np.ptp(values, axis=1, keepdims=True), 1e-6)
    kept = np.zeros(len(hours), dtype=bool)
    kept[[0, -1, *values.argmax(axis=1)]] = True
    while kept.sum() < _MOST_POINTS:
        missed = np.max([np.abs(np.interp(hours, hours[kept], row[kept]) - row) for row in scaled], axis=0)
        if missed.max() < _UNSEEN:
            break
        kept[missed.argmax()] = True
    return series[:, kept]
