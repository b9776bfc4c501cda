"""What several coastal works can share: a port, and a wave climate."""

from typing import Any

import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.coastal_fields import Coefficients
from portfolio.inventory.codes import DistinctCode
from portfolio.inventory.fields import Quantity, optional, preset, text
from portfolio.inventory.models.base import Ordered, one_of
from portfolio.inventory.models.registers import Inventory, Organisation
from portfolio.inventory.models.series import Record
from portfolio.inventory.scoping import Scoped, ScopedQuerySet
from portfolio.inventory.stale import marks_stale
from riskcalc.coastal import requirements


class Shared(Scoped):
    """It serves the works that have its inventory and its organisation."""

    inventory_path = "inventory"
    organisation_path = "organisation"

    inventory = models.ForeignKey(
        Inventory, models.PROTECT, verbose_name=_("inventory"), related_name="%(class)ss"
    )
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, verbose_name=_("organisation"), related_name="%(class)ss"
    )

    class Meta:
        abstract = True

    def serves(self, work: Any) -> bool:
        return bool(self.inventory_id == work.inventory_id and self.organisation_id == work.organisation_id)


class PortUse(models.TextChoices):
    COMMERCIAL = "commercial", _("Commercial, open to all traffic")
    SPECIALISED = "specialised", _("Commercial, specialised")
    INDUSTRIAL = "industrial", _("Industrial")
    MILITARY = "military", _("Military")
    SHORE_PROTECTION = "shore_protection", _("Shore protection")
    FISHING = "fishing", _("Fishing")
    MARINA = "marina", _("Marina")


@audited()
class Port(DistinctCode, Shared):
    code = models.CharField(_("code"), max_length=100)
    name = text(_("name"))
    use = text(_("use"), 20, choices=PortUse, help_text=_("It sets the design life of its breakwaters."))
    high_economic_index = models.BooleanField(
        _("high economic index"),
        default=False,
        db_default=False,
        help_text=_("The ROM's index of economic repercussion (IRE). For some uses it doubles the life."),
    )
    social_index = optional(
        _("social and environmental index (ISA)"),
        _(
            "It sets the highest failure probability. Below 5: nothing is stored or handled behind the"
            " breakwater. 5 to 19: passengers or ordinary goods. 20 to 29: dangerous goods."
        ),
        at_least=0,
    )

    objects = ScopedQuerySet.as_manager()
    code_scope = ("inventory",)

    class Meta:
        ordering = ["inventory_id", "code"]
        verbose_name = _("port")
        verbose_name_plural = _("ports")
        constraints = [
            models.UniqueConstraint(
                name="port_code_once",
                fields=["inventory", "code"],
                violation_error_message=_("This inventory already has a port with this code."),
            ),
            models.CheckConstraint(name="port_has_code", condition=~Q(code="")),
            one_of("port_use_known", "use", PortUse, blank=True),
        ]
        triggers = [
            pgtrigger.ReadOnly(name="stays_in_inventory", fields=["inventory"]),
            *marks_stale(
                "inventory.port",
                "SELECT structure_ptr_id FROM inventory_coastalwork WHERE port_id = r.id",
                item="COALESCE(NULLIF(r.name, ''), r.code)",
                ignore=["code", "name"],
                rows_come_and_go=False,
            ),
        ]

    def __str__(self) -> str:
        return self.name or self.code

    @property
    def design_life_years(self) -> int | None:
        if not self.use:
            return None
        return requirements.design_life_years(self.use, high_economic_index=self.high_economic_index)

    @property
    def max_failure_probability(self) -> float | None:
        return None if self.social_index is None else requirements.max_failure_probability(self.social_index)


# The keys under which a study's climate has each of these columns.
PERIOD_LAWS = {
    f"{period}_period_{moment}_s": (f"{period}_period_s", moment)
    for period in ("peak", "mean")
    for moment in ("mean", "sd")
}


def _gev(verbose_name: Any) -> Coefficients:
    return Coefficients(
        verbose_name,
        terms=(_("location"), _("scale"), _("shape")),
        help_text=_("A GEV distribution. A negative shape is bounded above; 0 is Gumbel's."),
    )


