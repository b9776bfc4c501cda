"""Typed curves of what a failure costs, and the factors on a whole model."""

from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Curve, optional, text
from portfolio.inventory.models.base import one_of
from portfolio.inventory.models.failure import FailureMode
from portfolio.inventory.models.kinds import MaybeUncertain, distribution_is_whole
from portfolio.inventory.models.loadings import Season
from portfolio.inventory.models.structures import Dam
from portfolio.inventory.stale import marks_stale

_WHICH_CURVE = "r.kind, (SELECT name FROM inventory_season WHERE id = r.season_id), NULLIF(r.time_of_day, '')"


class Consequence(models.TextChoices):
    LIVES = "lives", _("Lives lost")
    DAMAGE = "damage", _("Damage")


class TimeOfDay(models.TextChoices):
    DAY = "day", _("Day")
    NIGHT = "night", _("Night")


class LossCurve(models.Model):
    """Loss downstream against the peak flow, or against the level where its owner's `losses_by` says so."""

    kind = models.CharField(_("kind"), max_length=20, choices=Consequence)
    season = models.ForeignKey(
        Season,
        models.RESTRICT,
        verbose_name=_("season"),
        null=True,
        blank=True,
        help_text=_("Empty: all year."),
    )
    time_of_day = text(_("time of day"), 10, choices=TimeOfDay, help_text=_("Empty: day and night."))
    points = Curve(
        _("curve"),
        axes=(_("Peak flow (m³/s)"), _("Lives, or damage")),
        help_text=_(
            "Damage is in the inventory's currency. Where the curves are by level, the first column is the level (m)."
        ),
    )

    class Meta:
        abstract = True
        ordering = ["-kind", "season_id", "time_of_day"]

    def __str__(self) -> str:
        parts = (self.get_kind_display(), self.season, self.get_time_of_day_display())
        return ", ".join(str(part) for part in parts if part)


def _curve_rules(prefix: str, owner: str) -> list[Any]:
    return [
        one_of(f"{prefix}_kind_known", "kind", Consequence),
        one_of(f"{prefix}_time_known", "time_of_day", TimeOfDay, blank=True),
        models.UniqueConstraint(
            name=f"{prefix}_curve_once", fields=[owner, "kind", "season", "time_of_day"], nulls_distinct=False
        ),
        models.CheckConstraint(
            name=f"{prefix}_damage_is_all_day",
            condition=~Q(kind=Consequence.DAMAGE) | Q(time_of_day=""),
            violation_error_message=_("Damage is the same by day and by night."),
        ),
    ]


@audited()
class ConsequenceCurve(LossCurve):
    dam = models.ForeignKey(Dam, models.CASCADE, related_name="consequence_curves")

    class Meta(LossCurve.Meta):
        verbose_name = _("consequence curve")
        verbose_name_plural = _("consequence curves")
        constraints = _curve_rules("consequence", "dam")
        triggers = marks_stale(
            "inventory.consequencecurve", "SELECT r.dam_id", item=f"concat_ws(', ', {_WHICH_CURVE})"
        )


@audited()
class ModeCurve(LossCurve):
    """Takes the place of the dam's curves of its kind, for failures by one mode."""

    mode = models.ForeignKey(FailureMode, models.CASCADE, related_name="consequence_curves")

    class Meta(LossCurve.Meta):
        verbose_name = _("own consequence curve")
        verbose_name_plural = _("own consequence curves")
        constraints = _curve_rules("mode_consequence", "mode")
        triggers = marks_stale(
            "inventory.modecurve",
            "SELECT dam_id FROM inventory_failuremode WHERE id = r.mode_id",
            item=f"concat_ws(', ', (SELECT name FROM inventory_failuremode WHERE id = r.mode_id), {_WHICH_CURVE})",
        )


class Scaled(models.TextChoices):
    """The values are the study's keys."""

    FLOODS = "flood_factor", _("Peaks and volumes of floods")
    LIVES = "lives_factor", _("Lives lost")
    DAMAGE = "damage_factor", _("Damage")


@audited()
class Factor(MaybeUncertain):
    """Multiplies all of a dam's floods, lives lost or damage. As a distribution, it is their uncertainty."""

    dam = models.ForeignKey(Dam, models.CASCADE, related_name="factors")
    quantity = models.CharField(_("multiplies"), max_length=20, choices=Scaled)
    value = optional(_("factor"), at_least=0)

    class Meta:
        ordering = ["id"]
        verbose_name = _("factor")
        verbose_name_plural = _("factors")
        constraints = [
            one_of("factor_quantity_known", "quantity", Scaled),
            models.UniqueConstraint(name="factor_once", fields=["dam", "quantity"]),
            models.CheckConstraint(
                name="factor_number_or_distribution",
                condition=Q(value__isnull=False, distribution="")
                | Q(~Q(distribution=""), value__isnull=True),
                violation_error_message=_("Give either a number or a distribution."),
            ),
            distribution_is_whole("factor_distribution_whole"),
        ]
        triggers = marks_stale(
            "inventory.factor", "SELECT r.dam_id", item="'on ' || split_part(r.quantity, '_', 1)"
        )

    def __str__(self) -> str:
        return self.get_quantity_display()
