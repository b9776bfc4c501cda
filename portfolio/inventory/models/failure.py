"""How a dam can fail."""

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory import numerals
from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Curve, Quantity, optional, preset, text
from portfolio.inventory.models.base import Ordered, all_or_none, one_of
from portfolio.inventory.models.kinds import Arguments, Kinds, MaybeUncertain, distribution_is_whole
from portfolio.inventory.models.structures import Dam, LossLoad, includes_flood, loss_load
from portfolio.inventory.scoping import OfDam, ScopedQuerySet
from portfolio.inventory.stale import marks_stale


class Loading(models.TextChoices):
    FLOOD = "flood", _("Flood")
    EARTHQUAKE = "earthquake", _("Earthquake")
    NORMAL = "normal", _("Normal operation")


class Mechanism(models.TextChoices):
    OVERTOPPING = "overtopping", _("Overtopping")
    INTERNAL_EROSION = "internal_erosion", _("Internal erosion")
    SLOPE_INSTABILITY = "slope_instability", _("Slope instability")
    SLIDING = "sliding", _("Sliding")
    SPILLWAY_EROSION = "spillway_erosion", _("Spillway erosion")
    GATE_FAILURE = "gate_failure", _("Collapse of a gate")
    OTHER = "other", _("Other")


@audited()
class FailureMode(Ordered, OfDam):
    """A dam with at least one of these has a risk model."""

    dam = models.ForeignKey(Dam, models.CASCADE, related_name="failure_modes")
    name = models.CharField(_("name"), max_length=100)
    loading = models.CharField(_("loading"), max_length=20, choices=Loading)
    mechanism = text(
        _("mechanism"), 20, choices=Mechanism, help_text=_("Empty: as its steps or its name say plainly.")
    )
    factor = preset(_("factor"), 1, _("Multiplies the product of its steps."), at_least=0)

    # What differs from the dam's when it fails in this way.
    breach_reference_level_m = optional(_("breach reference level (m)"))
    breach_reference_peak_m3s = optional(_("breach reference peak (m³/s)"), above=0)
    breach_includes_flood = includes_flood()
    failure_cost = optional(_("cost of failure"), at_least=0, help_text=_("In the inventory's currency."))
    breach_formation_hours = optional(
        _("breach formation (hours)"), _("Only for a dam with receptors."), at_least=0
    )
    losses_by = loss_load(_("own consequence curves are by"))

    objects = ScopedQuerySet.as_manager()

    class Meta(Ordered.Meta):
        verbose_name = _("failure mode")
        verbose_name_plural = _("failure modes")
        constraints = [
            models.UniqueConstraint(name="failure_mode_name_once", fields=["dam", "name"]),
            one_of("failure_mode_loading_known", "loading", Loading),
            one_of("failure_mode_mechanism_known", "mechanism", Mechanism, blank=True),
            one_of("failure_mode_losses_by_known", "losses_by", LossLoad),
            models.CheckConstraint(
                name="failure_mode_breach_whole",
                condition=all_or_none("breach_reference_level_m", "breach_reference_peak_m3s"),
                violation_error_message=_("A breach reference needs both its level and its peak."),
            ),
        ]
        triggers = marks_stale("inventory.failuremode", "SELECT r.dam_id", item="r.name")

    def __str__(self) -> str:
        return self.name


class StepKind(models.TextChoices):
    OVERTOPPING = "standard_overtopping", _("Standard overtopping curve for the dam's type")
    CONSTANT = "constant", _("Constant probability")
    UNCERTAIN = "uncertain", _("Uncertain probability")
    CURVE = "curve", _("Curve")
    UNCERTAIN_CURVE = "uncertain_curve", _("Uncertain curve")
    GRID = "grid", _("Grid of two loads")
    EXPERTS = "experts", _("Pooled experts")
    SLIDING = "sliding", _("Sliding of a gravity section")


class Load(models.TextChoices):
    LEVEL = "level_m", _("Level (m)")
    OVERTOPPING = "overtopping_m", _("Depth of overtopping (m)")
    OVERTOPPING_HOURS = "overtopping_hours", _("Time of overtopping (h)")
    OUTFLOW = "outflow_m3s", _("Outflow (m³/s)")
    ACCELERATION = "pga_g", _("Peak ground acceleration (g)")


class CurveDistribution(models.TextChoices):
    TRIANGULAR = "triangular", _("Triangular")
    PERT = "pert", _("PERT")


STEP_KINDS = Kinds(
    "kind",
    {
        StepKind.OVERTOPPING: Arguments(),
        StepKind.CONSTANT: Arguments(("probability",)),
        StepKind.UNCERTAIN: Arguments(("distribution",)),
        StepKind.CURVE: Arguments(("by", "curve"), ("logarithmic",)),
        StepKind.UNCERTAIN_CURVE: Arguments(("by", "uncertain_curve"), ("logarithmic", "curve_distribution")),
        StepKind.GRID: Arguments(("by", "and_by", "grid"), ("logarithmic",)),
        StepKind.EXPERTS: Arguments(("by",), ("logarithmic",)),
        StepKind.SLIDING: Arguments(),
    },
    empty={"by": "", "and_by": "", "distribution": "", "curve_distribution": "", "logarithmic": False},
)


