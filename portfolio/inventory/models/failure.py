"""How a dam can fail, and what follows."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Curve, optional
from portfolio.inventory.models.base import Ordered, one_of
from portfolio.inventory.models.loadings import Season
from portfolio.inventory.models.structures import Dam
from portfolio.inventory.stale import marks_stale


class Loading(models.TextChoices):
    FLOOD = "flood", _("Flood")
    EARTHQUAKE = "earthquake", _("Earthquake")
    NORMAL = "normal", _("Normal operation")


@audited()
class FailureMode(Ordered):
    """A dam with at least one of these has a risk model."""

    dam = models.ForeignKey(Dam, models.CASCADE, related_name="failure_modes")
    name = models.CharField(_("name"), max_length=100)
    loading = models.CharField(_("loading"), max_length=20, choices=Loading)

    class Meta(Ordered.Meta):
        verbose_name = _("failure mode")
        constraints = [
            models.UniqueConstraint(name="failure_mode_name_once", fields=["dam", "name"]),
            one_of("failure_mode_loading_known", "loading", Loading),
        ]
        triggers = marks_stale("inventory.failuremode", "SELECT r.dam_id", item="r.name", ignore=["name"])

    def __str__(self) -> str:
        return self.name


class StepKind(models.TextChoices):
    OVERTOPPING = "standard_overtopping", _("Standard overtopping curve for the dam's type")
    CONSTANT = "constant", _("Constant probability")
    CURVE = "curve", _("Curve")


class Load(models.TextChoices):
    LEVEL = "level_m", _("Level (m)")
    OVERTOPPING = "overtopping_m", _("Depth of overtopping (m)")
    OUTFLOW = "outflow_m3s", _("Outflow (m³/s)")
    ACCELERATION = "pga_g", _("Peak ground acceleration (g)")


@audited()
class FailureStep(Ordered):
    """One factor of a mode's probability."""

    mode = models.ForeignKey(FailureMode, models.CASCADE, related_name="steps")
    kind = models.CharField(_("kind"), max_length=30, choices=StepKind)
    probability = optional(_("probability"), at_least=0, at_most=1)
    by = models.CharField(_("load"), max_length=20, choices=Load, blank=True, default="", db_default="")
    curve = Curve(_("curve"), axes=(_("Load"), _("Probability")), null=True, blank=True)

    class Meta(Ordered.Meta):
        verbose_name = _("step")
        constraints = [
            models.CheckConstraint(
                name="failure_step_matches_kind",
                condition=Q(kind=StepKind.OVERTOPPING, probability__isnull=True, by="", curve__isnull=True)
                | Q(kind=StepKind.CONSTANT, probability__isnull=False, by="", curve__isnull=True)
                | Q(kind=StepKind.CURVE, probability__isnull=True, by__in=Load.values, curve__isnull=False),
                violation_error_message=_(
                    "A constant step needs only its probability, a curve only its load and points,"
                    " and the standard curve nothing."
                ),
            )
        ]
        triggers = marks_stale(
            "inventory.failurestep",
            "SELECT dam_id FROM inventory_failuremode WHERE id = r.mode_id",
            item="SELECT name FROM inventory_failuremode WHERE id = r.mode_id",
        )

    def __str__(self) -> str:
        return self.get_kind_display()


class Consequence(models.TextChoices):
    LIVES = "lives", _("Lives lost")
    DAMAGE = "damage", _("Damage")


class TimeOfDay(models.TextChoices):
    DAY = "day", _("Day")
    NIGHT = "night", _("Night")


@audited()
class ConsequenceCurve(models.Model):
    """Loss downstream against the peak flow, whether of a breach or of the outlets."""

    dam = models.ForeignKey(Dam, models.CASCADE, related_name="consequence_curves")
    kind = models.CharField(_("kind"), max_length=20, choices=Consequence)
    season = models.ForeignKey(
        Season,
        models.RESTRICT,
        verbose_name=_("season"),
        null=True,
        blank=True,
        help_text=_("Empty: all year."),
    )
    time_of_day = models.CharField(
        _("time of day"),
        max_length=10,
        choices=TimeOfDay,
        blank=True,
        default="",
        db_default="",
        help_text=_("Empty: day and night."),
    )
    points = Curve(_("curve"), axes=(_("Peak flow (m³/s)"), _("Lives, or damage")))

    class Meta:
        ordering = ["-kind", "season_id", "time_of_day"]
        verbose_name = _("consequence curve")
        constraints = [
            one_of("consequence_kind_known", "kind", Consequence),
            one_of("consequence_time_known", "time_of_day", TimeOfDay, blank=True),
            models.UniqueConstraint(
                name="consequence_curve_once",
                fields=["dam", "kind", "season", "time_of_day"],
                nulls_distinct=False,
            ),
            models.CheckConstraint(
                name="damage_is_all_year",
                condition=~Q(kind=Consequence.DAMAGE) | Q(season__isnull=True, time_of_day=""),
                violation_error_message=_("Damage has one curve, with no season or time of day."),
            ),
        ]
        triggers = marks_stale(
            "inventory.consequencecurve",
            "SELECT r.dam_id",
            item="concat_ws(', ', r.kind, (SELECT name FROM inventory_season WHERE id = r.season_id),"
            " NULLIF(r.time_of_day, ''))",
        )

    def __str__(self) -> str:
        parts = (self.get_kind_display(), self.season, self.get_time_of_day_display())
        return ", ".join(str(part) for part in parts if part)
