"""The event tree up to the failure modes: every load that the dam may meet, with its probability.

Loads are sampled along ln T, and more densely wherever one of the study's curves has a corner. The samples
depend on where curves bend and never on their heights, so scaling a loss or a mode leaves them as they are.
"""

import itertools
import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from riskcalc.dam import DamStudy
from riskcalc.failure import Step
from riskcalc.formulas import STANDARD_OVERTOPPING_CURVES, Array, sample_curve
from riskcalc.losses import loss_curves
from riskcalc.parts import DAM_FAMILY
from riskcalc.routing import Reservoir
from riskcalc.values import Curve

_SPACING = 0.125  # of ln T, between samples where nothing bends
_HALVINGS = 6  # leave 0.2% of an interval's probability on the wrong side of a sudden step, at most
_LONGEST_STRIDE = 1 / 16
_MOST_STRAY = 0.01
_CACHED_SERIES = 4096  # about 40 MB

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Branches:
    """One value for each branch. Its `chance` is conditional on the pool starting at its `pool` level."""

    pool: Indices
    chance: Array
    level_m: Array
    outflow_m3s: Array
    pga_g: Array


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


def step_curve(study: DamStudy, step: Step) -> tuple[str, Curve]:
    """The load that a step which is not a constant depends on, and its curve."""
    if step.by and step.curve:
        return step.by, step.curve
    return "overtopping_m", STANDARD_OVERTOPPING_CURVES[DAM_FAMILY[study.dam_type]]


def gate_states(study: DamStudy) -> Iterator[tuple[tuple[int, ...], float]]:
    """Each possible count of working units, outlet by outlet, with its probability."""
    options = []
    for outlet in study.outlets:
        units, works = outlet.units, 1.0 if outlet.reliability is None else outlet.reliability
        chances = (math.comb(units, n) * works**n * (1 - works) ** (units - n) for n in range(units + 1))
        options.append([(count, chance) for count, chance in enumerate(chances) if chance > 0])
    for state in itertools.product(*options):
        yield tuple(count for count, _ in state), math.prod(chance for _, chance in state)


def normal_branches(study: DamStudy, pool: Pool) -> Branches:
    count = len(pool.levels_m)
    return Branches(np.arange(count), np.ones(count), pool.levels_m, np.zeros(count), np.zeros(count))


def earthquake_branches(study: DamStudy, pool: Pool) -> Branches:
    curve = ((0.0, 0.0), *((math.log(years), pga_g) for years, pga_g in study.earthquakes))
    start = _first_samples([log_period for log_period, _ in curve], curve[-1][0], _SPACING / 4)
    corners = [np.array(_corners(study, "earthquake", "pga_g"))]
    [(chance, pga_g)] = _sample(start, 1, lambda _, at: sample_curve(curve, at)[np.newaxis], corners)
    count = len(pool.levels_m)
    index = np.repeat(np.arange(count), len(chance))
    return Branches(
        index, np.tile(chance, count), pool.levels_m[index], np.zeros(len(index)), np.tile(pga_g, count)
    )


def flood_branches(study: DamStudy, pool: Pool) -> Branches:
    overtopping_m = [0.0, *_corners(study, "flood", "overtopping_m")]
    level_corners = {*_corners(study, "flood", "level_m"), *(study.crest_level_m + m for m in overtopping_m)}
    flow_corners = {*_corners(study, "flood", "outflow_m3s")}
    for season in pool.chances:
        flow_corners |= {flow for *_, curve in loss_curves(study, season) for flow, _ in curve}
    floods = _Floods(
        *study.flood_curves(),
        math.log(study.max_return_period_years),
        tuple(sorted(level_corners)),
        tuple(sorted(flow_corners)),
    )
    largest_peak_m3s, _ = study.flood_at(study.max_return_period_years)

    pieces: list[tuple[int, float, Array]] = []
    if study.decommissioned:
        unrouted = floods.unrouted(study.foundation_level_m)
        pieces += [(index, 1.0, unrouted) for index in range(len(pool.levels_m))]
    else:
        for working_units, state_chance in gate_states(study):
            reservoir = Reservoir.of(study, working_units, largest_peak_m3s)
            routed = _cache.routed(floods, reservoir, pool.levels_m.tolist())
            pieces += [(index, state_chance, series) for index, series in enumerate(routed)]
    indices, state_chances, all_series = zip(*pieces, strict=True)
    lengths = [series.shape[1] for series in all_series]
    chance, level_m, outflow_m3s = np.concatenate(all_series, axis=1)
    chance *= np.repeat(state_chances, lengths)
    return Branches(np.repeat(indices, lengths), chance, level_m, outflow_m3s, np.zeros(len(chance)))


