"""The columns of a breakwater's study that its work holds. They are named as the study's keys."""

from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.coastal_fields import UncertainQuantity
from portfolio.inventory.fields import optional, preset
from portfolio.inventory.models.base import all_or_none

OPERABILITY_LIMITS = ("operability_share", "operability_stops", "operability_hours")
STORM_NEEDS = ("storm_hs_m", "storm_peak_period_s", "storm_mean_period_s", "storm_sea_level_m")


class Site(models.Model):
    """What a section takes from its work unless it has its own. `storm_` columns are the design storm's."""

    seabed_level_m = optional(_("seabed level (m)"), _("At the toe, on the same datum as every other level."))
    seabed_slope = optional(_("seabed slope"), _("Rise over run: 0.02 for 1 in 50."), at_least=0, at_most=0.5)
    slope_cot = optional(_("armour slope (cot α)"), _("Run over rise: 2 for 2H:1V."), at_least=1, at_most=10)
    climate = models.ForeignKey(
        "inventory.WaveClimate",
        models.PROTECT,
        verbose_name=_("wave climate"),
        null=True,
        blank=True,
        related_name="%(class)ss",
    )
    storm_hs_m = optional(
        _("design storm's Hs (m)"), at_least=0.05, at_most=30, help_text=_("The significant wave height.")
    )
    storm_peak_period_s = optional(_("design storm's peak period (s)"), at_least=1, at_most=40)
    storm_mean_period_s = optional(_("design storm's mean period (s)"), at_least=1, at_most=40)
    storm_waves = optional(_("design storm's number of waves"), _("Empty: 3,000."), at_least=1, at_most=7500)
    storm_sea_level_m = optional(_("design storm's sea level (m)"))

    class Meta:
        abstract = True


def storm_is_whole(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        name=name,
        condition=all_or_none(*STORM_NEEDS) & (Q(storm_waves__isnull=True) | Q(storm_hs_m__isnull=False)),
        violation_error_message=_("A design storm needs its wave height, both periods and its sea level."),
    )


def _count(verbose_name: Any, default: int, help_text: Any) -> "models.PositiveIntegerField[int, int]":
    return models.PositiveIntegerField(verbose_name, default=default, db_default=default, help_text=help_text)


class BreakwaterInputs(Site):
    port = models.ForeignKey(
        "inventory.Port", models.PROTECT, verbose_name=_("port"), null=True, blank=True, related_name="works"
    )
    design_life_years = models.PositiveSmallIntegerField(
        _("design life (years)"), null=True, blank=True, help_text=_("Empty: what the ROM asks of its port.")
    )
    max_failure_probability = optional(
        _("highest failure probability over the life"),
        _("Empty: what the ROM asks of its port."),
        above=0,
        at_most=1,
    )
    water_density_t_m3 = preset(_("water density (t/m³)"), 1.025, at_least=0.9, at_most=1.3)
    concrete_density_t_m3 = UncertainQuantity(
        _("concrete density (t/m³)"), null=True, blank=True, help_text=_("Empty: 2.3.")
    )
    sea_level_rise_m = preset(
        _("sea level rise (m)"), 0, _("Added to the level of every storm."), at_least=-10, at_most=10
    )
    wave_factor = preset(
        _("factor on wave height"), 1, _("For every storm on every section."), at_least=0.01, at_most=5
    )
    decommissioned = models.BooleanField(
        _("decommissioned"),
        default=False,
        db_default=False,
        help_text=_("It shelters nothing and cannot fail. Unlike a retired work, it is still assessed."),
    )

    armour_cost_per_m3 = optional(_("cost of armour, per m³"), _("In the inventory's currency."), at_least=0)
    wall_cost_per_m3 = optional(
        _("cost of crown wall, per m³"), at_least=0, help_text=_("In the inventory's currency.")
    )
    failure_cost = optional(
        _("cost of failure"), _("Lost once, when any section fails. Empty: unknown."), at_least=0
    )
    lives_lost_on_failure = optional(_("lives lost on failure"), _("Empty: unknown."), at_least=0)
    discount_rate = preset(_("discount rate"), 0.05, at_least=0, at_most=1, help_text=_("0.05 is 5% a year."))

    seed = _count(_("seed"), 1, _("The same seed gives the same result."))
    target_cov = preset(
        _("target coefficient of variation"),
        0.01,
        _("Lives are simulated until the failure probability is this precise."),
        at_least=0,
        at_most=1,
    )
    max_lives = _count(_("most simulated lives"), 1_000_000, _("From 1,000 to 100,000,000."))
    comparison_lives = _count(
        _("simulated lives for comparing designs"), 200_000, _("Used in plans and in optimisation.")
    )

    operability_share = optional(
        _("least operable share of time"), _("Usually 0.99 or 0.95."), above=0, at_most=1
    )
    operability_stops = optional(_("most stops a year"), _("Usually 2, 5 or 10."), at_least=0)
    operability_hours = optional(
        _("longest stop (hours)"), _("The duration that 2 stops in 100 may exceed."), above=0
    )

    class Meta:
        abstract = True


BREAKWATER_CONSTRAINTS = [
    storm_is_whole("coastal_work_storm_whole"),
    models.CheckConstraint(
        name="coastal_work_life_in_range",
        condition=Q(design_life_years__range=(1, 200)),
        violation_error_message=_("The design life must be from 1 to 200 years."),
    ),
    models.CheckConstraint(
        name="coastal_work_limit_below_one",
        condition=Q(max_failure_probability__lt=1),
        violation_error_message=_("The highest failure probability must be below 1."),
    ),
    models.CheckConstraint(
        name="coastal_work_lives_in_range",
        condition=Q(max_lives__range=(1000, 100_000_000), comparison_lives__range=(1000, 100_000_000)),
        violation_error_message=_("A number of simulated lives must be from 1,000 to 100,000,000."),
    ),
]
