"""What lies downstream of a dam, and what it costs to rebuild. Columns are named as the study's keys."""

from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Curve, Quantity, optional, preset
from portfolio.inventory.models.base import Ordered, one_of
from portfolio.inventory.models.loadings import Season
from portfolio.inventory.models.structures import Dam
from portfolio.inventory.scoping import OfDam, ScopedQuerySet
from portfolio.inventory.stale import marks_stale

_ITS_DAM = "SELECT dam_id FROM inventory_downstream WHERE id = r.downstream_id"


class LifeMethod(models.TextChoices):
    SUFRI = "sufri", _("SUFRI")
    DEFRA = "defra", _("DEFRA (MAGRAMA)")
    FD2321 = "fd2321", _("DEFRA (FD2321)")


class Preparedness(models.TextChoices):
    """The built-in categories."""

    NO_PLAN = "C3", _("C3: no emergency plan in force")
    PLAN = "C4", _("C4: a plan in force")
    TRAINED = "C10", _("C10: a plan, and a trained public")


class LandUse(models.TextChoices):
    TOWN = "town", _("Town")
    WOODS = "woods", _("Woods")
    CROPS = "crops", _("Crops or pasture")


class Onset(models.IntegerChoices):
    GRADUAL = 1, _("1: over many hours")
    WITHIN_HOURS = 2, _("2: in about an hour")
    SUDDEN = 3, _("3: in minutes")


class Buildings(models.IntegerChoices):
    TALL = 1, _("1: blocks of several storeys")
    HOUSES = 2, _("2: houses of two storeys")
    LIGHT = 3, _("3: single storeys, tents or open ground")


class WarningQuality(models.IntegerChoices):
    TESTED = 1, _("1: a tested warning")
    LIMITED = 2, _("2: a limited warning")
    NONE = 3, _("3: no warning")


def _depth_damage(help_text: Any) -> Curve:
    axes = (_("Depth (m)"), _("Share of value lost"))
    return Curve(_("depth-damage curve"), axes=axes, null=True, blank=True, help_text=help_text)


@audited()
class Downstream(OfDam):
    dam = models.OneToOneField(Dam, models.CASCADE, verbose_name=_("dam"), related_name="downstream")
    life_method = models.CharField(
        _("method for loss of life"),
        max_length=10,
        choices=LifeMethod,
        default=LifeMethod.SUFRI.value,
        db_default=LifeMethod.SUFRI.value,
        help_text=_("It gives the risk. The other is shown beside it."),
    )
    preparedness = models.CharField(
        _("preparedness"),
        max_length=100,
        default=Preparedness.NO_PLAN.value,
        db_default=Preparedness.NO_PLAN.value,
        help_text=_("Save a category of your own before choosing it."),
    )
    mean_annual_flood_m3s = optional(
        _("mean annual flood (m³/s)"), _("Nothing is lost up to this flow."), at_least=0
    )
    breach_formation_hours = optional(
        _("breach formation (hours)"), _("The notice that a failure gives."), at_least=0
    )
    flood_notice_hours = optional(
        _("notice of a flood without failure (hours)"), _("For SUFRI. Empty: as for a breach."), at_least=0
    )
    flood_onset_score = models.PositiveSmallIntegerField(
        _("onset of a flood without failure"),
        choices=Onset,
        null=True,
        blank=True,
        help_text=_("For DEFRA. Empty: as for a breach."),
    )
    depth_damage = _depth_damage(_("Empty: MAGRAMA's steps."))
    indirect_share = preset(
        _("indirect damage, as a share of direct"),
        0.15,
        at_least=0,
        at_most=1,
        help_text=_("A fraction of 1."),
    )

    rebuilding_cost = optional(_("rebuilding cost"), _("In the inventory's currency."), at_least=0)
    rebuilding_index = preset(_("price index"), 1, _("Brings that cost to today's prices."), above=0)
    rebuilding_years = optional(_("years without supply"), above=0)
    supply_people = optional(_("people supplied"), at_least=0)
    supply_litres_per_day = optional(_("litres a day for each"), above=0)
    supply_price_per_m3 = optional(
        _("price of a m³"), at_least=0, help_text=_("In the inventory's currency.")
    )

    objects = ScopedQuerySet.as_manager()

    class Meta:
        verbose_name = _("downstream area")
        verbose_name_plural = _("downstream areas")
        constraints = [
            one_of("downstream_method_known", "life_method", LifeMethod),
            one_of("downstream_onset_known", "flood_onset_score", Onset),
        ]
        triggers = marks_stale("inventory.downstream", "SELECT r.dam_id")

    def __str__(self) -> str:
        return _("Downstream of %(dam)s") % {"dam": self.dam}


