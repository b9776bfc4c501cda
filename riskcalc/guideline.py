"""Tolerability guidelines, as data."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, BeforeValidator

from riskcalc.errors import Problem, quote, unknown
from riskcalc.formulas import Array
from riskcalc.model import Model, Parts
from riskcalc.values import Flag, Fraction, Label, NonNegative, Positive, Text, between


def _above_zero(limit: float) -> float:
    if limit == 0:
        raise ValueError("Must be above 0. To set no limit, leave it out.")
    return limit


_ProbabilityLimit = Annotated[Fraction, AfterValidator(_above_zero)]

_ON_TOTALS = ("max_failure_probability", "max_individual_risk", "max_lives_per_year")
_NEEDS = {
    "fn_exponent": "fn_constant",
    "fn_floor": "fn_constant",
    "fn_from_lives": "fn_constant",
    "taw_beta": "taw_k",
    "taw_sites": "taw_k",
}
_TAW_LIVES = 100  # a year, for the whole nation at a beta of 1
_TAW_INDIVIDUAL_RISK = 1e-4


class Guideline(Model):
    """Limits on incremental risk. `confirmed` says that the agency has checked them against `source`.

    `max_failure_probability`, `max_individual_risk` (held against the failure probability) and
    `max_lives_per_year` limit the totals. `max_loading_lives_per_year` limits each loading, and above
    `urgent_loading_lives_per_year` action is urgent.
    The F-N limit is `max(fn_constant / N ** fn_exponent, fn_floor)` from `fn_from_lives`; the exponent and
    the first N are 1 if left out.
    Above `review_above_lives` and below `review_below_probability`, a special review replaces the limits on
    lives. The Dutch TAW holds the nation to `E(N) + taw_k * sd(N) < 100 * taw_beta`. Each of its `taw_sites`
    is held to an F-N line that follows from that, and to an individual risk of `taw_beta * 1e-4`.
    """

    code: Label
    name: Text = ""
    source: Text = ""
    confirmed: Flag = False
    max_failure_probability: _ProbabilityLimit | None = None
    max_individual_risk: _ProbabilityLimit | None = None
    max_lives_per_year: Positive | None = None
    max_loading_lives_per_year: Positive | None = None
    urgent_loading_lives_per_year: Positive | None = None
    fn_constant: Positive | None = None
    fn_exponent: Annotated[float, between(0, 5)] | None = None
    fn_floor: _ProbabilityLimit | None = None
    fn_from_lives: Annotated[float, between(0.001, 1_000_000)] | None = None
    review_above_lives: Positive | None = None
    review_below_probability: _ProbabilityLimit | None = None
    taw_k: NonNegative | None = None
    taw_beta: Positive | None = None
    taw_sites: Annotated[float, between(1, 1_000_000)] | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        for key, needed in _NEEDS.items():
            if parts.get(key) is not None and parts.get(needed, 0) is None:
                yield Problem(needed, f"This is needed, or {key} has no effect.")
        limit, urgent = parts.get("max_loading_lives_per_year"), parts.get("urgent_loading_lives_per_year")
        if limit and urgent and urgent < limit:
            yield Problem(
                "urgent_loading_lives_per_year",
                f"Must not be below the limit for each loading, {quote(limit)}, but is {quote(urgent)}.",
            )

    def limits(self) -> dict[str, Any]:
        """What a verdict depends on."""
        return self.essence("name", "source", "confirmed")

    @property
    def fn_first_lives(self) -> float:
        return self.fn_from_lives or 1.0

    @property
    def individual_limit(self) -> float | None:
        by_taw = self.taw_beta and self.taw_beta * _TAW_INDIVIDUAL_RISK
        return min(filter(None, (self.max_individual_risk, by_taw)), default=None)

    @property
    def national_limit(self) -> float | None:
        """On the mean plus `taw_k` deviations of a year's loss of life, at all structures together."""
        return self.taw_beta and _TAW_LIVES * self.taw_beta

    @property
    def _site_constant(self) -> float | None:
        if not (self.national_limit and self.taw_k and self.taw_sites):
            return None
        return (self.national_limit / self.taw_k) ** 2 / self.taw_sites

    @property
    def has_fn_limit(self) -> bool:
        return self.fn_constant is not None or self._site_constant is not None

    def missing_limits(self) -> dict[str, float]:
        """Those that the built-in guideline of its code sets, and this copy does not."""
        built_in = GUIDELINES.get(self.code)
        limits = {key: getattr(built_in, key, None) for key in _ON_TOTALS if getattr(self, key) is None}
        return {key: limit for key, limit in limits.items() if limit is not None}

    def fn_limit(self, lives: ArrayLike) -> Array:
        """The highest tolerable chance a year of each loss of life or more. NaN where there is no limit."""
        lives = np.asarray(lives, dtype=float)
        counted, limit = np.maximum(lives, self.fn_first_lives), np.full(lives.shape, np.nan)
        if self.fn_constant is not None:
            exponent = 1.0 if self.fn_exponent is None else self.fn_exponent
            limit = np.maximum(self.fn_constant / counted**exponent, self.fn_floor or 0.0)
        if self._site_constant is not None:
            limit = np.fmin(limit, self._site_constant / counted**2)
        return np.where(lives >= self.fn_first_lives, limit, np.nan)


