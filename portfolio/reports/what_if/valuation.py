"""What a set of measures costs and gives, against the same scenario without them."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from portfolio.assessments.models import JustificationScale
from portfolio.assessments.models.plans import Indicator
from portfolio.reports.what_if.comparison import Comparison
from riskcalc.formulas import annualised_cost
from riskcalc.indicators import EQUITY_LIMIT, JUSTIFICATION_LIMITS, Effect, fall, justification


class Terms(NamedTuple):
    discount_rate: float = 0.05
    equity_exponent: float = 1.0
    value_of_preventing_fatality: float | None = None


class Rating(NamedTuple):
    """`note` is the unit, or the reason why there is no value."""

    indicator: Indicator
    value: float | None
    note: str


class Valuation(NamedTuple):
    against: str
    terms: Terms
    cost: float
    effect: Effect
    ratings: list[Rating]
    justification: str | None
    cautions: list[str]

    @property
    def pays_for_itself(self) -> bool:
        return self.effect.annual_cost < self.effect.money_saved


def valuation(comparison: Comparison, terms: Terms, currency: str) -> Valuation | None:
    if not (measures := comparison.measures):
        return None
    without, taken = comparison.cases[-2:]
    before, after = without.result, taken.result
    effect = Effect(
        sum(annualised_cost(m.cost, m.annual_cost, terms.discount_rate, m.life_years) for m in measures),
        fall(before.lives.incremental, after.lives.incremental),
        fall(before.economic.incremental, after.economic.incremental),
        before.failure_probability,
        after.failure_probability,
    )
    falls = [
        (effect.lives_saved, _("These measures raise the incremental risk to life.")),
        (effect.money_saved, _("These measures raise the incremental economic risk.")),
        (fall(before.lives.total, after.lives.total), _("These measures raise the total risk to life.")),
        (
            fall(before.economic.total, after.economic.total),
            _("These measures raise the total economic risk."),
        ),
    ]
    scale = JustificationScale.objects.filter(currency=currency)
    limits = scale.values_list("very_strong", "strong", "moderate").first()
    return Valuation(
        without.label,
        terms,
        sum(measure.cost for measure in measures),
        effect,
        _ratings(effect, terms, currency),
        justification(effect.acsls, limits or JUSTIFICATION_LIMITS.get(currency)),
        [caution for amount, caution in falls if amount < 0],
    )


def _ratings(effect: Effect, terms: Terms, currency: str) -> list[Rating]:
    def rating(indicator: Indicator, value: float | None, unit: str, why_none: str) -> Rating:
        return Rating(indicator, value, why_none if value is None else unit % {"currency": currency})

    no_lives = _("no lives are saved")
    per_life = _("%(currency)s a life"), no_lives
    per_failure = _("%(currency)s a failure"), _("the failure probability does not fall")
    acsls = rating(Indicator.ACSLS, effect.acsls, *per_life)
    failure = rating(Indicator.COST_PER_FAILURE, effect.cost_per_failure, *per_failure)
    worth = terms.value_of_preventing_fatality
    return [
        acsls,
        rating(Indicator.CSLS, effect.csls, *per_life),
        rating(Indicator.EWACSLS, effect.ewacsls(terms.equity_exponent), *per_life),
        rating(Indicator.BENEFIT_COST, effect.benefit_cost, "", _("there is no net cost")),
        failure,
        rating(
            Indicator.DISPROPORTION,
            effect.disproportion(worth) if worth else None,
            "",
            no_lives if worth else _("give a value of preventing a fatality"),
        ),
        (failure if effect.probability_before > EQUITY_LIMIT else acsls)._replace(
            indicator=Indicator.TWO_STAGE
        ),
    ]
