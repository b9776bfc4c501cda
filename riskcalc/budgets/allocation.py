"""The problem to solve: a path for each structure within each year's money. One budget is one year.

Whether an answer fits, and which of two is better, is decided here in exact arithmetic.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskcalc.budgets.choices import Choices
from riskcalc.budgets.paths import Flags, Lattice, Path
from riskcalc.formulas import Array
from riskcalc.plan import PlanSettings

# Python's own integers, which do not overflow, in units of `Allocation.unit`.
Money = NDArray[Any]
Paths = list[Path]
# Beyond these digits a difference in risk is rounding, and no reason to buy a measure.
RISK_DIGITS = 12


def as_written(value: float) -> Fraction:
    """The decimal number that a float stands for, so that 0.1 and 0.2 fit in 0.3."""
    return Fraction(repr(float(value)))


@dataclass(frozen=True)
class Candidate:
    """A structure's combinations. `usable` has a row for each year, less what no best answer needs."""

    lattice: Lattice
    risk: Array
    money: Money
    charge: Array
    may_end: Flags
    usable: Flags

    def exact_risk(self, path: Path) -> Fraction:
        return sum((as_written(self.risk[index]) for index in path), Fraction())

    def weights(self, prices: Array) -> Array:
        """Risk and charges in one figure, at a price for the money spent up to each year."""
        return np.where(self.usable, self.risk + np.outer(prices, self.charge), np.inf)


