"""The integer programme: a binary variable for each structure, year and combination that is still in play."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp
from scipy.sparse import csr_array

from riskcalc.budgets.allocation import Allocation, Paths
from riskcalc.budgets.highs import Deadline, stdout_diverted
from riskcalc.budgets.paths import Flags, Lattice
from riskcalc.formulas import Array, Indices

# HiGHS's tolerances are absolute, 1e-6 at most. Risk and money are scaled to stand well above them.
_RISK_SCALE = 1e6
_MONEY_SCALE = 1e3
_SOLVER_GAP = 1e-9
_BOUND_MARGIN = 1e-9
_MOST_REFUSALS = 8
_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2
_Row = tuple[Indices, Array, float, float]


@dataclass(frozen=True)
class Attempt:
    """An answer that fits exactly, if one was found. None in play leaves less risk than `bound`."""

    paths: Paths | None
    bound: float


class Programme:
    """Risk and money count from the `reference` answer, so that what cannot change hides nothing small."""

    def __init__(self, allocation: Allocation, in_play: Sequence[Flags], reference: Paths) -> None:
        self._allocation, self._reference = allocation, reference
        self._variables: list[tuple[int, int, int]] = []
        self._rows: list[_Row] = []
        risk, charge = [np.zeros(0)], [np.zeros(0)]
        for owner, (each, flags, path) in enumerate(
            zip(allocation.candidates, in_play, reference, strict=True)
        ):
            flags = flags.copy()
            flags[range(allocation.years), path] = True
            if flags.sum() == allocation.years:
                continue
            years, combinations = np.nonzero(flags)
            self._rows += _path_rows(each.lattice, years, combinations, len(self._variables))
            self._variables += [
                (owner, *pair) for pair in zip(years.tolist(), combinations.tolist(), strict=True)
            ]
            present = np.array(path)[years]
            risk.append(each.risk[combinations] - each.risk[present])
            charge.append(allocation.in_currency(each.money[combinations] - each.money[present]))
        self._risk, self._charge = np.concatenate(risk), np.concatenate(charge)
        self._years = np.array([year for _, year, _ in self._variables], dtype=np.intp)

    @property
    def largest_change(self) -> float:
        return float(np.abs(self._risk).max(initial=0))

    def least_risk(self, deadline: Deadline, gap: float) -> Attempt:
        """Stops within `gap`, a risk, of the best."""
        unit = (self.largest_change or 1.0) / _RISK_SCALE
        # SciPy offers only a relative gap. A constant in the objective turns it into this absolute one.
        constant = max(gap / unit / _SOLVER_GAP, _RISK_SCALE)
        found = self._minimise(self._risk / unit, constant, [], deadline)
        change = found.bound * unit - _BOUND_MARGIN * self.largest_change
        return Attempt(found.paths, self._allocation.risk(self._reference) + change)

    def least_charge(self, deadline: Deadline) -> Paths | None:
        """The cheapest that, as far as the solver can tell, leaves no more risk than the reference."""
        risk = self._risk * _RISK_SCALE / (self.largest_change or 1.0)
        charge = np.where(self._years == self._allocation.years - 1, self._charge, 0)
        charge *= _RISK_SCALE / (np.abs(charge).max(initial=0) or 1.0)
        return self._minimise(charge, 0, [(np.arange(len(risk)), risk, -np.inf, 0)], deadline).paths

    def _minimise(self, objective: Array, constant: float, rows: list[_Row], deadline: Deadline) -> Attempt:
        if not self._variables:
            fits = self._allocation.is_feasible(self._reference)
            return Attempt(self._reference, 0) if fits else Attempt(None, math.inf)
        bound, held_back = -math.inf, 0.0
        for refusals in range(2 * _MOST_REFUSALS):
            result = _solve(objective, constant, [*self._rows, *self._limits(held_back), *rows], deadline)
            if not held_back:
                bound = max(bound, _bound_of(result) - constant)
            if result.x is None:
                break
            chosen = np.flatnonzero(result.x[:-1] > 0.5)
            if self._allocation.is_feasible(paths := self._paths(chosen)):
                return Attempt(paths, bound)
            # It overspends within the solver's tolerance. Forbid it; if that keeps happening, hold money back.
            rows = [*rows, (chosen, np.ones(len(chosen)), -np.inf, len(chosen) - 1)]
            if refusals >= _MOST_REFUSALS:
                held_back = 10 * held_back or 2e-6 * _MONEY_SCALE
        return Attempt(None, bound)

    def _limits(self, held_back: float) -> Iterator[_Row]:
        left = self._allocation.in_currency(self._allocation.left(self._reference))
        for counting, amount in zip(self._allocation.counting, left, strict=True):
            spending = counting[self._years] * self._charge
            used = np.flatnonzero(spending)
            unit = (np.abs(spending).max() or abs(amount) or 1.0) / _MONEY_SCALE
            yield used, spending[used] / unit, -np.inf, amount / unit - (held_back if len(used) else 0)

    def _paths(self, chosen: Indices) -> Paths:
        paths = [list(path) for path in self._reference]
        for owner, year, combination in (self._variables[index] for index in chosen):
            paths[owner][year] = combination
        return [tuple(path) for path in paths]


def _path_rows(lattice: Lattice, years: Indices, combinations: Indices, first: int) -> Iterator[_Row]:
    holds = lattice.holds[combinations].T
    for year in range(years[-1] + 1):
        now, before = years == year, years == year - 1
        yield first + np.flatnonzero(now), np.ones(now.sum()), 1, 1
        if not year:
            continue
        added = holds * (now.astype(float) - before)
        barred = (holds.T @ lattice.rules_out).T & ~holds & before
        for measure in range(len(holds)):
            if holds[measure, before].any() and not holds[measure, now].all():
                used = np.flatnonzero(added[measure])
                yield first + used, added[measure, used], 0, np.inf
            if barred[measure].any() and holds[measure, now].any():
                used = np.flatnonzero(barred[measure] | (holds[measure] & now))
                yield first + used, np.ones(len(used)), -np.inf, 1


def _solve(objective: Array, constant: float, rows: Sequence[_Row], deadline: Deadline) -> OptimizeResult:
    columns, values, lower, upper = zip(*rows, strict=True)
    starts = np.cumsum([0, *map(len, columns)])
    size = len(objective) + 1
    matrix = csr_array(
        (np.concatenate(values), np.concatenate(columns).astype(np.int32), starts.astype(np.int32)),
        shape=(len(rows), size),
    )
    with stdout_diverted():
        return milp(
            np.r_[objective, constant],
            integrality=np.ones(size),
            bounds=Bounds(np.r_[np.zeros(size - 1), 1], 1),
            constraints=LinearConstraint(matrix, lower, upper),
            options={"time_limit": deadline.seconds_left, "mip_rel_gap": _SOLVER_GAP},
        )


def _bound_of(result: OptimizeResult) -> float:
    if result.status == _INFEASIBLE:
        return math.inf
    if result.status in (_OPTIMAL, _OUT_OF_TIME) and result.mip_dual_bound is not None:
        return float(result.mip_dual_bound)
    return -math.inf
