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
_DAMPING = 0.7
_PRICE_EXPONENTS = (-30.0, 10.0)
_SCALE = 1e4
_OVERSPENDING_PENALTY = 1e4 * _SCALE
_MOST_ROUNDINGS = 12
# Paths, each with the position of its structure.
Columns = list[tuple[int, Path]]


@dataclass(frozen=True)
class Pricing:
    """No answer leaves less risk than `bound`. `paths` is what the structures choose at these prices."""

    limit_prices: Array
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
        return cls(limit_prices, math.fsum(terms) - rounding, rounding, [path for path, _ in chosen])

    def regrets(self, allocation: Allocation) -> list[Array]:
        """By structure, year and combination: an answer that uses it leaves this much more than `bound`."""
        prices = self.limit_prices @ allocation.counting
        through = (each.lattice.lightest_through(each.weights(prices)) for each in allocation.candidates)
        return [weights - weights.min() for weights in through]


def find_prices(allocation: Allocation, start: Paths, deadline: Deadline) -> tuple[Pricing, Columns]:
    """The best prices found, and every path that a structure chose on the way."""
    best = Pricing.at(allocation, np.zeros(allocation.years))
    if math.isinf(best.bound):
        return best, []
    columns = dict.fromkeys([*enumerate(start), *enumerate(best.paths)])

    def finds_new_paths(limit_prices: Array) -> bool:
        nonlocal best
        known, latest = len(columns), Pricing.at(allocation, limit_prices)
        columns.update(dict.fromkeys(enumerate(latest.paths)))
        best = max(best, latest, key=lambda pricing: pricing.bound)
        return len(columns) > known

    guess = _guess_prices(allocation)
    finds_new_paths(guess)
    for factor in (1.3, 0.7):
        if deadline.seconds_left:
            finds_new_paths(factor * guess)
    risk = allocation.risk(start)
    while deadline.seconds_left and (mixed := _best_mix(allocation, list(columns), risk, 0, deadline)):
        risk, limit_prices, _ = mixed
        if risk - best.bound <= 1e-8 * abs(risk):
            break
        # The programme's prices swing widely at first, so they are damped while that finds anything.
        damped = _DAMPING * best.limit_prices + (1 - _DAMPING) * limit_prices
        if not (finds_new_paths(damped) or finds_new_paths(limit_prices)):
            break
    return best, list(columns)


def _guess_prices(allocation: Allocation) -> Array:
    """By bisection, the prices if each year could spend all the money so far afresh."""
    candidates = allocation.candidates
    risk, charge = (np.concatenate([getattr(each, key) for each in candidates]) for key in ("risk", "charge"))
    usable = np.hstack([each.usable for each in candidates])
    firsts = np.cumsum([0, *(len(each.risk) for each in candidates[:-1])])
    limits = allocation.in_currency(allocation.limits)
    prices = []
    for flags, amount in zip(usable, limits if allocation.carry_over else limits.cumsum(), strict=True):
        risks = np.where(flags, risk, np.inf)
        low, high = _PRICE_EXPONENTS
        while high - low > 1e-3:
            middle = (low + high) / 2
            # The least of complex numbers is that of least real part, and brings its charge along.
            spent = np.minimum.reduceat(risks + 10**middle * charge + 1j * charge, firsts).imag.sum()
            low, high = (middle, high) if spent > amount else (low, middle)
        prices.append(10**high)
    limit_prices: Array = np.array(prices) if allocation.carry_over else np.cumsum(prices[::-1])[::-1]
    return limit_prices


def round_mix(
    allocation: Allocation, columns: Columns, usual_risk: float, deadline: Deadline
) -> Paths | None:
    """Hold each structure that mixes paths to its main one and let the rest adapt, until that fits."""
    rounded, held_back = None, np.zeros(allocation.years)
    for turn in range(_MOST_ROUNDINGS):
        if not (
            deadline.seconds_left and (mix := _best_mix(allocation, columns, usual_risk, held_back, deadline))
        ):
            break
        shares = mix[2]
        main = dict(columns[index] for index in np.argsort(shares, kind="stable"))
        rounded = [main[owner] for owner in range(len(main))]
        left = allocation.in_currency(allocation.left(rounded))
        if left.min() >= 0:
            break
        mixed = {columns[index][0] for index in np.flatnonzero((shares > 1e-9) & (shares < 1 - 1e-9))}
        columns = [(owner, path) for owner, path in columns if owner not in mixed or path == main[owner]]
        if turn >= 2:
            held_back += np.maximum(-left, 0)
    return rounded


def _best_mix(
    allocation: Allocation, columns: Columns, usual_risk: float, held_back: Array | float, deadline: Deadline
) -> tuple[float, Array, Array] | None:
    """If structures could mix these paths: the least risk, the limits' prices, and each path's share."""
    risk_unit = (abs(usual_risk) or 1.0) / _SCALE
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
            b_ub=np.minimum(
                (allocation.in_currency(allocation.limits) - held_back) / money_unit, len(candidates)
            ),
            A_eq=one_each,
            b_eq=np.ones(len(candidates)),
            options={"time_limit": deadline.seconds_left},
        )
    if not result.success:
        return None
    limit_prices = np.maximum(-result.ineqlin.marginals, 0) * risk_unit / money_unit
    return result.fun * risk_unit, limit_prices, result.x[: len(columns)]