@audited()
class Category(Ordered):
    """An agency's own state of preparedness."""

    downstream = models.ForeignKey(Downstream, models.CASCADE, related_name="categories")
    name = models.CharField(_("name"), max_length=100)
    plan_in_force = models.BooleanField(_("an emergency plan is in force"), default=False, db_default=False)
    warning_score = models.PositiveSmallIntegerField(_("warning, for DEFRA"), choices=WarningQuality)
    rates = Curve(
        _("fatality rates, for SUFRI"),
        axes=(_("Warning time (h)"), _("High severity"), _("Medium severity"), _("Low severity")),
        help_text=_("The share of people lost. Start at 0 hours."),
    )

    class Meta(Ordered.Meta):
        verbose_name = _("category of preparedness")
        verbose_name_plural = _("categories of preparedness")
        constraints = [
            models.UniqueConstraint(name="category_name_once", fields=["downstream", "name"]),
            one_of("category_warning_known", "warning_score", WarningQuality),
        ]
        triggers = marks_stale("inventory.category", _ITS_DAM, item="r.name")

    def __str__(self) -> str:
        return self.name


@audited()
class Receptor(Ordered):
    """A place that floods reach."""

    downstream = models.ForeignKey(Downstream, models.CASCADE, related_name="receptors")
    name = models.CharField(_("name"), max_length=100)
    people = optional(_("people by day"), _("Empty where they are given by season."), at_least=0)
    night_people = optional(_("people by night"), _("Empty: as by day."), at_least=0)
    floods = Curve(
        _("mapped floods"),
        axes=(
            _("Peak flow at the dam (m³/s)"),
            _("Depth (m)"),
            _("Velocity (m/s)"),
            _("Arrival time (h)"),
            _("Flooded width (m)"),
        ),
        help_text=_("Start with the largest flow that leaves it dry, at a depth of 0."),
    )
    flow_share = preset(
        _("share of the peak that gets here"), 1, above=0, help_text=_("1 is all of the peak at the dam.")
    )
    swept_away_from_m3s = optional(_("swept away from (m³/s)"), _("Empty: never."), above=0)
    land_use = models.CharField(
        _("land use"),
        max_length=10,
        choices=LandUse,
        default=LandUse.TOWN.value,
        db_default=LandUse.TOWN.value,
    )
    vulnerable_share = Quantity(
        _("share of people who are very old or infirm"),
        at_least=0,
        at_most=1,
        help_text=_("A fraction of 1."),
    )
    building_score = models.PositiveSmallIntegerField(
        _("buildings"), choices=Buildings, default=2, db_default=2
    )
    onset_score = models.PositiveSmallIntegerField(
        _("onset of a breach's flood"), choices=Onset, default=3, db_default=3
    )
    area_m2 = Quantity(_("built area (m²)"), at_least=0)
    value_per_m2 = Quantity(_("value of a m²"), at_least=0, help_text=_("In the inventory's currency."))
    damage_share = optional(_("share of value lost"), _("Empty: by depth."), at_least=0, at_most=1)
    depth_damage = _depth_damage(_("Empty: that of the whole area."))

    class Meta(Ordered.Meta):
        verbose_name = _("receptor")
        verbose_name_plural = _("receptors")
        constraints = [
            models.UniqueConstraint(name="receptor_name_once", fields=["downstream", "name"]),
            one_of("receptor_land_use_known", "land_use", LandUse),
            one_of("receptor_buildings_known", "building_score", Buildings),
            one_of("receptor_onset_known", "onset_score", Onset),
            models.CheckConstraint(
                name="receptor_share_or_curve",
                condition=Q(damage_share__isnull=True) | Q(depth_damage__isnull=True),
                violation_error_message=_("Give a share of value lost or a depth-damage curve, not both."),
            ),
        ]
        triggers = marks_stale("inventory.receptor", _ITS_DAM, item="r.name")

    def __str__(self) -> str:
        return self.name


@audited()
class ReceptorSeason(Ordered):
    receptor = models.ForeignKey(Receptor, models.CASCADE, related_name="seasons")
    season = models.ForeignKey(Season, models.RESTRICT, verbose_name=_("season"))
    people = Quantity(_("people by day"), at_least=0)
    night_people = optional(_("people by night"), _("Empty: as by day."), at_least=0)
    damage_factor = preset(_("factor on its value"), 1, at_least=0)

    class Meta(Ordered.Meta):
        verbose_name = _("season of a receptor")
        verbose_name_plural = _("seasons of a receptor")
        constraints = [models.UniqueConstraint(name="receptor_season_once", fields=["receptor", "season"])]
        triggers = marks_stale(
            "inventory.receptorseason",
            "SELECT d.dam_id FROM inventory_receptor p JOIN inventory_downstream d ON d.id = p.downstream_id"
            " WHERE p.id = r.receptor_id",
            item="concat_ws(', ', (SELECT name FROM inventory_receptor WHERE id = r.receptor_id),"
            " (SELECT name FROM inventory_season WHERE id = r.season_id))",
        )

    def __str__(self) -> str:
        return f"{self.receptor}, {self.season}"
