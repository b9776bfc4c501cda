"""What a set of measures costs and gives, against the same scenario without them."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from portfolio.assessments.models import JustificationScale
from portfolio.assessments.models.plans import Indicator
from portfolio.reports.what_if.comparison import Comparison
from riskcalc.formulas import annualised_cost
from riskcalc.indicators import EQUITY_LIMIT, JUSTIFICATION_LIMITS, Effect, fall, justification
from riskcalc.results import Risk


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
    """`effect` counts an unknown loss as none, as plans do. The other figures leave it unknown."""

    against: str
    terms: Terms
    cost: float
    effect: Effect
    lives_saved: float | None
    money_saved: float | None
    acsls: float | None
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
    lives_saved, total_lives = _falls(before.lives, after.lives)
    money_saved, total_money = _falls(before.economic, after.economic)
    effect = Effect(
        sum(annualised_cost(m.cost, m.annual_cost, terms.discount_rate, m.life_years) for m in measures),
        lives_saved or 0.0,
        money_saved or 0.0,
        before.failure_probability,
        after.failure_probability,
    )
    falls = [
        (effect.lives_saved, _("These measures raise the incremental risk to life.")),
        (effect.money_saved, _("These measures raise the incremental economic risk.")),
        (total_lives, _("These measures raise the total risk to life.")),
        (total_money, _("These measures raise the total economic risk.")),
    ]
    scale = JustificationScale.objects.filter(currency=currency)
    limits = scale.values_list("very_strong", "strong", "moderate").first()
    ratings = _ratings(
        effect, terms, currency, lives_known=lives_saved is not None, money_known=money_saved is not None
    )
    acsls = ratings[0].value
    return Valuation(
        without.label,
        terms,
        sum(measure.cost for measure in measures),
        effect,
        lives_saved,
        money_saved,
        acsls,
        ratings,
        justification(acsls, limits or JUSTIFICATION_LIMITS.get(currency)),
        [caution for amount, caution in falls if amount and amount < 0],
    )


def _falls(before: Risk | None, after: Risk | None) -> tuple[float | None, float | None]:
    """In the incremental risk, and in the total."""
    if before is None or after is None:
        return None, None
    return fall(before.incremental, after.incremental), fall(before.total, after.total)


def _ratings(
    effect: Effect, terms: Terms, currency: str, *, lives_known: bool, money_known: bool
) -> list[Rating]:
    def rating(indicator: Indicator, value: float | None, unit: str, why_none: str) -> Rating:
        if not lives_known and indicator not in (Indicator.BENEFIT_COST, Indicator.COST_PER_FAILURE):
            return Rating(indicator, None, _("the lives lost on failure are unknown"))
        if not money_known and indicator not in (Indicator.CSLS, Indicator.COST_PER_FAILURE):
            return Rating(indicator, None, _("the cost of failure is unknown"))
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
