"""Level III: how many simulated lives fail, in each mode, in each section and in the whole work."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from riskcalc.coastal.estimates import clopper_pearson, coefficient_of_variation, round_step
from riskcalc.coastal.lives import SectionBlock, SectionSimulator, blocks_of, failed, simulators_of
from riskcalc.coastal.results import MODES, Histogram, ModeLives
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.formulas import Array

# Counts, means and deviations are of all lives. Histograms and safety factors are of the first so many.
DESCRIBED_LIVES = 200_000
_MOST_BINS = 60
_HISTOGRAM_TAIL = 0.0002

Blocks = tuple[SectionBlock, ...]
Spread = Callable[[Callable[[tuple[int, int]], Blocks], Sequence[tuple[int, int]]], Iterable[Blocks]]


class Failures(NamedTuple):
    """How many of `lives` fail in the whole `work`, and in each of its `sections`."""

    lives: int
    work: int
    sections: tuple[int, ...]

    def plus(self, blocks: Blocks) -> "Failures":
        each = np.array([failed(block.modes) for block in blocks])
        sections = tuple(old + int(new) for old, new in zip(self.sections, each.sum(axis=1), strict=True))
        return Failures(self.lives + each.shape[1], self.work + int(each.any(axis=0).sum()), sections)


class LevelThree(NamedTuple):
    failures: Failures
    modes: Mapping[str, ModeLives]
    section_modes: tuple[Mapping[str, ModeLives], ...]


def count_failures(study: BreakwaterStudy, lives: int) -> Failures:
    """Among the first `lives` of an adjusted study."""
    simulators = simulators_of(study)
    failures = Failures(0, 0, (0,) * len(simulators))
    for block in blocks_of(lives):
        failures = failures.plus(_simulate(simulators, block))
    return failures


def level_three(study: BreakwaterStudy, spread: Spread = map) -> LevelThree:
    """Simulate an adjusted study until its failure probability is as precise as it asks, or to its cap.

    `spread` may be the `map` of any pool of threads or processes. Blocks are added up in their order, and any
    beyond the one that reaches the precision are left out, so the result is the same.
    """
    simulators, settings = simulators_of(study), study.simulation
    failures = Failures(0, 0, (0,) * len(simulators))
    work: dict[str, _Tally] = {}
    sections: list[dict[str, _Tally]] = [{} for _ in simulators]
    for blocks in spread(partial(_simulate, simulators), blocks_of(settings.max_lives)):
        failures = failures.plus(blocks)
        for mode in MODES:
            found = list(_add(mode, blocks, sections))
            if found:
                work.setdefault(mode, _Tally()).add(*np.min(found, axis=0))
        if coefficient_of_variation(failures.work, failures.lives) <= settings.target_cov:
            break
    whole, *parts = ({mode: tally.result() for mode, tally in each.items()} for each in (work, *sections))
    return LevelThree(failures, whole, tuple(parts))


def _simulate(simulators: Sequence[SectionSimulator], block: tuple[int, int]) -> Blocks:
    return tuple(simulator.block(*block) for simulator in simulators)


def _add(mode: str, blocks: Blocks, sections: list[dict[str, "_Tally"]]) -> Iterator[tuple[Array, Array]]:
    """Tally the margins and safety factors of each section that has this mode, and yield them."""
    for block, tallies in zip(blocks, sections, strict=True):
        if worst := block.modes.get(mode):
            margin = worst.margin
            factor = 1 + np.divide(margin, worst.load, out=np.full_like(margin, np.inf), where=worst.load > 0)
            factor = np.maximum(factor, 0)
            tallies.setdefault(mode, _Tally()).add(margin, factor)
            yield margin, factor


@dataclass
class _Tally:
    lives: int = 0
    failures: int = 0
    mean: float = 0.0
    squares: float = 0.0  # about the mean
    margins: list[Array] = field(default_factory=list)
    factors: list[Array] = field(default_factory=list)

    def add(self, margins: Array, factors: Array) -> None:
        if self.lives < DESCRIBED_LIVES:
            self.margins.append(margins)
            self.factors.append(factors)
        count, shift = len(margins), float(margins.mean()) - self.mean
        self.squares += count * (float(margins.var()) + shift**2 * self.lives / (self.lives + count))
        self.lives += count
        self.mean += shift * count / self.lives
        self.failures += count - int(np.count_nonzero(margins > 0))

    def result(self) -> ModeLives:
        factors = np.quantile(np.concatenate(self.factors), [0.5, 0.05], method="lower")
        median, p05 = (float(factor) if math.isfinite(factor) else None for factor in factors)
        return ModeLives(
            life_failure_probability=self.failures / self.lives,
            interval=clopper_pearson(self.failures, self.lives),
            failures=self.failures,
            margin_mean=self.mean,
            margin_sd=math.sqrt(self.squares / (self.lives - 1)),
            margin_histogram=_histogram(np.concatenate(self.margins)),
            safety_factor_median=median,
            safety_factor_p05=p05,
        )


def _histogram(margins: Array) -> Histogram:
    """Bins of a round width, so that none straddles 0. The two at the ends take the farthest tails too."""
    low, high = map(float, np.quantile(margins, [_HISTOGRAM_TAIL, 1 - _HISTOGRAM_TAIL]))
    step = round_step(max((high - low) / _MOST_BINS, abs(high) * 1e-4, 1e-9))
    first, last = math.ceil(low / step), math.ceil(high / step)
    bins = np.clip(np.ceil(margins / step), first, last).astype(int) - first
    return Histogram(
        edges=tuple(round(edge * step, 12) for edge in range(first - 1, last + 1)),
        shares=tuple((np.bincount(bins, minlength=last - first + 1) / len(margins)).tolist()),
    )
