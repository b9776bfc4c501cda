"""The combinations of measures that one structure may have in place, and the risk that each leaves."""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import accumulate

from riskcalc.constraints import Package, can_be_ordered, packages_of
from riskcalc.errors import quote, refusal
from riskcalc.measures import Measure
from riskcalc.outcomes import Outcomes
from riskcalc.plan import PlanSettings, PlanStructure

MOST_COMBINATIONS = 4096
_MOST_BRANCHES = 200_000


@dataclass(frozen=True)
class Choices:
    """All that the solvers need of one structure. A set of measures is an integer with a bit for each.

    `measures` to `rules_out` have an entry for each measure, and `combinations` to `tolerable` one for each
    combination, the empty one first. Where there were too many to solve, none of the rest has a charge below
    `unsolved_from`.
    """

    structure: str
    measures: tuple[str, ...]
    costs: tuple[float, ...]
    charges: tuple[float, ...]
    rules_out: tuple[int, ...]
    combinations: tuple[int, ...]
    failure_probability: tuple[float, ...]
    lives: tuple[float, ...]
    economic: tuple[float, ...]
    tolerable: tuple[bool, ...]
    lacks_outcomes: bool = False
    unsolved_from: float | None = None


def charge_of(measure: Measure, settings: PlanSettings) -> float:
    """Its cost, and the present value of its running costs over the budget's years."""
    rate, years = settings.discount_rate, settings.budget_years
    annuity = -math.expm1(-years * math.log1p(rate)) / rate if rate else years
    return measure.cost + measure.annual_cost * annuity


def bits_of(codes: Iterable[str], measures: Sequence[str]) -> int:
    return sum(1 << measures.index(code) for code in codes)


def structure_choices(
    settings: PlanSettings, structure: PlanStructure, outcomes: Outcomes, ranked: Sequence[tuple[str, ...]]
) -> Choices:
    """Solve a structure's feasible combinations in the first stage. `ranked` is its steps in the sequence."""
    measures = structure.available_measures
    codes = tuple(measure.code for measure in measures)
    charges = {measure.code: charge_of(measure, settings) for measure in measures}
    packages = packages_of(measures)
    scenario = structure.scenario_for(settings.stages[0])
    if (today := outcomes.get(scenario, frozenset())) is None:
        name = quote(structure.structure_code)
        raise refusal("outcomes", f"Structure {name} needs an outcome with no measures in place.")

    if structure.outcomes:
        omitted = {code for package in packages if package.is_omitted for code in package.codes}
        rows = (frozenset(row[1]) for row in structure.outcomes if row[0] == scenario)
        wanted = {row for row in rows if row.isdisjoint(omitted)}
        feasible, rest = _cheapest_combinations(packages, charges, len(wanted))
        lacks_outcomes, unsolved_from = rest is not None or not wanted.issuperset(feasible), None
    else:
        feasible, unsolved_from = _cheapest_combinations(packages, charges, MOST_COMBINATIONS)
        wanted = {*feasible, *(frozenset(taken) for taken in accumulate(ranked))}
        lacks_outcomes = False

    found = {0: today}
    for combination in sorted(wanted, key=lambda each: bits_of(each, codes)):
        if outcome := outcomes.get_if_possible(scenario, combination):
            found[bits_of(combination, codes)] = outcome
    guideline = settings.guideline or structure.own_guideline
    rules_out = {
        code: sum(
            bits_of(other.codes, codes) for other in packages if other is not own and own.rules_out(other)
        )
        for own in packages
        for code in own.codes
    }
    return Choices(
        structure=structure.structure_code,
        measures=codes,
        costs=tuple(measure.cost for measure in measures),
        charges=tuple(charges.values()),
        rules_out=tuple(rules_out[code] for code in codes),
        combinations=tuple(found),
        failure_probability=tuple(outcome.failure_probability for outcome in found.values()),
        lives=tuple(outcome.lives for outcome in found.values()),
        economic=tuple(outcome.economic for outcome in found.values()),
        tolerable=tuple(outcome.status(guideline) == "tolerable" for outcome in found.values()),
        lacks_outcomes=lacks_outcomes,
        unsolved_from=unsolved_from,
    )


def _cheapest_combinations(
    packages: Sequence[Package], charges: dict[str, float], most: int
) -> tuple[list[frozenset[str]], float | None]:
    """Up to `most` feasible combinations, and the least that any other can be charged, if there is another.

    It takes or leaves each package in turn, always going on with the branch that can end cheapest.
    """
    needs = {
        each: [other for other in packages if not each.after.isdisjoint(other.codes)] for each in packages
    }
    order = [each for each in TopologicalSorter(needs).static_order() if not each.is_omitted]
    prices = [sum(charges[code] for code in package.codes) for package in order]
    found: list[frozenset[str]] = []
    # The least charge that a branch can end with, the packages still to decide, and those taken.
    branches: list[tuple[float, int, tuple[int, ...]]] = [(sum(min(p, 0) for p in prices), len(order), ())]
    while branches and len(found) < most and len(branches) < _MOST_BRANCHES:
        least, undecided, taken = heapq.heappop(branches)
        chosen = [order[index] for index in taken]
        in_place = frozenset(code for package in chosen for code in package.codes)
        if not undecided:
            found.append(in_place)
            continue
        index = len(order) - undecided
        package, price = order[index], prices[index]
        heapq.heappush(branches, (least - min(price, 0), undecided - 1, taken))
        can_go_last = not any(other.rules_out(package) for other in chosen)
        if package.after <= in_place and (can_go_last or can_be_ordered([*chosen, package])):
            heapq.heappush(branches, (least + max(price, 0), undecided - 1, (*taken, index)))
    return found, branches[0][0] if branches else None
