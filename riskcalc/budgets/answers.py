"""The best set and the best schedule, each beside the sequence cut at the same sums."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from riskcalc.budgets.allocation import RISK_DIGITS, Allocation, Paths, as_written
from riskcalc.budgets.choices import Choices
from riskcalc.budgets.cut import cut_sequence
from riskcalc.budgets.highs import Deadline
from riskcalc.errors import refusal
from riskcalc.plan import PlanSettings
from riskcalc.results import Funded, Optimum, PlanStep, Proof, Schedule, ScheduleYear, Selection
from riskcalc.text import some_of


def best_set(settings: PlanSettings, choices: Sequence[Choices], steps: Sequence[PlanStep]) -> Optimum:
    """The set within `settings.budget` that leaves the least risk. `steps` is the greedy sequence."""
    if settings.budget is None:
        raise refusal("budget", "The best set needs a budget.")
    answer = _Question(settings, choices, (settings.budget,)).answer(steps)
    return Optimum(
        **vars(answer.best[0]),
        budget=settings.budget,
        objective=settings.objective,
        status=answer.status,
        gap=answer.gap,
        sequence=answer.sequence[0],
        lives_gained=answer.gain("lives"),
        economic_gained=answer.gain("economic"),
        note=answer.note,
    )


def best_schedule(settings: PlanSettings, choices: Sequence[Choices], steps: Sequence[PlanStep]) -> Schedule:
    """What to pay for from each of `settings.yearly_budgets`, to leave the least risk over those years."""
    if not settings.yearly_budgets:
        raise refusal("yearly_budgets", "A schedule needs a budget for each year.")
    answer = _Question(settings, choices, settings.yearly_budgets).answer(steps)
    years = zip(settings.yearly_budgets, answer.best, answer.sequence, strict=True)
    return Schedule(
        years=tuple(ScheduleYear(number, *year) for number, year in enumerate(years, start=1)),
        objective=settings.objective,
        status=answer.status,
        gap=answer.gap,
        lives=_total(answer.best, "lives"),
        economic=_total(answer.best, "economic"),
        lives_gained=answer.gain("lives"),
        economic_gained=answer.gain("economic"),
        note=answer.note,
    )


@dataclass(frozen=True)
class _Answer:
    """A selection for each year. `gap` is None if no answer was found, and `best` then buys nothing."""

    best: list[Selection]
    sequence: list[Selection]
    status: Proof
    gap: float | None
    note: str

    def gain(self, risk: str) -> float | None:
        if self.gap is None:
            return None
        ours, theirs = _total(self.best, risk), _total(self.sequence, risk)
        is_same = math.isclose(ours, theirs, rel_tol=10.0 ** (1 - RISK_DIGITS))
        return 0.0 if is_same else (theirs - ours) / len(self.best)


class _Question:
    def __init__(self, settings: PlanSettings, choices: Sequence[Choices], budgets: Sequence[float]) -> None:
        self.deadline = Deadline.after(settings.time_limit_s)
        self.settings, self.budgets = settings, budgets
        self.choices = sorted(choices, key=lambda each: each.structure)
        self.allocation = Allocation(settings, self.choices, budgets, settings.carry_over)
        self.idle: Paths = [(0,) * len(budgets)] * len(choices)

    def answer(self, steps: Sequence[PlanStep]) -> _Answer:
        cut, unvalued = cut_sequence(steps, self.choices, self.budgets, self.settings.carry_over)
        best, status, gap, notes = self._solve(cut) if self.choices else (self.idle, "proven", 0.0, [])
        if lacking := [each.structure for each in self.choices if each.lacks_outcomes]:
            notes.append(f"Combinations with no tabulated outcome were not considered at {some_of(lacking)}.")
        if unvalued:
            notes.append(
                f"The sequence is cut short, for want of an outcome in the first stage at {some_of(unvalued)}."
            )
        pairs = zip(self.choices, self.allocation.candidates, cut, strict=True)
        failing = [each.structure for each, own, path in pairs if not own.may_end[path[-1]]]
        if failing and gap is not None:
            notes.append(f"The cut sequence does not make {some_of(failing)} tolerable, as is required.")
        return _Answer(self._selections(best), self._selections(cut), status, gap, " ".join(notes))

    def _solve(self, cut: Paths) -> tuple[Paths, Proof, float | None, list[str]]:
        # These load scipy, which is slow.
        from riskcalc.budgets.search import TOLERANCE, Search, gap_between
        from riskcalc.budgets.unsolved import bound_with_unsolved, capped_within_reach

        capped = capped_within_reach(self.choices, self.budgets)
        too_many = f"There are too many combinations at {some_of(capped)}, so only the cheapest were solved."
        limits = f"The time limit of {self.settings.time_limit_s:g} s, or the solver's size or precision,"
        if obstacle := self._obstacle():
            return self._no_answer(obstacle, capped, too_many)
        unsolved = math.inf
        if capped:
            unsolved = bound_with_unsolved(
                self.settings, self.choices, self.budgets, self.deadline.share(0.3)
            )
        search = Search(self.allocation, [cut, self.allocation.bare_minimum()], self.deadline)
        if search.best is None:
            required = some_of(self.settings.require_tolerable)
            if math.isinf(search.bound):
                obstacle = f"The measures that make {required} tolerable do not fit into the separate years."
                return self._no_answer(obstacle, capped, too_many)
            note = f"{limits} stopped the search for a way to make {required} tolerable."
            return self.idle, "limited", None, [note]
        risk = self.allocation.risk(search.best)
        notes = [too_many] if capped and gap_between(risk, unsolved) > TOLERANCE else []
        if gap_between(risk, search.bound) > TOLERANCE:
            notes.append(f"{limits} stopped the proof.")
        if not notes:
            return search.best, "proven", 0.0, []
        return search.best, "limited", gap_between(risk, min(search.bound, unsolved)), notes

    def _no_answer(
        self, obstacle: str, capped: Sequence[str], too_many: str
    ) -> tuple[Paths, Proof, None, list[str]]:
        if capped:
            return self.idle, "limited", None, [too_many, "Among those, there is no answer.", obstacle]
        return self.idle, "infeasible", None, [obstacle]

    def _obstacle(self) -> str:
        """Why `require_tolerable` cannot be met, where that shows without a search."""
        pairs = list(zip(self.choices, self.allocation.candidates, strict=True))
        if hopeless := [each.structure for each, own in pairs if not own.may_end.any()]:
            return f"No combination of measures makes {some_of(hopeless)} tolerable."
        least: Fraction = self.allocation.unit * sum(own.money[own.may_end].min() for _, own in pairs)
        available = sum(map(as_written, self.budgets))
        if least <= available:
            return ""
        needy = [each.structure for each, own in pairs if not own.may_end[0]]
        currency = self.settings.currency
        return (
            f"Making {some_of(needy)} tolerable needs at least {_amount(least)} {currency}, "
            f"which is {_amount(least - available)} {currency} more than there is."
        )

    def _selections(self, paths: Paths) -> list[Selection]:
        selections = []
        pairs = list(zip(self.choices, paths, strict=True))
        for year in range(len(self.budgets)):
            funded = tuple(
                measure
                for each, path in pairs
                for measure in _added(each, path[year - 1] if year else 0, path[year])
            )
            risks = (
                math.fsum(getattr(each, risk)[path[year]] for each, path in pairs)
                for risk in ("failure_probability", "lives", "economic")
            )
            selections.append(
                Selection(funded, float(sum(as_written(each.charge) for each in funded)), *risks)
            )
        return selections


def _added(choices: Choices, before: int, after: int) -> Iterator[Funded]:
    added = choices.combinations[after] & ~choices.combinations[before]
    for bit, measure in enumerate(zip(choices.measures, choices.costs, choices.charges, strict=True)):
        if added >> bit & 1:
            yield Funded(choices.structure, *measure)


def _total(selections: Iterable[Selection], risk: str) -> float:
    return math.fsum(getattr(selection, risk) for selection in selections)


def _amount(money: Fraction) -> str:
    """Rounded up to the cent, so that the sum named is enough."""
    return f"{math.ceil(money * 100) / 100:,.2f}".removesuffix(".00")
