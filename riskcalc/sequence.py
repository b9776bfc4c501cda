"""Solving a plan: each structure's share by itself, and then the shares joined into one sequence."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from riskcalc.budgets import Choices, best_schedule, best_set, structure_choices
from riskcalc.errors import refuse_any
from riskcalc.formulas import Array
from riskcalc.indicators import INDICATORS
from riskcalc.interleaving import Interleaving, Replay
from riskcalc.model import METHOD_VERSIONS, digest
from riskcalc.outcomes import OutcomeCache, Outcomes
from riskcalc.plan import PlanSettings, PlanStructure, PlanStudy, joint_problems
from riskcalc.plan_warnings import plan_warnings
from riskcalc.ranking import Option, Ranker, Ranking, rank_structure
from riskcalc.results import CurvePoint, LeftOut, PlanResult, PlanStep, StructureProgress, StructureRisk

Settings = TypeVar("Settings", bound=PlanSettings)
StructureOf = Callable[[str], PlanStructure]

# These settings bear only on the joining of shares.
_JOINT_SETTINGS = ("budget", "yearly_budgets", "carry_over", "objective", "require_tolerable", "time_limit_s")


@dataclass(frozen=True)
class Share:
    """All that a plan needs of one structure. It has `choices` where the plan has a budget."""

    ranking: Ranking
    choices: Choices | None = None


def solve_plan(plan: PlanStudy, outcomes: OutcomeCache | None = None) -> PlanResult:
    """Rank the measures of all structures into one sequence, and find the best use of any budgets.

    `outcomes` maps the fingerprint of a structure's variant to a small JSON-able summary of its risk. What
    is there is not solved again, and what is solved is added.
    """
    cache = {} if outcomes is None else outcomes
    structures = {structure.structure_code: structure for structure in plan.structures}
    shares = [share_of(plan, structure, Outcomes(structure, cache)) for structure in plan.structures]
    return join_shares(plan, shares, structures.__getitem__, cache)


def compare_indicators(
    plan: PlanStudy, outcomes: OutcomeCache | None = None
) -> dict[str, tuple[CurvePoint, ...]]:
    """The curves of the sequence that each indicator gives, the plan's own first."""
    cache = {} if outcomes is None else outcomes
    return {each.indicator: solve_plan(each, cache).curves for each in under_each_indicator(plan)}


def under_each_indicator(settings: Settings) -> list[Settings]:
    """These settings with no budget, under each indicator that gives another order, their own first."""
    twin = "acsls" if settings.indicator == "disproportion" else "disproportion"
    plain = settings.replace(budget=None, yearly_budgets=(), require_tolerable=())
    return [
        plain.replace(indicator=name)
        for name in dict.fromkeys((settings.indicator, *INDICATORS))
        if name != twin
    ]


def share_key(settings: PlanSettings) -> str:
    """A hash of the method's version and of the settings on which a share depends."""
    return digest("plan", settings.settings_essence(*_JOINT_SETTINGS) | {"has_budget": settings.has_budget})


def share_of(settings: PlanSettings, structure: PlanStructure, outcomes: Outcomes) -> Share:
    return _with_choices(settings, structure, outcomes, rank_structure(settings, structure, outcomes))


def _with_choices(
    settings: PlanSettings, structure: PlanStructure, outcomes: Outcomes, ranking: Ranking
) -> Share:
    if not settings.has_budget:
        return Share(ranking)
    ranked = [option.measures for stage in ranking.stages for option in stage.options]
    return Share(ranking, structure_choices(settings, structure, outcomes, ranked))


def join_shares(
    settings: PlanSettings, shares: Iterable[Share], structure_of: StructureOf, cache: OutcomeCache
) -> PlanResult:
    """`structure_of` is asked, by code, only for the structures that have a measure `at_step`."""
    ordered = sorted(shares, key=lambda share: share.ranking.code)
    outlines = [share.ranking.outline for share in ordered]
    refuse_any(joint_problems(settings.stages, settings.require_tolerable, outlines))
    fixed = {
        index: (structure := structure_of(outline.code), Outcomes(structure, cache))
        for index, outline in enumerate(outlines)
        if outline.fixed_steps
    }
    queues = [
        Ranker(settings, *fixed[index]) if index in fixed else Replay(share.ranking)
        for index, share in enumerate(ordered)
    ]
    result = _sequence(settings, queues)
    for index, (structure, outcomes) in fixed.items():
        ordered[index] = _with_choices(settings, structure, outcomes, queues[index].ranking)
    choices = [share.choices for share in ordered if share.choices is not None]
    return replace(
        result,
        optimum=None if settings.budget is None else best_set(settings, choices, result.steps),
        schedule=best_schedule(settings, choices, result.steps) if settings.yearly_budgets else None,
    )


