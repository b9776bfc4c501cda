"""What a step gives for its cost, after Mascarell Gómez (2018) and Membrillera Ortuño (2007)."""

import math
from typing import NamedTuple

from riskcalc.results import Justification

INDICATORS = ("acsls", "csls", "ewacsls", "benefit_cost", "cost_per_failure", "disproportion", "two_stage")

# The yearly failure probability above which equity counts: in EWACSLS, and in the first of two stages.
EQUITY_LIMIT = 1e-4
# The highest ACSLS that is very strong, strong and moderate.
JUSTIFICATION_LIMITS = {"EUR": (6.1e6, 24.2e6, 121.2e6)}
# A change of risk smaller than this share of it is no change.
_NEGLIGIBLE = 1e-6


def fall(before: float, after: float) -> float:
    return before - after if abs(before - after) >= _NEGLIGIBLE * abs(before) else 0.0


class Effect(NamedTuple):
    """A step's annualised cost, and what it changes in a year. A ratio with no divisor is None."""

    annual_cost: float
    lives_saved: float
    money_saved: float
    probability_before: float
    probability_after: float

    @property
    def csls(self) -> float | None:
        return _ratio(self.annual_cost, self.lives_saved)

    @property
    def acsls(self) -> float | None:
        return _ratio(self.annual_cost - self.money_saved, self.lives_saved)

    @property
    def benefit_cost(self) -> float | None:
        return _ratio(self.money_saved, self.annual_cost)

    @property
    def cost_per_failure(self) -> float | None:
        return _ratio(self.annual_cost, fall(self.probability_before, self.probability_after))

    def ewacsls(self, exponent: float) -> float | None:
        equity = max(self.probability_before, EQUITY_LIMIT) / max(self.probability_after, EQUITY_LIMIT)
        return None if (acsls := self.acsls) is None else _ratio(acsls, equity**exponent)

    def disproportion(self, value_of_preventing_fatality: float) -> float | None:
        return None if (acsls := self.acsls) is None else _ratio(acsls, value_of_preventing_fatality)


def justification(acsls: float | None, limits: tuple[float, float, float] | None) -> Justification | None:
    if acsls is None or limits is None:
        return None
    grades: tuple[Justification, ...] = ("very_strong", "strong", "moderate")
    return next((grade for grade, limit in zip(grades, limits, strict=True) if acsls <= limit), "poor")


def _ratio(amount: float, divisor: float) -> float | None:
    return amount / divisor if divisor > 0 and math.isfinite(amount / divisor) else None
