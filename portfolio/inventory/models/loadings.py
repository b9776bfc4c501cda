"""What a dam has to withstand, and how full it is at the time."""

from django.db import models
from django.db.models import Deferrable, Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory import numerals
from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Curve, Quantity, optional
from portfolio.inventory.models.structures import Dam
from portfolio.inventory.stale import marks_stale

_YEARS = "r.return_period_years || ' years'"


class Recurring(models.Model):
    return_period_years = Quantity(_("return period (years)"), above=1)

    class Meta:
        abstract = True
        ordering = ["return_period_years"]
        constraints = [
            models.UniqueConstraint(
                name="%(class)s_period_once",
                fields=["dam", "return_period_years"],
                deferrable=Deferrable.DEFERRED,
            )
        ]

    def __str__(self) -> str:
        return _("%(years)s years") % {"years": numerals.general(self.return_period_years)}


@audited()
class Flood(Recurring):
    dam = models.ForeignKey(Dam, models.CASCADE, related_name="floods")
    peak_m3s = optional(_("peak (m³/s)"), above=0)
    volume_hm3 = optional(_("volume (hm³)"), above=0)
    hydrograph = Curve(
        _("hydrograph"),
        axes=(_("Time (h)"), _("Flow (m³/s)")),
        null=True,
        blank=True,
        help_text=_("In place of a peak and a volume."),
    )

    class Meta(Recurring.Meta):
        verbose_name = _("flood")
        verbose_name_plural = _("floods")
        constraints = [
            *Recurring.Meta.constraints,
            models.CheckConstraint(
                name="flood_figures_or_hydrograph",
                condition=Q(peak_m3s__isnull=False, volume_hm3__isnull=False, hydrograph__isnull=True)
                | Q(peak_m3s__isnull=True, volume_hm3__isnull=True, hydrograph__isnull=False),
                violation_error_message=_("Give either a peak and a volume, or a hydrograph."),
            ),
        ]
        triggers = marks_stale("inventory.flood", "SELECT r.dam_id", item=_YEARS)


@audited()
class Earthquake(Recurring):
    dam = models.ForeignKey(Dam, models.CASCADE, related_name="earthquakes")
    pga_g = Quantity(_("peak ground acceleration (g)"), at_least=0)

    class Meta(Recurring.Meta):
        verbose_name = _("earthquake")
        verbose_name_plural = _("earthquakes")
        triggers = marks_stale("inventory.earthquake", "SELECT r.dam_id", item=_YEARS)


@audited()
class Season(models.Model):
    dam = models.ForeignKey(Dam, models.CASCADE, related_name="seasons")
    name = models.CharField(_("name"), max_length=100)
    share = Quantity(
        _("share of the year"),
        at_least=0,
        at_most=1,
        help_text=_("A fraction of 1. The seasons add up to 1."),
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("season")
        verbose_name_plural = _("seasons")
        constraints = [models.UniqueConstraint(name="season_name_once", fields=["dam", "name"])]
        triggers = marks_stale("inventory.season", "SELECT r.dam_id", item="r.name")

    def __str__(self) -> str:
        return self.name


@audited()
class PoolLevel(models.Model):
    dam = models.ForeignKey(Dam, models.CASCADE, related_name="pool_levels")
    season = models.ForeignKey(
        Season,
        models.RESTRICT,
        verbose_name=_("season"),
        null=True,
        blank=True,
        help_text=_("Empty: all year."),
    )
    level_m = Quantity(_("level (m)"))
    probability = Quantity(
        _("probability"),
        at_least=0,
        at_most=1,
        help_text=_("That the pool is at this level when a load arrives. Those of a season add up to 1."),
    )

    class Meta:
        ordering = ["season_id", "level_m"]
        verbose_name = _("pool level")
        verbose_name_plural = _("pool levels")
        constraints = [
            models.UniqueConstraint(
                name="pool_level_once",
                fields=["dam", "season", "level_m"],
                nulls_distinct=False,
                deferrable=Deferrable.DEFERRED,
            )
        ]
        triggers = marks_stale("inventory.poollevel", "SELECT r.dam_id", item="r.level_m || ' m'")

    def __str__(self) -> str:
        return f"{numerals.general(self.level_m)} m"
