"""The search: price the money, then solve for ever more of the combinations that those prices favour."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from riskcalc.budgets.allocation import Allocation, Paths
from riskcalc.budgets.highs import Deadline
from riskcalc.budgets.paths import Flags
from riskcalc.budgets.pricing import find_prices, round_mix
from riskcalc.budgets.programme import Programme

# Proven means that no answer leaves less risk by more than this share.
TOLERANCE = 1e-6
_FIRST_CORE = 150
_LARGEST_CORE = 40_000
_GROWTH = 3
_ZOOM = 1e-4


def gap_between(risk: float, bound: float) -> float:
    return float(min((risk - bound) / max(abs(risk), abs(bound)), 1)) if bound < risk else 0.0


class Search:
    """`best` is None until an answer is found. `bound` is infinite once it is proven that there is none."""

    def __init__(self, allocation: Allocation, starts: Iterable[Paths], deadline: Deadline) -> None:
        self._allocation = allocation
        self.best: Paths | None = None
        for paths in starts:
            self._offer(paths)
        idle = [(0,) * allocation.years] * len(allocation.candidates)
        self._pricing, columns = find_prices(allocation, self.best or idle, deadline.share(0.35))
        self.bound = self._pricing.bound
        if math.isinf(self.bound):
            return
        rounded = round_mix(allocation, columns, self.bound, deadline.share(0.5))
        if rounded and allocation.is_feasible(rounded := allocation.trimmed(rounded)):
            self._offer(allocation.improve_each(rounded))
        self._use_what_is_left(deadline.share(0.1))
        if deadline.seconds_left:
            self._regrets = self._pricing.regrets(allocation)
            every = np.concatenate([regrets.ravel() for regrets in self._regrets])
            self._ascending = np.sort(every[np.isfinite(every)])[len(idle) * allocation.years :]
            self._core = _FIRST_CORE
            self._close_gap(deadline.share(0.85))
            self._use_what_is_left(deadline.share(0.1))
            self._refine(deadline.share(0.7))
            self._use_what_is_left(deadline.share(0.5))

    @property
    def _risk(self) -> float:
        return math.inf if self.best is None else self._allocation.risk(self.best)

    @property
    def _is_proven(self) -> bool:
        return self.best is not None and gap_between(self._risk, self.bound) <= TOLERANCE

    def _offer(self, paths: Paths | None) -> None:
        if paths is None or (self.best is not None and not self._allocation.is_better(paths, self.best)):
            return
        if self._allocation.is_feasible(paths):
            self.best = paths

    def _use_what_is_left(self, deadline: Deadline) -> None:
        while self.best is not None:
            before, self.best = self.best, self._allocation.improve_each(self.best)
            if self.best == before or not deadline.seconds_left:
                return

    def _in_play(self) -> tuple[list[Flags], float]:
        """The core: the combinations of least regret. And the least risk of an answer that uses any other."""
        reach = self._risk - self._pricing.bound
        with suppress(IndexError):
            reach = min(reach, self._ascending[self._core])
        reach += self._pricing.rounding
        in_play = [np.isfinite(regrets) & (regrets <= reach) for regrets in self._regrets]
        beyond = self._ascending[self._ascending > reach].min(initial=math.inf)
        # Nor can a combination help if it alone uses up all the risk that there is to save.
        least = [each.risk.min() for each in self._allocation.candidates]
        to_save = self._risk + TOLERANCE * abs(self._risk) - self._allocation.years * math.fsum(least)
        for flags, each, own in zip(in_play, self._allocation.candidates, least, strict=True):
            flags &= each.risk - own <= to_save
        return in_play, self._pricing.bound + beyond

    def _close_gap(self, deadline: Deadline) -> None:
        while not self._is_proven and deadline.seconds_left:
            risk = self._risk
            in_play, outside = self._in_play()
            is_whole = outside >= risk
            reference = self.best or self._pricing.paths
            attempt = Programme(self._allocation, in_play, reference).least_risk(
                deadline.share(1 if is_whole else 0.4), gap=TOLERANCE / 10 * abs(self._pricing.bound)
            )
            self._offer(attempt.paths)
            if self.best is None or attempt.bound <= self._risk + TOLERANCE * abs(self._risk):
                self.bound = max(self.bound, min(attempt.bound, outside))
            if is_whole and self._risk == risk:
                return
            if not is_whole:
                if self._core >= _LARGEST_CORE:
                    return
                self._core *= _GROWTH

    def _refine(self, deadline: Deadline) -> None:
        """Solve again among ever smaller changes, which larger ones hid from the solver. Then break ties."""
        self._core = max(self._core, _FIRST_CORE * _GROWTH**2)
        if self.best is None or not deadline.seconds_left:
            return
        in_play, _ = self._in_play()
        if sum(flags.sum() for flags in in_play) - len(in_play) * self._allocation.years > _LARGEST_CORE:
            return
        scales = []
        programme = Programme(self._allocation, in_play, self.best)
        while (scale := programme.largest_change) and deadline.seconds_left:
            scales.append(scale)
            self._offer(programme.least_risk(deadline.share(0.3), gap=0).paths)
            programme = self._near_best(in_play, scale * _ZOOM)
        for scale in scales:
            if deadline.seconds_left and (
                paths := self._near_best(in_play, scale).least_charge(deadline.share(0.5))
            ):
                self._offer(paths if paths == self.best else self._allocation.improve_each(paths))

    def _near_best(self, in_play: list[Flags], scale: float) -> Programme:
        """The programme over the combinations whose risk is within `scale` of the best answer's."""
        assert self.best is not None
        near = [
            flags & (np.abs(each.risk - each.risk[list(path), None]) <= scale)
            for flags, each, path in zip(in_play, self._allocation.candidates, self.best, strict=True)
        ]
        return Programme(self._allocation, near, self.best)
