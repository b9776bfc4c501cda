"""A plan's result as text for a terminal."""

from collections.abc import Iterator

from riskcalc.plan import PlanSettings
from riskcalc.results import Optimum, PlanResult, PlanStep, Schedule, Selection
from riskcalc.text import aligned, lives_text, money_text

_INDICATORS = {
    "acsls": "ACSLS",
    "csls": "CSLS",
    "ewacsls": "EWACSLS",
    "benefit_cost": "benefit-cost",
    "cost_per_failure": "cost per failure",
    "disproportion": "disproportion",
    "two_stage": "cost per failure, then ACSLS",
}


def plan_lines(plan: PlanSettings, result: PlanResult) -> Iterator[str]:
    currency, indicator = result.currency, _INDICATORS[plan.indicator]
    yield plan.name or "Plan"
    yield f"Ranked by {indicator}, in {currency}, at a discount rate of {plan.discount_rate * 100:.4g}%."
    yield "Lives a year and the verdict are the structure's own, after each step."
    yield ""
    if result.steps:
        value = "Indicator" if plan.indicator == "two_stage" else indicator[0].upper() + indicator[1:]
        heading = (
            "Step",
            "Scenario",
            "Structure",
            "Measure",
            "Justification",
            "Verdict",
            value,
            "Cost",
            "Lives a year",
        )
        rows = (_step_row(plan, number, step) for number, step in enumerate(result.steps, start=1))
        yield from aligned([heading, *rows], text_columns=6)
        last = result.curves[-1]
        yield ""
        yield (
            f"In all: {last.cumulative_cost:,.0f} {currency} to build, or "
            f"{last.cumulative_annual_cost:,.0f} {currency} a year with running costs."
        )
    else:
        yield "No measure enters the sequence."
    if result.optimum:
        yield from _optimum_lines(result.optimum, currency)
    if result.schedule:
        yield from _schedule_lines(result.schedule, currency)
    if result.left_out:
        yield from ("", "Left out")
        yield from (f"  - {item.measure} at {item.structure}: {item.reason}" for item in result.left_out)


def _step_row(plan: PlanSettings, number: int, step: PlanStep) -> tuple[str, ...]:
    why = (step.justification or "-") if step.basis in _INDICATORS else step.basis
    style = ",.2f" if plan.indicator in ("benefit_cost", "disproportion") else ",.0f"
    return (
        str(number),
        step.scenario,
        step.structure,
        ", ".join(step.measures),
        why.replace("_", " "),
        step.after.verdict.replace("_", " "),
        "-" if step.indicator is None else f"{step.indicator:{style}}",
        f"{step.cost:,.0f}",
        lives_text(step.after.lives),
    )


def _optimum_lines(optimum: Optimum, currency: str) -> Iterator[str]:
    yield from ("", f"The best set for {optimum.budget:,.0f} {currency}")
    if optimum.status != "infeasible":
        rows = [
            (name, f"{chosen.cost:,.0f}", lives_text(chosen.lives), money_text(chosen.economic))
            for name, chosen in (("Best set", optimum), ("Sequence, cut", optimum.sequence))
        ]
        yield from aligned([("", "Charge", "Lives a year", f"{currency} a year"), *rows], text_columns=1)
        yield f"It holds: {_funded(optimum)}."
    yield from _standing(optimum)


def _schedule_lines(schedule: Schedule, currency: str) -> Iterator[str]:
    yield from ("", f"The best schedule, in {currency}")
    if schedule.status != "infeasible":
        rows = [
            (
                str(year.year),
                f"{year.budget:,.0f}",
                f"{year.best.cost:,.0f}",
                lives_text(year.best.lives),
                lives_text(year.sequence.lives),
            )
            for year in schedule.years
        ]
        yield from aligned(
            [("Year", "Budget", "Charge", "Lives a year", "By the sequence"), *rows], text_columns=1
        )
        yield from (f"Year {year.year}: {_funded(year.best)}." for year in schedule.years)
    yield from _standing(schedule)


def _funded(chosen: Selection) -> str:
    return ", ".join(f"{each.measure} at {each.structure}" for each in chosen.measures) or "nothing"


def _standing(answer: Optimum | Schedule) -> Iterator[str]:
    if answer.lives_gained is not None:
        yield f"Lives a year gained over the sequence: {answer.lives_gained:.3g}."
    if answer.status == "proven":
        yield "It is proven to be the best."
    elif answer.status == "limited":
        within = "" if answer.gap is None else f" The best leaves at most {answer.gap * 100:.3g}% less risk."
        yield f"It is not proven to be the best.{within}"
    if answer.note:
        yield answer.note