@dataclass(frozen=True)
class _Floods:
    """The floods up to the rarest, and the levels and outflows around which to look closely."""

    peaks: Curve
    volumes: Curve
    last_log_period: float
    level_corners_m: tuple[float, ...]
    flow_corners_m3s: tuple[float, ...]

    def routed(self, reservoir: Reservoir, start_levels_m: Sequence[float]) -> list[Array]:
        """For each starting level, rows of probability, peak level and peak outflow."""
        starts_m = np.array(start_levels_m)

        def route(series: Indices, at: Array) -> Array:
            peaks, volumes = (sample_curve(curve, at, extend=True) for curve in (self.peaks, self.volumes))
            return np.array(reservoir.route(starts_m[series], peaks, volumes)[:2])

        return self._sample(len(starts_m), route)

    def unrouted(self, level_m: float) -> Array:
        def pass_through(_: Indices, at: Array) -> Array:
            return np.array([np.full(len(at), level_m), sample_curve(self.peaks, at, extend=True)])

        return self._sample(1, pass_through)[0]

    def _sample(self, count: int, loads_at: Callable[[Indices, Array], Array]) -> list[Array]:
        start = _first_samples([log_period for log_period, _ in self.peaks], self.last_log_period, _SPACING)
        return _sample(
            start, count, loads_at, [np.array(self.level_corners_m), np.array(self.flow_corners_m3s)]
        )


class _SeriesCache:
    """The routing done most recently, so that a change which leaves the hydraulics alone repeats none."""

    def __init__(self) -> None:
        self._series: OrderedDict[Hashable, dict[float, Array]] = OrderedDict()
        self._size = 0
        self._lock = threading.Lock()

    def routed(self, floods: _Floods, reservoir: Reservoir, start_levels_m: Sequence[float]) -> list[Array]:
        key = (floods, reservoir.key())
        with self._lock:
            known = self._series.setdefault(key, {})
            self._series.move_to_end(key)
            if missing := [level_m for level_m in start_levels_m if level_m not in known]:
                known.update(zip(missing, floods.routed(reservoir, missing), strict=True))
                self._size += len(missing)
            while self._size > _CACHED_SERIES:
                self._size -= len(self._series.popitem(last=False)[1])
            return [known[level_m] for level_m in start_levels_m]


_cache = _SeriesCache()


def _corners(study: DamStudy, loading: str, load: str) -> list[float]:
    steps = (step for mode in study.failure_modes if mode.loading == loading for step in mode.steps)
    curves = (step_curve(study, step) for step in steps if step.probability is None)
    return sorted({x for by, curve in curves if by == load for x, _ in curve})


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
            halve |= _needs_halving(at, load, load_corners)
        [left] = np.nonzero(halve & (series[:-1] == series[1:]))
        if not len(left):
            break
        middle = (at[left] + at[left + 1]) / 2
        loads = np.insert(loads, left + 1, loads_at(series[left], middle), axis=1)
        series, at = np.insert(series, left + 1, series[left]), np.insert(at, left + 1, middle)
    ends = np.searchsorted(series, np.arange(count + 1))
    return [np.vstack([_chances(at[a:b]), loads[:, a:b]]) for a, b in itertools.pairwise(ends)]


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


def _chances(log_periods: Array) -> Array:
    """Weights, exact for anything linear in ln T between samples. The last takes all that is rarer."""
    exceedance, widths = np.exp(-log_periods), np.diff(log_periods)
    mean_exceedance = exceedance[:-1] * -np.expm1(-widths) / widths
    return np.maximum(-np.diff(np.concatenate([exceedance[:1], mean_exceedance, [0]])), 0)
