"""Whether a step is worth taking, and how it ranks against all others."""

from enum import IntEnum
from typing import NamedTuple

from riskcalc.indicators import EQUITY_LIMIT, Effect
from riskcalc.plan import PlanSettings
from riskcalc.results import Basis


class _Tier(IntEnum):
    COSTS_NOTHING = 0
    PAYS_FOR_ITSELF = 1
    ABOVE_EQUITY_LIMIT = 2
    BY_INDICATOR = 3
    ONLY_SAVES_LIVES = 4
    ONLY_LOWERS_PROBABILITY = 5
    ONLY_OBLIGED = 6


class Merit(NamedTuple):
    """The lowest `rank` is the best. With an `objection`, only a constraint puts the step in a plan."""

    rank: tuple[int, float]
    basis: Basis
    indicator: float | None
    objection: str = ""


def merit_of(effect: Effect, settings: PlanSettings, *, fails_guideline: bool) -> Merit:
    basis, indicator = _indicator(effect, settings)
    cost, acsls, stop = effect.annual_cost, effect.acsls, settings.stop_above_acsls

    def merit(tier: _Tier, value: float, basis: Basis, objection: str = "") -> Merit:
        # Rounded, so that a tie is settled by the codes rather than by the last bit of a sum.
        return Merit((int(tier), float(f"{value:.10g}")), basis, indicator, objection)

    if effect.lives_saved < 0:
        return merit(_Tier.ONLY_OBLIGED, 0, basis, "It raises the life risk")
    if cost < effect.money_saved:
        if effect.benefit_cost is None:
            return merit(_Tier.COSTS_NOTHING, cost - effect.money_saved, "pays_for_itself")
        return merit(_Tier.PAYS_FOR_ITSELF, -effect.benefit_cost, "pays_for_itself")

    if acsls is None:
        # Saving no lives is above any limit on the cost of a life.
        if basis == "benefit_cost" and effect.money_saved > 0 and (stop is None or fails_guideline):
            return merit(_Tier.BY_INDICATOR, -(indicator or 0), basis if stop is None else "guideline")
        if fails_guideline and effect.cost_per_failure is not None:
            return merit(_Tier.ONLY_LOWERS_PROBABILITY, effect.cost_per_failure, "guideline")
        return merit(_Tier.ONLY_OBLIGED, 0, basis, "It saves no lives and does not pay for itself")

    if basis == "benefit_cost":
        tier, value = _Tier.BY_INDICATOR, -_gains_over_outlays(effect)
    elif indicator is None:
        tier, value, basis = _Tier.ONLY_SAVES_LIVES, acsls, "acsls"
    elif basis == "cost_per_failure" and settings.indicator == "two_stage":
        tier, value = _Tier.ABOVE_EQUITY_LIMIT, indicator
    else:
        tier, value = _Tier.BY_INDICATOR, indicator
    if stop is None or acsls <= stop:
        return merit(tier, value, basis)
    if fails_guideline:
        return merit(tier, value, "guideline")
    objection = f"Its ACSLS, {acsls:,.0f} {settings.currency}, is above the plan's limit of {stop:,.0f}"
    return merit(tier, value, basis, objection)


def _indicator(effect: Effect, settings: PlanSettings) -> tuple[Basis, float | None]:
    match settings.indicator:
        case "csls":
            return "csls", effect.csls
        case "ewacsls":
            return "ewacsls", effect.ewacsls(settings.equity_exponent)
        case "benefit_cost":
            return "benefit_cost", effect.benefit_cost
        case "cost_per_failure":
            return "cost_per_failure", effect.cost_per_failure
        case "disproportion" if settings.value_of_preventing_fatality:
            return "disproportion", effect.disproportion(settings.value_of_preventing_fatality)
        case "two_stage" if effect.probability_before > EQUITY_LIMIT and effect.cost_per_failure is not None:
            return "cost_per_failure", effect.cost_per_failure
    return "acsls", effect.acsls


def _gains_over_outlays(effect: Effect) -> float:
    """The benefit-cost ratio. A step that costs nothing has none: its savings are set against its damage."""
    if effect.benefit_cost is not None:
        return effect.benefit_cost
    return effect.annual_cost / effect.money_saved if effect.money_saved < 0 else 1.0
