"""One structure's own order of measures, each valued on top of those before it."""

import math
from dataclasses import dataclass, field

from riskcalc.errors import StudyError, quote
from riskcalc.formulas import annualised_cost
from riskcalc.guideline import USBR_2011, Guideline
from riskcalc.measures import Measure
from riskcalc.outcomes import Outcome, OutcomeCache, Outcomes
from riskcalc.plan import PlanStructure, PlanStudy
from riskcalc.results import Basis

# A change of risk smaller than this share of it is no change.
_NEGLIGIBLE = 1e-6

_PAYS_FOR_ITSELF, _SAVES_LIVES, _LOWERS_PROBABILITY = range(3)


@dataclass(frozen=True)
class Option:
    """A measure worth taking next. The lowest `rank` is the best."""

    rank: tuple[float, ...]
    measure: Measure
    basis: Basis
    acsls: float | None
    annual_cost: float
    before: Outcome
    after: Outcome


@dataclass(frozen=True)
class StageRanking:
    """The risk at which a structure enters a stage (None if unknown), and its measures there, in order."""

    start: Outcome | None
    options: list[Option]


@dataclass
class Ranking:
    code: str
    guideline: Guideline
    stages: list[StageRanking] = field(default_factory=list)
    # Why each measure that was never taken was not, when it was last looked at.
    reasons: dict[str, str] = field(default_factory=dict)
    # The measures that were passed over at some point for want of a tabulated outcome.
    passed_over: set[str] = field(default_factory=set)


def fall(before: float, after: float) -> float:
    return before - after if abs(before - after) >= _NEGLIGIBLE * abs(before) else 0.0


def rank_structure(plan: PlanStudy, structure: PlanStructure, cache: OutcomeCache) -> Ranking:
    """No structure's order depends on another's, so each is found whole, while its routing is cached."""
    own_guideline = structure.study.guideline if structure.study else USBR_2011
    ranker = _Ranker(
        plan, Outcomes(structure, cache), Ranking(structure.structure_code, plan.guideline or own_guideline)
    )
    for stage in plan.stages:
        ranker.rank_stage(structure.scenario_for(stage), structure.available_measures)
    return ranker.ranking


@dataclass
class _Ranker:
    plan: PlanStudy
    outcomes: Outcomes
    ranking: Ranking
    chosen: list[Measure] = field(default_factory=list)

    @property
    def in_place(self) -> frozenset[str]:
        return frozenset(measure.code for measure in self.chosen)

    def rank_stage(self, scenario: str, measures: tuple[Measure, ...]) -> None:
        before = self.outcomes.get_if_possible(scenario, self.in_place)
        stage = StageRanking(before, [])
        self.ranking.stages.append(stage)
        for measure in measures:
            if measure.code not in self.in_place:
                self.ranking.reasons.setdefault(
                    measure.code, "The structure has no outcome to value it against."
                )
        while before:
            options = []
            for measure in measures:
                if measure.code in self.in_place:
                    continue
                value = self._obstacle(measure) or self._try(scenario, measure, before)
                if isinstance(value, Option):
                    options.append(value)
                else:
                    self.ranking.reasons[measure.code] = value
            if not options:
                return
            best = min(options, key=lambda option: (option.rank, option.measure.code))
            stage.options.append(best)
            self.chosen.append(best.measure)
            del self.ranking.reasons[best.measure.code]
            before = best.after

    def _obstacle(self, measure: Measure) -> str | None:
        if rivals := [
            other.code
            for other in self.chosen
            if other.code in measure.excludes or measure.code in other.excludes
        ]:
            return f"It cannot go with {', '.join(rivals)}, which the plan takes."
        if missing := [code for code in measure.after if code not in self.in_place]:
            return f"It needs {', '.join(missing)} first, which the plan does not take."
        return None

    def _try(self, scenario: str, measure: Measure, before: Outcome) -> Option | str:
        try:
            after = self.outcomes.get(scenario, self.in_place | {measure.code})
        except StudyError as error:
            return f"It does not fit with the measures already taken. {error.problems[0].message}"
        if after is None:
            self.ranking.passed_over.add(measure.code)
            codes = ", ".join(other.code for other in (*self.chosen, measure))
            return f"No outcome is tabulated for {codes} in the scenario {quote(scenario)}."
        return self._value(measure, before, after)

    def _value(self, measure: Measure, before: Outcome, after: Outcome) -> Option | str:
        """The measure as an option, or the reason why it is none."""
        plan = self.plan
        cost = annualised_cost(measure.cost, measure.annual_cost, plan.discount_rate, measure.life_years)
        lives_saved, money_saved = fall(before.lives, after.lives), fall(before.economic, after.economic)
        acsls = _ratio(cost - money_saved, lives_saved)

        def option(basis: Basis, *rank: float) -> Option:
            # Rounded, so that a tie is settled by the codes rather than by the last bit of a sum.
            return Option(tuple(float(f"{x:.10g}") for x in rank), measure, basis, acsls, cost, before, after)

        if lives_saved < 0:
            return f"It raises the life risk, from {before.lives:.3g} to {after.lives:.3g} lives a year."
        if cost < money_saved:
            if cost > 0:
                return option("pays_for_itself", _PAYS_FOR_ITSELF, -money_saved / cost)
            return option("pays_for_itself", _PAYS_FOR_ITSELF, -math.inf, cost - money_saved)
        fails_guideline = plan.guideline is not None and before.status(plan.guideline) == "intolerable"
        if acsls is not None:
            if plan.stop_above_acsls is None or acsls <= plan.stop_above_acsls:
                return option("acsls", _SAVES_LIVES, acsls)
            if fails_guideline:
                return option("guideline", _SAVES_LIVES, acsls)
            return (
                f"Its ACSLS, {acsls:,.0f} {plan.currency}, is above the plan's limit "
                f"of {plan.stop_above_acsls:,.0f}."
            )
        per_failure = _ratio(cost, fall(before.failure_probability, after.failure_probability))
        if fails_guideline and per_failure is not None:
            return option("guideline", _LOWERS_PROBABILITY, per_failure)
        return "It saves no lives and does not pay for itself."


def _ratio(cost: float, gain: float) -> float | None:
    return cost / gain if gain > 0 and math.isfinite(cost / gain) else None