LIMITS = tuple(key for key in Guideline.model_fields if key not in ("code", "name", "source", "confirmed"))


def _quoted(code: str, name: str, source: str, **limits: float) -> Guideline:
    return Guideline.model_validate(
        {"code": code, "name": name, "source": f"{source}, as commonly quoted", **limits}
    )


_REVIEW = {"review_above_lives": 1000, "review_below_probability": 1e-6}
_ANCOLD = "ANCOLD (2003), Guidelines on Risk Assessment"

USBR_2011 = _quoted(
    "usbr-2011",
    "USBR 2011",
    "US Bureau of Reclamation (2011), Dam Safety Public Protection Guidelines",
    max_failure_probability=1e-4,
    max_lives_per_year=1e-3,
    **_REVIEW,
)

GUIDELINES: Mapping[str, Guideline] = {
    guideline.code: guideline
    for guideline in (
        USBR_2011,
        _quoted(
            "usbr-2003",
            "USBR 2003",
            "US Bureau of Reclamation (2003), Guidelines for Achieving Public Protection in Dam Safety "
            "Decisionmaking",
            max_failure_probability=1e-4,
            max_loading_lives_per_year=1e-3,
            urgent_loading_lives_per_year=1e-2,
        ),
        _quoted(
            "usace",
            "USACE",
            "US Army Corps of Engineers, ER 1110-2-1156, Safety of Dams",
            max_individual_risk=1e-4,
            max_lives_per_year=1e-3,
            fn_constant=1e-3,
            **_REVIEW,
        ),
        _quoted(
            "ancold-2003-existing",
            "ANCOLD 2003, existing dams",
            _ANCOLD,
            max_individual_risk=1e-4,
            fn_constant=1e-3,
            fn_floor=1e-5,
        ),
        _quoted(
            "ancold-2003-new",
            "ANCOLD 2003, new dams",
            _ANCOLD,
            max_individual_risk=1e-5,
            fn_constant=1e-4,
            fn_floor=1e-6,
        ),
        _quoted(
            "uk-hse",
            "UK HSE",
            "The UK Health and Safety Executive's societal limit",
            max_individual_risk=1e-4,
            fn_constant=1e-2,
        ),
        _quoted("denmark", "Denmark", "The Danish societal limit", fn_constant=1e-2, fn_exponent=2),
        _quoted(
            "netherlands",
            "Netherlands",
            "The Dutch societal limit for hazardous installations",
            fn_constant=1e-3,
            fn_exponent=2,
            fn_from_lives=10,
        ),
        # Beta and the number of sites are for the agency to set, and until then there is no verdict.
        _quoted(
            "dutch-taw", "Dutch TAW", "The Dutch Technical Advisory Committee on Water Defences", taw_k=3
        ),
    )
}


def _look_up(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value not in GUIDELINES:
        raise ValueError(
            f"{unknown('built-in guideline', value, GUIDELINES)} Or give its limits as a mapping."
        )
    return GUIDELINES[value]


GuidelineOrCode = Annotated[Guideline, BeforeValidator(_look_up)]