@audited()
class FailureStep(Ordered, MaybeUncertain):
    """One factor of a mode's probability."""

    mode = models.ForeignKey(FailureMode, models.CASCADE, related_name="steps")
    name = text(_("name"))
    kind = models.CharField(_("kind"), max_length=30, choices=StepKind)
    probability = optional(
        _("probability"),
        at_least=0,
        at_most=1,
        help_text=_("A fraction of 1, given the load and the earlier steps."),
    )
    by = text(_("load"), 20, choices=Load)
    and_by = text(_("second load"), 20, choices=Load)
    logarithmic = models.BooleanField(
        _("interpolate the probability's logarithm"), default=False, db_default=False
    )
    curve = Curve(
        _("curve"),
        axes=(_("Load"), _("Probability")),
        null=True,
        blank=True,
        help_text=_("The step's probability at each value of the chosen load, in that load's unit."),
    )
    uncertain_curve = Curve(
        _("uncertain curve"),
        axes=(_("Load"), _("Lowest probability"), _("Most likely probability"), _("Highest probability")),
        null=True,
        blank=True,
        help_text=_("The step's probability at each value of the chosen load, in that load's unit."),
    )
    curve_distribution = text(
        _("distribution of the curve"), 20, choices=CurveDistribution, help_text=_("Empty: triangular.")
    )
    grid = Curve(
        _("grid"),
        axes=(_("Load"), _("Second load"), _("Probability")),
        null=True,
        blank=True,
        help_text=_("A row for every pair of the two loads."),
    )

    class Meta(Ordered.Meta):
        verbose_name = _("step")
        verbose_name_plural = _("steps")
        constraints = [
            models.CheckConstraint(
                name="failure_step_matches_kind",
                condition=STEP_KINDS.condition(),
                violation_error_message=_("A step has the values that its kind needs, and no others."),
            ),
            one_of("failure_step_load_known", "by", Load, blank=True),
            one_of("failure_step_second_load_known", "and_by", Load, blank=True),
            one_of("failure_step_curve_spread_known", "curve_distribution", CurveDistribution, blank=True),
            distribution_is_whole("failure_step_distribution_whole"),
        ]
        triggers = marks_stale(
            "inventory.failurestep",
            "SELECT dam_id FROM inventory_failuremode WHERE id = r.mode_id",
            item="SELECT name FROM inventory_failuremode WHERE id = r.mode_id",
            ignore=["name"],
        )

    def __str__(self) -> str:
        return self.name or self.get_kind_display()

    def clean(self) -> None:
        if errors := STEP_KINDS.errors(self):
            raise ValidationError(errors)


_STEPS_MODE = (
    "FROM inventory_failurestep s JOIN inventory_failuremode m ON m.id = s.mode_id WHERE s.id = r.step_id"
)


@audited()
class Expert(Ordered):
    step = models.ForeignKey(FailureStep, models.CASCADE, related_name="experts")
    name = models.CharField(_("name"), max_length=100)
    weight = preset(_("weight"), 1, _("Relative to the other experts'."), above=0)
    estimates = Curve(
        _("estimates"),
        axes=(_("Load"), _("Probability, 5%"), _("Probability, 50%"), _("Probability, 95%")),
        help_text=_("Every expert judges the same loads."),
    )

    class Meta(Ordered.Meta):
        verbose_name = _("expert")
        verbose_name_plural = _("experts")
        constraints = [models.UniqueConstraint(name="expert_name_once", fields=["step", "name"])]
        triggers = marks_stale("inventory.expert", f"SELECT m.dam_id {_STEPS_MODE}", item="r.name")

    def __str__(self) -> str:
        return self.name


@audited()
class SlidingSection(models.Model):
    """One metre's length of a gravity dam. The columns are named as the study's keys."""

    step = models.OneToOneField(FailureStep, models.CASCADE, related_name="section")
    base_level_m = Quantity(_("base level (m)"))
    base_width_m = Quantity(_("base width (m)"), above=0)
    area_m2 = Quantity(
        _("area of the section (m²)"), above=0, help_text=_("Of the dam's cross-section above this base.")
    )
    unit_weight_kn_m3 = preset(_("unit weight (kN/m³)"), 23.5, above=0)
    tailwater_depth_m = preset(_("tailwater depth (m)"), 0, at_least=0)
    drain_efficiency = preset(
        _("drain efficiency"),
        0,
        at_least=0,
        at_most=1,
        help_text=_("The fraction of 1 that the drains take from the uplift above the tailwater's."),
    )
    drain_distance_m = optional(_("drains' distance from the heel (m)"), at_least=0)
    friction_mean_deg = Quantity(_("mean friction angle (°)"), above=0, at_most=90)
    friction_sd_deg = Quantity(_("standard deviation of friction (°)"), above=0)
    cohesion_mean_kpa = preset(_("mean cohesion (kPa)"), 0, at_least=0)
    cohesion_sd_kpa = optional(_("standard deviation of cohesion (kPa)"), at_least=0)
    bonded_share = preset(
        _("bonded share of the base"),
        1,
        at_least=0,
        at_most=1,
        help_text=_("The fraction of 1 on which cohesion acts."),
    )
    seismic_share = preset(
        _("seismic share"), 0.67, _("The seismic coefficient over the peak acceleration."), above=0
    )

    class Meta:
        verbose_name = _("sliding section")
        verbose_name_plural = _("sliding sections")
        constraints = [
            models.CheckConstraint(
                name="section_drains_within_base",
                condition=Q(drain_distance_m__lt=F("base_width_m")),
                violation_error_message=_("The drains must lie within the base's width."),
            )
        ]
        triggers = marks_stale(
            "inventory.slidingsection", f"SELECT m.dam_id {_STEPS_MODE}", item=f"SELECT m.name {_STEPS_MODE}"
        )

    def __str__(self) -> str:
        return _("Section at %(level)s m") % {"level": numerals.general(self.base_level_m)}
