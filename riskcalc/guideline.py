"""Tolerability guidelines, as data."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from riskcalc.errors import unknown
from riskcalc.model import Model
from riskcalc.values import Flag, Fraction, Label, Positive, Text


def _above_zero(limit: float) -> float:
    if limit == 0:
        raise ValueError("Must be above 0. To set no limit, leave it out.")
    return limit


_ProbabilityLimit = Annotated[Fraction, AfterValidator(_above_zero)]


class Guideline(Model):
    """Limits on incremental risk. `confirmed` says that the agency has checked them against `source`."""

    code: Label
    name: Text = ""
    source: Text = ""
    confirmed: Flag = False
    max_failure_probability: _ProbabilityLimit | None = None
    max_lives_per_year: Positive | None = None
    review_above_lives: Positive | None = None
    review_below_probability: _ProbabilityLimit | None = None

    def limits(self) -> dict[str, Any]:
        """What a verdict depends on."""
        return self.essence("name", "source", "confirmed")


USBR_2011 = Guideline(
    code="usbr-2011",
    name="USBR 2011",
    source="US Bureau of Reclamation (2011), Dam Safety Public Protection Guidelines, as commonly quoted",
    max_failure_probability=1e-4,
    max_lives_per_year=1e-3,
    review_above_lives=1000,
    review_below_probability=1e-6,
)

_BUILT_IN = {USBR_2011.code: USBR_2011}


def _look_up(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value not in _BUILT_IN:
        raise ValueError(
            f"{unknown('built-in guideline', value, _BUILT_IN)} Or give its limits as a mapping."
        )
    return _BUILT_IN[value]


GuidelineOrCode = Annotated[Guideline, BeforeValidator(_look_up)]
