"""Holding a structure's incremental risk against a guideline."""

from typing import NamedTuple

from riskcalc.guideline import Guideline
from riskcalc.results import Status


class Judgement(NamedTuple):
    status: Status
    governing: str | None
    ratio: float | None


def mean_lives_lost(failure_probability: float, lives_per_year: float) -> float | None:
    return lives_per_year / failure_probability if failure_probability > 0 else None


def judge(guideline: Guideline, failure_probability: float, lives_per_year: float) -> Judgement:
    """The limit that governs is the one most exceeded, or else the one most nearly reached."""
    limits = (
        ("max_lives_per_year", lives_per_year, guideline.max_lives_per_year),
        ("max_failure_probability", failure_probability, guideline.max_failure_probability),
    )
    ratios = {key: value / limit for key, value, limit in limits if limit is not None}
    exceeded = {key for key, ratio in ratios.items() if ratio > 1}

    lives = mean_lives_lost(failure_probability, lives_per_year)
    if (
        lives is not None
        and guideline.review_above_lives is not None
        and lives > guideline.review_above_lives
    ):
        review = Judgement("special_review", "review_above_lives", lives / guideline.review_above_lives)
        if guideline.review_below_probability is None:
            if not exceeded:
                return review
        # In this corner of the f-N chart, the review takes the place of the limit on lives.
        elif failure_probability < guideline.review_below_probability and exceeded <= {"max_lives_per_year"}:
            return review
    if not ratios:
        return Judgement("undetermined", None, None)
    governing = max(ratios, key=ratios.__getitem__)
    return Judgement("intolerable" if exceeded else "tolerable", governing, ratios[governing])


def overall_status(status: Status, extended_status: Status | None) -> Status:
    """A verdict that depends on where the floods were cut off is no verdict."""
    return status if extended_status in (None, status) else "undetermined"


def explain(guideline: Guideline, judgement: Judgement) -> str:
    status, governing, ratio = judgement
    if governing is None or ratio is None:
        return "Undetermined: the guideline sets no limit on failure probability or on lives a year."
    limit = getattr(guideline, governing)
    if status == "special_review":
        return (
            f"Special review: a failure would take {ratio * limit:,.0f} lives on average, "
            f"above the guideline's {limit:,.10g}."
        )
    quantity, unit = (
        ("life risk", "lives a year")
        if governing == "max_lives_per_year"
        else ("failure probability", "a year")
    )
    if ratio == 0:
        return f"Tolerable: no {quantity} was found, against a limit of {limit:g} {unit}."
    # Rounding must not make a ratio on one side of the limit read as if it were on it.
    digits = next((n for n in range(3, 17) if float(f"{ratio:.{n}g}") != 1), 3)
    times = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.{digits}g}"
    return f"{status.capitalize()}: the {quantity} is {times} times the limit of {limit:g} {unit}."
