"""The event tree up to the failure modes: every load that the dam may meet, with its probability.

Loads are sampled along ln T, and more densely wherever one of the study's curves has a corner. The samples
depend on where curves bend and never on their heights, so scaling a loss or a mode leaves them as they are.
Branches come in chunks of about `most`, each of whole series, so that no study needs them all in memory.
"""

import itertools
import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from riskcalc import losses, modes
from riskcalc.dam import FULL_RETURN_PERIOD_YEARS, DamStudy
from riskcalc.flood_loads import Inflows, TableLoads, frequency_loads, supplied_periods
from riskcalc.formulas import Array, acceleration_g, sample_curve
from riskcalc.formulas import Indices as Indices
from riskcalc.gates import best_working_units, gate_states
from riskcalc.gates import gate_state_chances as gate_state_chances
from riskcalc.routing import Reservoir

_SPACING = 0.125  # of ln T, between samples where nothing bends
_HALVINGS = 6  # leave 0.2% of an interval's probability on the wrong side of a sudden step, at most
_LONGEST_STRIDE = 1 / 16
_MOST_STRAY = 0.01
_SERIES_AT_ONCE = 64  # enough to spread numpy's overheads, and few enough to stay in the processor's cache
_SERIES_IN_HAND = 256
_CACHED_BYTES = 50 << 20

_Item = TypeVar("_Item")
# From the working units of some states, and some starting levels, to a series for each state and level.
_Router = Callable[[Sequence[tuple[int, ...]], Sequence[float]], list[list[Array]]]


@dataclass(frozen=True)
class Branches:
    """One value for each branch. Its `chance` is conditional on the pool starting at its `pool` level.

    For floods, `chance` is `chance_given_gates * gate_state_chances(study)[gate_state]`. Under other loadings
    gates play no part, and the two chances are the same. A flood's `overtopping_hours` is NaN unless a step
    of the study depends on it.
    """

    pool: Indices
    chance: Array
    level_m: Array
    outflow_m3s: Array
    pga_g: Array
    overtopping_hours: Array
    gate_state: Indices
    chance_given_gates: Array


@dataclass(frozen=True)
class Pool:
    """The distinct starting levels, and for each season the chance of that season and level together."""

    levels_m: Array
    chances: Mapping[str | None, Array]

    @classmethod
    def of(cls, study: DamStudy) -> "Pool":
        seasons: dict[str | None, float] = dict(sorted(study.seasons.items())) or {None: 1.0}
        by_season: dict[str | None, dict[float, float]] = {}
        for season, share in seasons.items():
            given = study.pool_levels
            rows = given[str(season)] if isinstance(given, Mapping) else given or ((study.normal_level_m, 1),)
            scale = share / sum(seasons.values()) / sum(chance for _, chance in rows)
            chances = by_season[season] = {}
            for level_m, chance in rows:
                level_m = min(level_m, study.normal_level_m)
                chances[level_m] = chances.get(level_m, 0) + chance * scale
        levels_m = sorted({level for chances in by_season.values() for level, p in chances.items() if p})
        return cls(
            np.array(levels_m),
            {name: np.array([row.get(level, 0.0) for level in levels_m]) for name, row in by_season.items()},
        )


def normal_branches(study: DamStudy, pool: Pool, most: int) -> Iterator[Branches]:
    return _still_water(pool, np.ones(1), np.zeros(1), most)


def earthquake_branches(study: DamStudy, pool: Pool, most: int) -> Iterator[Branches]:
    listed = [(math.log(years), pga_g) for years, pga_g in study.earthquakes]

    def pga_at(_: Indices, at: Array) -> Array:
        if study.earthquake_a500_g:
            return acceleration_g(study.earthquake_a500_g, np.exp(at))[np.newaxis]
        return sample_curve([(0.0, 0.0), *listed], at)[np.newaxis]

    last = listed[-1][0] if listed else math.log(FULL_RETURN_PERIOD_YEARS)
    start = _first_samples([log_period for log_period, _ in listed], last, _SPACING / 4)
    [(chance, pga_g)] = _sample(start, 1, pga_at, [np.array(modes.corners(study, "earthquake", "pga_g"))])
    return _still_water(pool, chance, pga_g, most)


