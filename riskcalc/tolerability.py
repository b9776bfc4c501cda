"""Holding a structure's incremental risk against a guideline."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from riskcalc.formulas import Array
from riskcalc.guideline import Guideline

Status = Literal["tolerable", "intolerable", "special_review", "undetermined"]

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
}


class RiskFigures(NamedTuple):
    """Incremental risk a year. None is unknown, whereas an empty `fn_curve` says that no life is lost.

    `fn_curve` is points of [N, chance of N or more], N rising. `lives_sd` is the standard deviation of a year's
    loss of life.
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
        limit = guideline.individual_limit if key == "max_individual_risk" else getattr(guideline, key)
        if limit is not None:
            yield Check(key, value, limit)
    for key in ("max_loading_lives_per_year", _URGENT):
        if (limit := getattr(guideline, key)) is None:
            continue
        if (loadings := figures.lives_by_loading) is None:
            yield Check(key, None, limit)
        else:
            worst = max(loadings, key=loadings.__getitem__, default=None)
            yield Check(key, 0.0 if worst is None else loadings[worst], limit, worst)
    if guideline.has_fn_limit:
        yield _fn_check(guideline, figures, reviewed=False)
    for key in ("taw_beta", "taw_sites") if guideline.taw_k is not None else ():
        if getattr(guideline, key) is None:
            yield Check(key, None, None)
    # A limit that this copy of a guideline has lost decides nothing, but cannot be passed over either.
    for key, limit in guideline.missing_limits().items():
        if totals[key] > limit and not (key in _ON_LIVES and _review(guideline, figures)):
            yield Check(key, totals[key], None)


def national_check(guideline: Guideline, risks: Iterable[tuple[float, float]]) -> Check | None:
    """The TAW's limit on structures together, from the mean and deviation of each one's yearly loss of life.

    They are taken to fail independently.
    """
    if guideline.taw_k is None or guideline.national_limit is None:
        return None
    means, deviations = np.array([(0.0, 0.0), *risks]).T
    together = float(means.sum()) + guideline.taw_k * math.sqrt((deviations**2).sum())
    return Check("taw_beta", together, guideline.national_limit)


def national_finding(check: Check) -> str:
    figures = f"{check.value:.3g} lives a year, against the national limit of {check.limit:.3g}"
    if (check.ratio or 0) > 1:
        return f"Together the dams exceed the TAW limit: their mean plus k deviations is {figures}."
    return f"These dams alone are within the TAW limit: their mean plus k deviations is {figures}."


def _points(curve: Sequence[Sequence[float]] | Array) -> tuple[Array, Array]:
    lives, chances = np.asarray(curve, dtype=float).reshape(-1, 2).T
    return lives, chances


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
    if guideline.has_fn_limit:
        tail = _fn_check(guideline, figures, reviewed=True)
        if isinstance(tail.place, float) and (tail.ratio or 0) > 1:
            return _Review(tail.place / edge, on_average=False, replaces_limits=False)
    return None


def overall_status(status: Status, extended_status: Status | None) -> Status:
    """A verdict that depends on where the floods were cut off is no verdict."""
    return status if extended_status in (None, status) else "undetermined"


def doubted(status: Status, is_doubted: bool) -> Status:
    """An input in doubt may hide risk, so only the worst verdict stands."""
    return "undetermined" if is_doubted and status != "intolerable" else status


def explain(guideline: Guideline, judgement: Judgement, figures: RiskFigures | None = None) -> str:
    """The verdict in a sentence. With `figures`, it names the loading or the point of the curve that governs."""
    status, governing, ratio = judgement
    if governing is None:
        return "Undetermined: the guideline sets no limit on failure probability or on lives a year."
    if ratio is None:
        if governing == "taw_beta":
            return "Undetermined: the agency has not yet set the guideline's policy factor, beta."
        if governing == "taw_sites":
            return (
                "Undetermined: the agency has not yet set the number of sites that share the national limit."
            )
        if allowed := guideline.missing_limits().get(governing):
            return (
                f"Undetermined: this copy of the guideline sets no limit on the {_WORDS[governing][0]}, which is "
                f"above the {allowed:g} that the built-in one allows."
            )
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
