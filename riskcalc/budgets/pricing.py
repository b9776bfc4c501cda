"""A lower bound on risk, from a price on each year's money (Lagrangian relaxation).

At given prices each structure can choose alone. Any prices give a true bound, so the tolerances of the linear
programme that looks for good ones (by column generation) cannot make it wrong.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, hstack

from riskcalc.budgets.allocation import Allocation, Paths
from riskcalc.budgets.highs import Deadline, stdout_diverted
from riskcalc.budgets.paths import Path
from riskcalc.formulas import Array

ROUNDING = 1e-13
_SCALE = 1e4
_OVERSPENDING_PENALTY = 1e4 * _SCALE
_Columns = list[tuple[int, Path]]


@dataclass(frozen=True)
class Pricing:
    """No answer leaves less risk than `bound`. `paths` is what the structures choose at these prices."""

    prices: Array
    bound: float
    rounding: float
    paths: Paths

    @classmethod
    def at(cls, allocation: Allocation, limit_prices: Array) -> "Pricing":
        prices = limit_prices @ allocation.counting
        chosen = [each.lattice.lightest(each.weights(prices)) for each in allocation.candidates]
        terms = [weight for _, weight in chosen] + list(
            -limit_prices * allocation.in_currency(allocation.limits)
        )
        rounding = ROUNDING * math.fsum(abs(term) for term in terms if math.isfinite(term))
        return cls(prices, math.fsum(terms) - rounding, rounding, [path for path, _ in chosen])

    def regrets(self, allocation: Allocation) -> list[Array]:
        """By structure, year and combination: an answer that uses it leaves this much more than `bound`."""
        through = (each.lattice.lightest_through(each.weights(self.prices)) for each in allocation.candidates)
        return [weights - weights.min() for weights in through]


def find_prices(allocation: Allocation, start: Paths, deadline: Deadline) -> tuple[Pricing, Paths]:
    """The best prices found, and the relaxed answer with nothing done where it was fractional."""
    best = latest = Pricing.at(allocation, np.zeros(allocation.years))
    columns = dict.fromkeys(enumerate(start))
    rounded = start
    risk_unit = (abs(allocation.risk(start)) or 1.0) / _SCALE
    while math.isfinite(best.bound) and deadline.seconds_left:
        known = len(columns)
        columns.update(dict.fromkeys(enumerate(latest.paths)))
        if len(columns) == known or not (mixed := _best_mix(allocation, list(columns), risk_unit, deadline)):
            break
        risk, limit_prices, rounded = mixed
        latest = Pricing.at(allocation, limit_prices)
        best = max(best, latest, key=lambda pricing: pricing.bound)
        if risk - best.bound <= 1e-8 * abs(risk):
            break
        risk_unit = abs(risk) / _SCALE or risk_unit
    return best, rounded


def _best_mix(
    allocation: Allocation, columns: _Columns, risk_unit: float, deadline: Deadline
) -> tuple[float, Array, Paths] | None:
    """The least risk if structures could mix these paths, and what a unit more of each limit would save."""
    candidates, years = allocation.candidates, allocation.years
    risks = np.array([candidates[owner].risk[list(path)].sum() for owner, path in columns])
    spending = (
        allocation.counting @ np.array([candidates[owner].charge[list(path)] for owner, path in columns]).T
    )
    money_unit = np.abs(spending).max() or 1.0
    owners = [owner for owner, _ in columns]
    one_each = csr_array(
        (np.ones(len(columns)), (owners, range(len(columns)))), shape=(len(candidates), len(columns) + years)
    )
    with stdout_diverted():
        result = linprog(
            np.r_[np.minimum(risks / risk_unit, 1e12), np.full(years, _OVERSPENDING_PENALTY)],
            A_ub=hstack([csr_array(spending / money_unit), csr_array(-np.eye(years))]),
            b_ub=np.minimum(allocation.in_currency(allocation.limits) / money_unit, len(candidates)),
            A_eq=one_each,
            b_eq=np.ones(len(candidates)),
            options={"time_limit": deadline.seconds_left},
        )
    if not result.success:
        return None
    rounded: Paths = [(0,) * years] * len(candidates)
    for index in np.flatnonzero(result.x[: len(columns)] > 1 - 1e-9):
        rounded[owners[index]] = columns[index][1]
    return result.fun * risk_unit, np.maximum(-result.ineqlin.marginals, 0) * risk_unit / money_unit, rounded