def _still_water(pool: Pool, chance: Array, pga_g: Array, most: int) -> Iterator[Branches]:
    for pools in _runs(range(len(pool.levels_m)), most // len(chance)):
        index, count = np.repeat(pools, len(chance)), len(pools)
        each, none = np.tile(chance, count), np.zeros(len(index))
        yield Branches(
            index, each, pool.levels_m[index], none, np.tile(pga_g, count), none, np.zeros_like(index), each
        )


def _runs(items: Sequence[_Item], length: int) -> list[Sequence[_Item]]:
    length = max(length, 1)
    return [items[first : first + length] for first in range(0, len(items), length)]


def flood_branches(study: DamStudy, pool: Pool, most: int) -> Iterator[Branches]:
    state_chances = gate_state_chances(study)
    chunk: list[_Series] = []
    count = 0
    for series in _flood_series(study, pool.levels_m.tolist()):
        if chunk and count + series.rows.shape[1] > most:
            yield _joined(chunk, state_chances)
            chunk, count = [], 0
        chunk.append(series)
        count += series.rows.shape[1]
    yield _joined(chunk, state_chances)


class _Series(NamedTuple):
    """All floods on one gate state and starting level: rows of probability, peak level, peak outflow and hours."""

    gate_state: int
    pool: int
    rows: Array


def _joined(chunk: Iterable[_Series], state_chances: Array) -> Branches:
    states, pools, all_rows = zip(*chunk, strict=True)
    lengths = [rows.shape[1] for rows in all_rows]
    given_gates, level_m, outflow_m3s, hours = np.concatenate(all_rows, axis=1)
    gate_state = np.repeat(states, lengths)
    return Branches(
        pool=np.repeat(pools, lengths),
        chance=given_gates * state_chances[gate_state],
        level_m=level_m,
        outflow_m3s=outflow_m3s,
        pga_g=np.zeros(len(level_m)),
        overtopping_hours=hours,
        gate_state=gate_state,
        chance_given_gates=given_gates,
    )


def _flood_series(study: DamStudy, starts_m: list[float]) -> Iterator[_Series]:
    sampler, states = _Sampler.of(study), list(gate_states(study))
    if study.decommissioned or study.level_frequency:
        loads = _passed_through if study.decommissioned else frequency_loads
        [rows] = sampler.series(1, lambda _, at: loads(study, at))
        yield from (_Series(0, pool, rows) for pool in range(len(starts_m)))
        return
    route = _looked_up(study, sampler) if study.routing_table else _routed(study, sampler)
    for some_states in _runs(states, _SERIES_IN_HAND // len(starts_m)):
        indices, units = zip(*some_states, strict=True)
        for pools in _runs(range(len(starts_m)), _SERIES_IN_HAND):
            by_state = route(units, [starts_m[pool] for pool in pools])
            for index, by_pool in zip(indices, by_state, strict=True):
                yield from map(partial(_Series, index), pools, by_pool)


def _looked_up(study: DamStudy, sampler: "_Sampler") -> _Router:
    table = TableLoads(study)
    return lambda states, starts_m: [
        sampler.series(len(starts_m), partial(table.loads, units, np.array(starts_m))) for units in states
    ]


def _routed(study: DamStudy, sampler: "_Sampler") -> _Router:
    largest_peak_m3s, _ = study.flood_at(study.max_return_period_years)
    inflows, timed = Inflows.of(study), bool(sampler.hour_corners)
    return lambda states, starts_m: _cache.routed(
        sampler,
        inflows,
        [Reservoir.of(study, units, largest_peak_m3s, timed=timed) for units in states],
        starts_m,
    )


def _passed_through(study: DamStudy, log_periods: Array) -> Array:
    """With no dam, a flood flows on as it came. If that is not known, the supplied outflow stands for it."""
    if study.floods:
        flows_m3s = sample_curve(study.flood_curves()[0], log_periods, extend=True)
    elif study.routing_table:
        fullest_m, series = np.array([study.normal_level_m]), np.zeros(len(log_periods), dtype=np.intp)
        flows_m3s = TableLoads(study).loads(best_working_units(study), fullest_m, series, log_periods)[1]
    else:
        flows_m3s = frequency_loads(study, log_periods)[1]
    return np.array([np.full(len(flows_m3s), study.foundation_level_m), flows_m3s, np.zeros(len(flows_m3s))])


@dataclass(frozen=True)
class _Sampler:
    """The values of ln T at which floods bend, the last of all, and the loads around which to look closely."""

    bends: tuple[float, ...]
    last_log_period: float
    level_corners_m: tuple[float, ...]
    flow_corners_m3s: tuple[float, ...]
    hour_corners: tuple[float, ...]

    @classmethod
    def of(cls, study: DamStudy) -> "_Sampler":
        loss_flows_m3s, loss_levels_m = losses.corners(study)
        over_crest_m = (
            study.crest_level_m + m for m in (0.0, *modes.corners(study, "flood", "overtopping_m"))
        )
        supplied = [math.log(years) for years in supplied_periods(study)]
        return cls(
            tuple(supplied or Inflows.of(study).bends()),
            math.log(study.max_return_period_years),
            tuple(sorted({*modes.corners(study, "flood", "level_m"), *over_crest_m, *loss_levels_m})),
            tuple(sorted({*modes.corners(study, "flood", "outflow_m3s"), *loss_flows_m3s})),
            tuple(modes.corners(study, "flood", "overtopping_hours")),
        )

    def series(self, count: int, loads_at: Callable[[Indices, Array], Array]) -> list[Array]:
        corners = [self.level_corners_m, self.flow_corners_m3s, self.hour_corners]
        start = _first_samples(self.bends, self.last_log_period, _SPACING)
        return _sample(start, count, loads_at, [np.array(values) for values in corners])


class _SeriesCache:
    """The routing done most recently, so that a change which leaves the hydraulics alone repeats none."""

    def __init__(self) -> None:
        self._series: OrderedDict[Hashable, dict[float, Array]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def routed(
        self, sampler: _Sampler, inflows: Inflows, reservoirs: Sequence[Reservoir], starts_m: Sequence[float]
    ) -> list[list[Array]]:
        """A series for each reservoir and starting level."""
        keys: list[Hashable] = [(sampler, inflows, reservoir.key()) for reservoir in reservoirs]
        with self._lock:
            known = {key: self._series.pop(key, {}) for key in dict.fromkeys(keys)}
            self._series.update(known)
            missing = [
                (known[key], reservoir, level_m)
                for key, reservoir in dict(zip(keys, reservoirs, strict=True)).items()
                for level_m in starts_m
                if level_m not in known[key]
            ]
            for first in range(0, len(missing), _SERIES_AT_ONCE):
                homes, batch, levels_m = zip(*missing[first : first + _SERIES_AT_ONCE], strict=True)
                routed = sampler.series(len(batch), partial(inflows.route, batch, np.array(levels_m)))
                for home, level_m, series in zip(homes, levels_m, routed, strict=True):
                    home[level_m] = series
                self._bytes += sum(series.nbytes for series in routed)
            while self._bytes > _CACHED_BYTES:
                self._bytes -= sum(series.nbytes for series in self._series.popitem(last=False)[1].values())
            return [[known[key][level_m] for level_m in starts_m] for key in keys]


_cache = _SeriesCache()


def _first_samples(listed: Sequence[float], last: float, spacing: float) -> Array:
    samples = np.unique([*np.arange(0, last, spacing), *listed, last])
    return samples[samples <= last]


def _sample(
    start: Array, count: int, loads_at: Callable[[Indices, Array], Array], corners: Sequence[Array]
) -> list[Array]:
    """Sample `count` series along ln T, halving the intervals that are too coarse for a load's corners.

    `loads_at(series, ln T)` gives a row for each load. Each series comes back as those rows, under one of
    probabilities.
    """
    series, at = np.repeat(np.arange(count), len(start)), np.tile(start, count)
    loads = loads_at(series, at)
    for _ in range(_HALVINGS):
        halve = np.zeros(len(at) - 1, dtype=bool)
        for load, load_corners in zip(loads, corners, strict=True):
            if len(load_corners):
                halve |= _needs_halving(at, load, load_corners)
        halve &= series[:-1] == series[1:]
        [left] = np.nonzero(halve)
        if not len(left):
            break
        middle = (at[left] + at[left + 1]) / 2
        old, new = np.arange(len(at)), left + np.arange(1, len(left) + 1)
        old[1:] += np.cumsum(halve)
        order = np.empty(len(at) + len(left), dtype=np.intp)
        order[old], order[new] = np.arange(len(at)), np.arange(len(at), len(order))
        loads = np.concatenate([loads, loads_at(series[left], middle)], axis=1).take(order, axis=1)
        series, at = np.concatenate([series, series[left]])[order], np.concatenate([at, middle])[order]
    ends = np.searchsorted(series, np.arange(count + 1))
    rows = np.vstack([_chances(at, ends), loads])
    return [rows[:, a:b].copy() for a, b in itertools.pairwise(ends)]


def _needs_halving(at: Array, load: Array, corners: Array) -> NDArray[np.bool_]:
    """Intervals in which the load passes a corner, strides far between two, or strays from a straight line.

    Strides count because risk is a product of curves, and so bends even where none of them does. Straying
    is measured against the load's excess over the corner below, as that is what risk grows with.
    """
    above = np.searchsorted(corners, load)
    bounds = np.concatenate([[-np.inf], corners, [np.inf]])
    excess, gap = load - bounds[above], np.diff(bounds)[above]
    halve: NDArray[np.bool_] = (np.diff(above) != 0) | (np.abs(np.diff(load)) > _LONGEST_STRIDE * gap[1:])
    widths = np.diff(at)
    in_one_series = (widths[:-1] > 0) & (widths[1:] > 0)
    widths = np.abs(widths)
    on_line = (load[:-2] * widths[1:] + load[2:] * widths[:-1]) / (widths[1:] + widths[:-1])
    strays = in_one_series & (np.abs(load[1:-1] - on_line) > _MOST_STRAY * excess[1:-1])
    halve[:-1] |= strays
    halve[1:] |= strays
    return halve


def _chances(log_periods: Array, ends: Indices) -> Array:
    """Weights, exact for anything linear in ln T between samples. A series' last takes all that is rarer."""
    exceedance, widths = np.exp(-log_periods), np.diff(log_periods, append=-1)
    after = exceedance * -np.expm1(-widths) / widths  # the mean exceedance up to the next sample
    after[ends[1:] - 1] = 0
    before = np.roll(after, 1)
    before[ends[:-1]] = exceedance[ends[:-1]]
    chances: Array = np.maximum(before - after, 0)
    return chances