def _sequence(settings: PlanSettings, queues: Sequence[Ranker | Replay]) -> PlanResult:
    rankings = [queue.ranking for queue in queues]
    interleaving = Interleaving(queues)
    tally = _Tally(rankings)
    for stage, scenario in enumerate(settings.stages if queues else ()):
        taken = interleaving.stage(stage, is_last=stage == len(settings.stages) - 1)
        tally.add_stage(scenario, [ranking.stages[stage].start for ranking in rankings], taken)
    left_out = (
        LeftOut(ranking.code, code, reason)
        for ranking in rankings
        for code, reason in sorted(ranking.reasons.items())
    )
    return PlanResult(
        METHOD_VERSIONS["plan"],
        settings.currency,
        tuple(tally.steps),
        tuple(tally.curves),
        tuple(left_out),
        (*plan_warnings(settings, rankings, tally.steps), *tally.cautions),
        settings.indicator,
        tuple(tally.progress),
    )


class _Tally:
    """Numbers the steps, and follows the costs and each structure's risk along them."""

    def __init__(self, rankings: Sequence[Ranking]) -> None:
        self._codes = [ranking.code for ranking in rankings]
        self._left_out = [each.footing.left_out if each.footing else None for each in rankings]
        self._cost = self._annual_cost = 0.0
        self.steps: list[PlanStep] = []
        self.curves: list[CurvePoint] = []
        self.progress: list[StructureProgress] = []
        self.cautions: list[str] = []

    def add_stage(
        self, scenario: str, starts: Sequence[StructureRisk | None], taken: Iterable[tuple[int, Option]]
    ) -> None:
        risks = list(starts)
        tolerable_at = [0 if risk and risk.verdict == "tolerable" else None for risk in starts]
        # Summed afresh at each step: a running total would lose the small risks that remain.
        figures = np.array([_figures(risk) for risk in starts]).T.copy()
        self._add_point(scenario, figures)
        for index, option in taken:
            before = risks[index]
            assert before is not None
            self._add_step(self._codes[index], scenario, before, option)
            risks[index], figures[:, index] = option.after, _figures(option.after)
            self._add_point(scenario, figures)
            if option.after.verdict != "tolerable":
                tolerable_at[index] = None
            elif tolerable_at[index] is None:
                tolerable_at[index] = len(self.steps)
        self.progress += (
            StructureProgress(code, scenario, start, end, step, left_out)
            for code, start, end, step, left_out in zip(
                self._codes, starts, risks, tolerable_at, self._left_out, strict=True
            )
        )

    def _add_step(self, code: str, scenario: str, before: StructureRisk, option: Option) -> None:
        self._cost += option.cost
        self._annual_cost += option.annual_cost
        self.steps.append(
            PlanStep(
                structure=code,
                measures=option.measures,
                scenario=scenario,
                indicator=option.indicator,
                basis=option.basis,
                justification=option.justification,
                cost=option.cost,
                annual_cost=option.annual_cost,
                cumulative_cost=self._cost,
                before=before,
                after=option.after,
                acsls=option.acsls,
            )
        )
        for caution in option.cautions:
            self.cautions.append(f"Step {len(self.steps)}, {', '.join(option.measures)} at {code}, {caution}")

    def _add_point(self, scenario: str, figures: Array) -> None:
        totals = [None if math.isnan(total) else total for total in figures.sum(axis=1).tolist()]
        self.curves.append(CurvePoint(len(self.steps), scenario, self._cost, self._annual_cost, *totals))


def _figures(risk: StructureRisk | None) -> tuple[float, ...]:
    return (risk.failure_probability, risk.lives, risk.economic) if risk else (math.nan,) * 3
