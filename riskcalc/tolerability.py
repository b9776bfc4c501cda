"""Holding a structure's incremental risk against a guideline."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from riskcalc.formulas import Array
from riskcalc.guideline import Guideline

Status = Literal["tolerable", "intolerable", "special_review", "undetermined"]

_TAW_LIVES = 100
_URGENT = "urgent_loading_lives_per_year"
_REVIEW = "review_above_lives"
_ON_LIVES = ("max_lives_per_year", "max_loading_lives_per_year", _URGENT)

# For each limit: what is held against it, its unit, and what must be known.
_WORDS = {
    "max_lives_per_year": ("life risk", "lives a year", ""),
    "max_failure_probability": ("failure probability", "a year", ""),
    "max_individual_risk": ("individual risk", "a year", ""),
    "max_loading_lives_per_year": ("life risk of one loading", "lives a year", "the risk of each loading"),
    _URGENT: ("life risk of one loading", "lives a year", "the risk of each loading"),
    "fn_constant": ("F-N curve", "a year", "an F-N curve"),
    "taw_beta": ("mean yearly loss of life plus k standard deviations", "lives", "an F-N curve"),
}


class RiskFigures(NamedTuple):
    """Incremental risk a year. None is unknown, whereas an empty `fn_curve` says that no life is lost.

    `fn_curve` is points of [N, chance of N or more], N rising. `lives_sd`, the standard deviation of a year's
    loss of life, is taken from the curve if left out.
    """

    failure_probability: float
    lives_per_year: float
    lives_by_loading: Mapping[str, float] | None = None
    fn_curve: Sequence[Sequence[float]] | Array | None = None
    lives_sd: float | None = None


class Judgement(NamedTuple):
    """`governing` is the key of a limit. It has no `ratio` if it could not be judged."""

    status: Status
    governing: str | None
    ratio: float | None


class Check(NamedTuple):
    """One limit, named by its `key`, at its worst `place`: a loading, or a number of lives."""

    key: str
    value: float | None
    limit: float | None
    place: str | float | None = None

    @property
    def ratio(self) -> float | None:
        return None if self.value is None or self.limit is None else self.value / self.limit


def mean_lives_lost(failure_probability: float, lives_per_year: float) -> float | None:
    return lives_per_year / failure_probability if failure_probability > 0 else None


def checks(guideline: Guideline, figures: RiskFigures) -> Iterator[Check]:
    """Every limit that the guideline sets."""
    totals = {
        "max_lives_per_year": figures.lives_per_year,
        "max_failure_probability": figures.failure_probability,
        "max_individual_risk": figures.failure_probability,
    }
    for key, value in totals.items():
        if (limit := getattr(guideline, key)) is not None:
            yield Check(key, value, limit)
    for key in ("max_loading_lives_per_year", _URGENT):
        if (limit := getattr(guideline, key)) is None:
            continue
        if (loadings := figures.lives_by_loading) is None:
            yield Check(key, None, limit)
        else:
            worst = max(loadings, key=loadings.__getitem__, default=None)
            yield Check(key, 0.0 if worst is None else loadings[worst], limit, worst)
    if guideline.fn_constant is not None:
        yield _fn_check(guideline, figures, reviewed=False)
    if guideline.taw_k is not None:
        sd = _lives_sd(figures)
        yield Check(
            "taw_beta",
            None if sd is None else figures.lives_per_year + guideline.taw_k * sd,
            None if guideline.taw_beta is None else _TAW_LIVES * guideline.taw_beta,
        )


def _points(curve: Sequence[Sequence[float]] | Array) -> tuple[Array, Array]:
    lives, chances = np.asarray(curve, dtype=float).reshape(-1, 2).T
    return lives, chances


def _lives_sd(figures: RiskFigures) -> float | None:
    if figures.lives_sd is not None or figures.fn_curve is None:
        return figures.lives_sd
    lives, chances = _points(figures.fn_curve)
    mean, square = (float((np.diff(lives**power, prepend=0) * chances).sum()) for power in (1, 2))
    return math.sqrt(max(square - mean**2, 0))


def _fn_check(guideline: Guideline, figures: RiskFigures, *, reviewed: bool) -> Check:
    """The worst point inside the corner for special review, or else outside it.

    A step keeps its chance up to and including its own N, and the limit falls, so it is worst at that end.
    """
    if figures.fn_curve is None:
        return Check("fn_constant", None, None)
    lives, chances = _points(figures.fn_curve)
    in_corner = np.zeros(len(lives), dtype=bool)
    if (edge := guideline.review_above_lives) is not None and guideline.review_below_probability is not None:
        # The step that crosses into the corner must still meet the limit as far as its edge.
        if (at := int(np.searchsorted(lives, edge))) < len(lives):
            lives, chances = np.insert(lives, at, edge), np.insert(chances, at, chances[at])
        in_corner = (lives > edge) & (chances < guideline.review_below_probability)
    counted = (in_corner == reviewed) & (lives >= guideline.fn_first_lives)
    if not counted.any():
        return Check("fn_constant", 0.0, float(guideline.fn_limit(guideline.fn_first_lives)))
    lives, chances = lives[counted], chances[counted]
    limits = guideline.fn_limit(lives)
    worst = int(np.argmax(chances / limits))
    return Check("fn_constant", float(chances[worst]), float(limits[worst]), float(lives[worst]))


def judge(guideline: Guideline, figures: RiskFigures) -> Judgement:
    """The limit that governs is the one most exceeded, or else the one most nearly reached."""
    made = list(checks(guideline, figures))
    ratios = {check.key: check.ratio for check in made if check.ratio is not None}
    exceeded = {key for key, ratio in ratios.items() if ratio > 1}

    review = _review(guideline, figures)
    # In its corner of the f-N chart, the review takes the place of the limits on lives a year.
    if review and review.replaces_limits:
        exceeded -= set(_ON_LIVES)
    if exceeded:
        governing = _URGENT if _URGENT in exceeded else max(ratios, key=lambda k: ratios[k] * (k in exceeded))
        return Judgement("intolerable", governing, ratios[governing])
    if unjudged := [check.key for check in made if check.ratio is None]:
        return Judgement("undetermined", unjudged[0], None)
    if review:
        return Judgement("special_review", _REVIEW, review.ratio)
    if not ratios:
        return Judgement("undetermined", None, None)
    governing = max(ratios, key=ratios.__getitem__)
    return Judgement("tolerable", governing, ratios[governing])


class _Review(NamedTuple):
    ratio: float
    on_average: bool
    replaces_limits: bool


def _review(guideline: Guideline, figures: RiskFigures) -> _Review | None:
    edge, rare = guideline.review_above_lives, guideline.review_below_probability
    if edge is None:
        return None
    lives = mean_lives_lost(figures.failure_probability, figures.lives_per_year)
    if lives is not None and lives > edge and (rare is None or figures.failure_probability < rare):
        return _Review(lives / edge, on_average=True, replaces_limits=rare is not None)
    if guideline.fn_constant is not None:
        tail = _fn_check(guideline, figures, reviewed=True)
        if isinstance(tail.place, float) and (tail.ratio or 0) > 1:
            return _Review(tail.place / edge, on_average=False, replaces_limits=False)
    return None


def overall_status(status: Status, extended_status: Status | None) -> Status:
    """A verdict that depends on where the floods were cut off is no verdict."""
    return status if extended_status in (None, status) else "undetermined"


def explain(guideline: Guideline, judgement: Judgement, figures: RiskFigures | None = None) -> str:
    """The verdict in a sentence. With `figures`, it names the loading or the point of the curve that governs."""
    status, governing, ratio = judgement
    if governing is None:
        return "Undetermined: the guideline sets no limit on failure probability or on lives a year."
    if ratio is None:
        if governing == "taw_beta" and guideline.taw_beta is None:
            return "Undetermined: the agency has not yet set the guideline's policy factor, beta."
        return f"Undetermined: the guideline needs {_WORDS[governing][2]}, which is not known."
    if status == "special_review":
        edge = getattr(guideline, governing)
        review = _review(guideline, figures) if figures else None
        lives = f"{ratio * edge:,.0f} lives"
        loss = f"could take {lives}" if review and not review.on_average else f"would take {lives} on average"
        return f"Special review: a failure {loss}, above the guideline's {edge:,.10g}."
    quantity, limit = _limit_in_words(guideline, governing, figures)
    if ratio <= 0:
        nothing = "loss of life within its range" if governing == "fn_constant" else quantity
        return f"Tolerable: no {nothing} was found, against a {limit}."
    # Rounding must not make a ratio on one side of the limit read as if it were on it.
    digits = next((n for n in range(3, 17) if float(f"{ratio:.{n}g}") != 1), 3)
    times = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.{digits}g}"
    return f"{status.capitalize()}: the {quantity} is {times} times the {limit}."


def _limit_in_words(guideline: Guideline, key: str, figures: RiskFigures | None) -> tuple[str, str]:
    quantity, unit, _ = _WORDS[key]
    check = next(check for check in checks(guideline, figures or RiskFigures(0, 0)) if check.key == key)
    if isinstance(check.place, str):
        quantity = f"life risk of the {check.place} loading"
    elif check.place is not None:
        lives = f"{check.place:,.0f}" if check.place >= 100 else f"{check.place:.3g}"
        quantity = f"chance of losing {lives} or more lives"
    if check.limit is None:
        return quantity, "limit line"
    amount = f"{check.limit:.3g}" if key == "fn_constant" else f"{check.limit:g}"
    return quantity, f"limit of {amount} {unit}{' for urgent action' if key == _URGENT else ''}"
