"""The joint sequence: at each step, the best next measure of any structure."""

import heapq
import math
from collections.abc import Iterator, Sequence

import numpy as np

from riskcalc.errors import quote
from riskcalc.formulas import Array
from riskcalc.guideline import Guideline
from riskcalc.measures import PRESENT
from riskcalc.model import METHOD_VERSION
from riskcalc.outcomes import Outcome, OutcomeCache
from riskcalc.plan import PlanStructure, PlanStudy
from riskcalc.ranking import Option, Ranking, fall, rank_structure
from riskcalc.results import CurvePoint, Justification, LeftOut, PlanResult, PlanStep, StructureRisk

# The highest ACSLS of each grade, after Mascarell Gómez (2018). Other currencies are not graded.
_JUSTIFICATION: dict[str, tuple[tuple[float, Justification], ...]] = {
    "EUR": ((6.1e6, "very_strong"), (24.2e6, "strong"), (121.2e6, "moderate"), (math.inf, "poor")),
}
_MOST_CODES_LISTED = 10


def solve_plan(plan: PlanStudy, outcomes: OutcomeCache | None = None) -> PlanResult:
    """Rank the measures of all structures into one sequence.

    `outcomes` maps the fingerprint of a dam's variant to a small JSON-able summary of its risk. What is
    there is not solved again, and what is solved is added.
    """
    cache = {} if outcomes is None else outcomes
    structures = sorted(plan.structures, key=lambda structure: structure.structure_code)
    rankings = [rank_structure(plan, structure, cache) for structure in structures]

    steps: list[PlanStep] = []
    curves: list[CurvePoint] = []
    warnings = list(_plan_warnings(plan, structures, rankings))
    cost = annual_cost = 0.0
    for stage, scenario in enumerate(plan.stages if rankings else ()):
        risks = np.array([_figures(ranking.stages[stage].start) for ranking in rankings])
        curves.append(CurvePoint(len(steps), scenario, cost, annual_cost, *_totals(risks)))
        for index, option in _best_first([ranking.stages[stage].options for ranking in rankings]):
            cost += option.measure.cost
            annual_cost += option.annual_cost
            risks[index] = _figures(option.after)
            steps.append(_step(plan, rankings[index], option, scenario, cost))
            curves.append(CurvePoint(len(steps), scenario, cost, annual_cost, *_totals(risks)))
            warnings += _total_risk_warning(plan, len(steps), rankings[index].code, option)
    left_out = (
        LeftOut(ranking.code, code, reason)
        for ranking in rankings
        for code, reason in sorted(ranking.reasons.items())
    )
    return PlanResult(
        METHOD_VERSION, plan.currency, tuple(steps), tuple(curves), tuple(left_out), tuple(warnings)
    )


def _best_first(queues: Sequence[Sequence[Option]]) -> Iterator[tuple[int, Option]]:
    """Take the best of the queues' heads, again and again. Ties go to the earlier queue."""
    heads = [(queue[0].rank, index, 0) for index, queue in enumerate(queues) if queue]
    heapq.heapify(heads)
    while heads:
        _, index, position = heapq.heappop(heads)
        yield index, queues[index][position]
        if position + 1 < len(queues[index]):
            heapq.heappush(heads, (queues[index][position + 1].rank, index, position + 1))


def _figures(outcome: Outcome | None) -> tuple[float, ...]:
    return (outcome.failure_probability, outcome.lives, outcome.economic) if outcome else (math.nan,) * 3


def _totals(risks: Array) -> list[float | None]:
    return [None if math.isnan(total) else total for total in risks.sum(axis=0).tolist()]


def _step(
    plan: PlanStudy, ranking: Ranking, option: Option, scenario: str, cumulative_cost: float
) -> PlanStep:
    return PlanStep(
        structure=ranking.code,
        measures=(option.measure.code,),
        scenario=scenario,
        indicator=option.acsls,
        basis=option.basis,
        justification=_justification(plan.currency, option),
        cost=option.measure.cost,
        annual_cost=option.annual_cost,
        cumulative_cost=cumulative_cost,
        before=_structure_risk(option.before, ranking.guideline),
        after=_structure_risk(option.after, ranking.guideline),
    )


def _justification(currency: str, option: Option) -> Justification | None:
    if option.basis == "pays_for_itself":
        return "very_strong"
    if option.acsls is None:
        return None
    return next((grade for limit, grade in _JUSTIFICATION.get(currency, ()) if option.acsls <= limit), None)


def _structure_risk(outcome: Outcome, guideline: Guideline) -> StructureRisk:
    return StructureRisk(
        outcome.failure_probability, outcome.lives, outcome.economic, outcome.status(guideline)
    )


def _total_risk_warning(plan: PlanStudy, number: int, code: str, option: Option) -> Iterator[str]:
    totals = (
        (option.before.total_lives, option.after.total_lives, ".4g", "lives"),
        (option.before.total_economic, option.after.total_economic, ",.0f", plan.currency),
    )
    rises = [
        f"from {before:{style}} to {after:{style}} {unit} a year"
        for before, after, style, unit in totals
        if before is not None
        and after is not None
        and fall(before, after) < 0
        and f"{before:{style}}" != f"{after:{style}}"  # too small to show is too small to warn of
    ]
    if rises:
        yield (
            f"Step {number}, {option.measure.code} at {code}, raises the total risk, which includes floods "
            f"that the dam survives, {' and '.join(rises)}."
        )


def _plan_warnings(
    plan: PlanStudy, structures: Sequence[PlanStructure], rankings: Sequence[Ranking]
) -> Iterator[str]:
    for index, stage in enumerate(plan.stages):
        lacking = [item.structure_code for item in structures if item.scenario_for(stage) != stage]
        if stage != PRESENT and lacking:
            yield f"There is no scenario {quote(stage)} for {_listed(lacking)}, so present data stand in."
        if unknown := [ranking.code for ranking in rankings if ranking.stages[index].start is None]:
            yield (
                f"In the stage {quote(stage)} there is no outcome for {_listed(unknown)} with the measures "
                "already taken, so no more are ranked there and the totals are unknown."
            )
    for ranking in rankings:
        if ranking.passed_over:
            yield (
                f"At {ranking.code}, some steps passed over {', '.join(sorted(ranking.passed_over))} "
                "for want of a tabulated outcome."
            )
    if plan.guideline:
        yield from _guideline_warnings(plan.guideline, rankings)
    measures = (measure for item in structures for measure in item.available_measures)
    if plan.discount_rate == 0 and any(measure.cost and measure.life_years is None for measure in measures):
        yield "At a discount rate of 0, the first cost of a measure with no life_years counts for nothing."


def _guideline_warnings(guideline: Guideline, rankings: Sequence[Ranking]) -> Iterator[str]:
    ends: dict[str, list[str]] = {}
    for ranking in rankings:
        last = ranking.stages[-1]
        if outcome := last.options[-1].after if last.options else last.start:
            ends.setdefault(outcome.status(guideline), []).append(ranking.code)
    if codes := ends.get("intolerable"):
        yield f"After the last step, the risk is still intolerable at {_listed(codes)}."
    if codes := ends.get("undetermined"):
        yield f"The verdict ends undetermined at {_listed(codes)}, where the guideline forces no measure."


def _listed(codes: Sequence[str]) -> str:
    more = len(codes) - _MOST_CODES_LISTED
    return ", ".join(codes[:_MOST_CODES_LISTED]) + (f" and {more:,} more" if more > 0 else "")