class Allocation:
    def __init__(
        self, settings: PlanSettings, choices: Sequence[Choices], budgets: Sequence[float], carry_over: bool
    ) -> None:
        self.years = len(budgets)
        self.carry_over = carry_over
        charges = [[as_written(charge) for charge in each.charges] for each in choices]
        every = [charge for own in charges for charge in own]
        # Every sum of charges is a multiple of this, so a limit can be rounded down to one.
        numerator = math.gcd(*(charge.numerator for charge in every)) or 1
        self.unit = Fraction(numerator, math.lcm(*(charge.denominator for charge in every)))
        amounts = [as_written(budget) for budget in budgets]
        self.limits: Money = np.array(
            [amount // self.unit for amount in (accumulate(amounts) if carry_over else amounts)], dtype=object
        )
        # Turns the charges paid up to each year into what counts against each limit.
        self.counting = np.eye(self.years) - (0 if carry_over else np.eye(self.years, k=-1))

        lattice_of = cache(Lattice)
        lattices = [lattice_of(each.combinations, each.rules_out) for each in choices]
        money = [
            lattice.holds.astype(object) @ np.array([charge // self.unit for charge in own], dtype=object)
            if own
            else np.zeros(1, dtype=object)
            for lattice, own in zip(lattices, charges, strict=True)
        ]
        spare = (self.limits if carry_over else self.limits.cumsum()) - sum(own.min() for own in money)
        required = set(settings.require_tolerable)
        self.candidates = []
        for each, lattice, own in zip(choices, lattices, money, strict=True):
            risk = np.array(
                [float(f"{value:.{RISK_DIGITS}g}") for value in getattr(each, settings.objective)]
            )
            may_end = np.array(each.tolerable) | (each.structure not in required)
            usable = own - own.min() <= spare[:, None]
            usable[-1] &= may_end
            if self.years == 1:
                usable[0] &= _undominated(np.where(may_end, risk, np.inf), own)
            self.candidates.append(Candidate(lattice, risk, own, self.in_currency(own), may_end, usable))

    def in_currency(self, money: Money) -> Array:
        amounts: Array = (money * self.unit.numerator / self.unit.denominator).astype(float)
        return amounts

    def spending(self, candidate: Candidate, path: Path) -> Money:
        """What a path counts against each limit."""
        paid: Money = candidate.money[list(path)]
        if not self.carry_over:
            paid[1:] = paid[1:] - paid[:-1]
        return paid

    def left(self, paths: Paths) -> Money:
        left = self.limits.copy()
        for candidate, path in zip(self.candidates, paths, strict=True):
            left -= self.spending(candidate, path)
        return left

    def is_feasible(self, paths: Paths) -> bool:
        pairs = zip(self.candidates, paths, strict=True)
        return self.left(paths).min() >= 0 and all(
            each.may_end[path[-1]] and (len(set(path)) == 1 or each.lattice.allows(path))
            for each, path in pairs
        )

    def risk(self, paths: Paths) -> float:
        pairs = zip(self.candidates, paths, strict=True)
        return math.fsum(each.risk[index] for each, path in pairs for index in path)

    def is_better(self, paths: Paths, than: Paths) -> bool:
        """Less risk, or the same risk for less money."""
        changed = [each for each in zip(self.candidates, paths, than, strict=True) if each[1] != each[2]]
        risk = sum(each.exact_risk(new) - each.exact_risk(old) for each, new, old in changed)
        money = sum(each.money[new[-1]] - each.money[old[-1]] for each, new, old in changed)
        return (risk, money) < (0, 0)

    def bare_minimum(self) -> Paths:
        """Each structure's cheapest allowed end, dearest first, in the first year with room. It may not fit."""
        ends = [
            int(min(np.flatnonzero(each.may_end), key=each.money.__getitem__)) for each in self.candidates
        ]
        charges = [each.money[end] for each, end in zip(self.candidates, ends, strict=True)]
        paths: Paths = [()] * len(ends)
        left = self.limits.copy()
        for index in sorted(range(len(ends)), key=lambda index: (charges[index] > 0, -charges[index])):
            room = np.minimum.accumulate(left[::-1])[::-1] if self.carry_over else left
            year = next((year for year in range(self.years) if charges[index] <= room[year]), self.years - 1)
            paths[index] = (0,) * year + (ends[index],) * (self.years - year)
            left -= self.spending(self.candidates[index], paths[index])
        return paths

    def trimmed(self, paths: Paths) -> Paths:
        """Cut structures back to the bare minimum, least useful spending first, while that lessens overspending."""
        paths, bare, left = list(paths), self.bare_minimum(), self.left(paths)

        def worth(index: int) -> float:
            each, path, least = self.candidates[index], list(paths[index]), list(bare[index])
            extra = each.charge[path].sum() - each.charge[least].sum()
            return float((each.risk[least].sum() - each.risk[path].sum()) / extra) if extra > 0 else math.inf

        for index in 2 * sorted(range(len(paths)), key=worth):
            each = self.candidates[index]
            after = left + self.spending(each, paths[index]) - self.spending(each, bare[index])
            if np.minimum(after, 0).sum() > np.minimum(left, 0).sum():
                paths[index], left = bare[index], after
        return paths

    def improve_each(self, paths: Paths) -> Paths:
        """Give each structure in turn, riskiest first, its best path with the money that the others leave."""
        paths, left = list(paths), self.left(paths)
        risks = [each.risk[list(path)].sum() for each, path in zip(self.candidates, paths, strict=True)]
        for index in np.argsort(-np.array(risks), kind="stable"):
            each, old = self.candidates[index], paths[index]
            room = left + self.spending(each, old)
            new = self._best_within(each, old, room)
            if new != old and (each.exact_risk(new), each.money[new[-1]]) < (
                each.exact_risk(old),
                each.money[old[-1]],
            ):
                paths[index], left = new, room - self.spending(each, new)
        return paths

    def _best_within(self, each: Candidate, present: Path, room: Money) -> Path:
        # NumPy orders complex numbers by their real part first, so the charge breaks ties in risk.
        weights = (each.risk - each.risk[list(present), None]).astype(complex)
        weights[-1] += 1j * each.charge
        weights[-1, ~each.may_end] = np.inf
        open_links = []
        if self.carry_over or self.years == 1:
            weights[each.money > room[:, None]] = np.inf
        else:
            weights[0, each.money > room[0]] = np.inf
            added = each.money[each.lattice.before.own] - each.money[each.lattice.before.other]
            open_links = [added <= amount for amount in room[1:]]
        return each.lattice.lightest(weights, open_links)[0]


def _undominated(risk: Array, money: Money) -> Flags:
    """Those that leave less risk than every cheaper one."""
    kept, least = np.zeros(len(risk), dtype=bool), math.inf
    for index in sorted(range(len(risk)), key=lambda index: (money[index], risk[index])):
        if risk[index] < least:
            kept[index], least = True, risk[index]
    return kept
