"""What a plan's reader should know beside its steps."""

from collections.abc import Iterator, Sequence

from riskcalc.errors import quote
from riskcalc.footing import unlike_cases
from riskcalc.measures import PRESENT
from riskcalc.plan import PlanSettings
from riskcalc.ranking import Ranking
from riskcalc.results import PlanStep
from riskcalc.text import some_of
from riskcalc.tolerability import national_check, national_finding


def plan_warnings(
    settings: PlanSettings, rankings: Sequence[Ranking], steps: Sequence[PlanStep]
) -> Iterator[str]:
    yield from unlike_cases({ranking.code: ranking.footing for ranking in rankings})
    for index, stage in enumerate(settings.stages):
        lacking = [ranking.code for ranking in rankings if stage not in ranking.outline.scenarios]
        if stage != PRESENT and lacking:
            yield f"There is no scenario {quote(stage)} for {some_of(lacking)}, so present data stand in."
        if unknown := [ranking.code for ranking in rankings if ranking.stages[index].start is None]:
            yield (
                f"In the stage {quote(stage)} there is no outcome for {some_of(unknown)} with the measures "
                "already taken, so no more are ranked there and the totals are unknown."
            )
    for ranking in rankings:
        if ranking.passed_over:
            yield (
                f"At {ranking.code}, some steps passed over {', '.join(ranking.passed_over)} "
                "for want of a tabulated outcome."
            )
        for pin in ranking.outline.fixed_steps:
            there = steps[pin.place - 1] if pin.place <= len(steps) else None
            if there is None or (there.structure, there.measures) != (ranking.code, pin.codes):
                yield (
                    f"{', '.join(pin.codes)} at {ranking.code} is fixed at step {pin.place:,}, but comes "
                    "earlier, since the plan has too few other steps."
                )
    for key, what in (("lives_lost_on_failure", "life"), ("failure_cost", "money")):
        if codes := [ranking.code for ranking in rankings if key in ranking.unknown_losses]:
            yield f"No {key} is given for {some_of(codes)}, so the plan counts no risk to {what} there."
    yield from _simulation_warnings(rankings)
    if settings.guideline:
        yield from _guideline_warnings(rankings)
        left = [ranking.last_lives for ranking in rankings if ranking.last_lives]
        if left and (check := national_check(settings.guideline, left)):
            yield f"This is after the last step. {national_finding(check)}"
    if settings.discount_rate == 0 and any(ranking.lasts_for_ever for ranking in rankings):
        yield "At a discount rate of 0, the first cost of a measure with no life_years counts for nothing."
    yield from (f"{ranking.code}: {warning}" for ranking in rankings for warning in ranking.warnings)


def _simulation_warnings(rankings: Sequence[Ranking]) -> Iterator[str]:
    if codes := [ranking.code for ranking in rankings if ranking.none_failed]:
        yield (
            f"Where the plan counts a failure probability of 0 for {some_of(codes)}, no simulated life failed. "
            "The risk is too small for its comparison_lives to measure, so no further measure shows a benefit."
        )
    if codes := [ranking.code for ranking in rankings if ranking.all_failed]:
        yield (
            f"Where the plan counts a yearly failure probability of 1 for {some_of(codes)}, every simulated life "
            "failed. That is an upper bound: the risk, and the benefit of a measure that ends it, may be several "
            "times smaller, and a measure after which every life still fails shows no benefit."
        )


def _guideline_warnings(rankings: Sequence[Ranking]) -> Iterator[str]:
    ends: dict[str, list[str]] = {}
    for ranking in rankings:
        last = ranking.stages[-1]
        if risk := last.options[-1].after if last.options else last.start:
            ends.setdefault(risk.verdict, []).append(ranking.code)
    if codes := ends.get("intolerable"):
        yield f"After the last step, the risk is still intolerable at {some_of(codes)}."
    if codes := ends.get("undetermined"):
        yield f"The verdict ends undetermined at {some_of(codes)}, where the guideline forces no measure."