def _law_of_hs(verbose_name: Any) -> Coefficients:
    return Coefficients(verbose_name, terms=("a", "b", "c"), help_text=_("a · Hs^b + c"))


def _works_under(climate: str) -> str:
    return (
        f"SELECT structure_ptr_id FROM inventory_coastalwork WHERE climate_id = {climate}"
        f" UNION SELECT work_id FROM inventory_section WHERE climate_id = {climate}"
    )


@audited()
class WaveClimate(Shared):
    """The year's largest storm. The columns are named as the keys of a study's climate, but for PERIOD_LAWS."""

    name = models.CharField(_("name"), max_length=200)
    source = models.TextField(
        _("source"), blank=True, default="", db_default="", help_text=_("Where its figures come from.")
    )
    record = models.ForeignKey(
        Record, models.SET_NULL, verbose_name=_("fitted from"), null=True, blank=True, related_name="climates"
    )
    fit = models.JSONField(null=True, blank=True, editable=False)  # the choices made in fitting it

    level_gev = _gev(_("sea level in a storm (m)"))
    peak_period_mean_s = _law_of_hs(_("peak period's mean (s)"))
    peak_period_sd_s = _law_of_hs(_("peak period's deviation (s)"))
    mean_period_mean_s = _law_of_hs(_("mean period's mean (s)"))
    mean_period_sd_s = _law_of_hs(_("mean period's deviation (s)"))
    bandwidth = preset(
        _("spectral bandwidth"), 0.384, _("0.384 for JONSWAP with γ = 3.3."), at_least=0.01, at_most=1
    )
    period_ratio = preset(
        _("period ratio, T01 / Tp"), 0.835, _("0.835 for the same spectrum."), at_least=0.3, at_most=1
    )
    max_period_s = preset(_("longest period of one wave (s)"), 25, at_least=2, at_most=60)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["name", "id"]
        verbose_name = _("wave climate")
        verbose_name_plural = _("wave climates")
        constraints = [
            models.UniqueConstraint(
                name="wave_climate_name_once",
                fields=["inventory", "organisation", "name"],
                violation_error_message=_("This organisation already has a wave climate with this name."),
            )
        ]
        triggers = [
            pgtrigger.ReadOnly(name="stays_in_inventory", fields=["inventory"]),
            *marks_stale(
                "inventory.waveclimate",
                _works_under("r.id"),
                item="r.name",
                ignore=["name", "source", "record_id", "fit"],
                rows_come_and_go=False,
            ),
        ]

    def __str__(self) -> str:
        return self.name


@audited()
class Sector(Ordered):
    climate = models.ForeignKey(WaveClimate, models.CASCADE, related_name="sectors")
    name = models.CharField(_("name"), max_length=100)
    direction_deg = optional(
        _("direction (°)"), _("Whence the waves come, clockwise from north."), at_least=0, at_most=360
    )
    probability = Quantity(
        _("probability"), help_text=_("That the year's storm comes from here."), at_least=0, at_most=1
    )
    hs_gev = _gev(_("Hs of the year's storm (m)"))
    hs_sd_polynomial = Coefficients(
        _("deviation of the noise on Hs (m)"),
        default=list,
        blank=True,
        help_text=_("The coefficients of a polynomial in Hs, constant term first. Empty: no noise."),
    )
    duration_scale_h = _law_of_hs(_("duration's Weibull scale (hours)"))
    duration_shape = _law_of_hs(_("duration's Weibull shape"))

    class Meta(Ordered.Meta):
        verbose_name = _("sector")
        verbose_name_plural = _("sectors")
        constraints = [models.UniqueConstraint(name="sector_name_once", fields=["climate", "name"])]
        triggers = marks_stale(
            "inventory.sector",
            _works_under("r.climate_id"),
            item="SELECT r.name || ', ' || name FROM inventory_waveclimate WHERE id = r.climate_id",
        )

    def __str__(self) -> str:
        return self.name
