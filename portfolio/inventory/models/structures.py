"""Structures: what dams and coastal works share, and what each has of its own."""

from typing import Any, ClassVar

import pgtrigger
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.codes import DistinctCode
from portfolio.inventory.dates import is_reached
from portfolio.inventory.fields import Curve, Quantity, optional, text
from portfolio.inventory.models.base import all_or_none, one_of
from portfolio.inventory.models.coastal_inputs import (
    BREAKWATER_CONSTRAINTS,
    OPERABILITY_LIMITS,
    BreakwaterInputs,
)
from portfolio.inventory.models.registers import Inventory, Organisation
from portfolio.inventory.models.upkeep import UPKEEP_CONSTRAINTS, UPKEEP_FIELDS, Upkeep
from portfolio.inventory.scoping import Scoped, ScopedQuerySet
from portfolio.inventory.search import Folded
from portfolio.inventory.stale import marks_priority, marks_stale


class Kind(models.TextChoices):
    DAM = "dam", _("Dam")
    COASTAL_WORK = "coastal_work", _("Coastal work")


class HazardCategory(models.TextChoices):
    """By what a failure would do. Spain's categories A, B and C, in that order."""

    HIGH = "high", _("High hazard")
    SIGNIFICANT = "significant", _("Significant hazard")
    LOW = "low", _("Low hazard")


@audited(exclude=("search_text", "created_at"), unindexed=("inventory", "organisation"))
class Structure(DistinctCode, Scoped, Upkeep):
    inventory_path = "inventory"
    organisation_path = "organisation"
    KIND: ClassVar[Kind]

    inventory = models.ForeignKey(
        Inventory, models.PROTECT, verbose_name=_("inventory"), related_name="structures", db_index=False
    )
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, verbose_name=_("organisation"), related_name="structures"
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind, editable=False)
    code = models.CharField(_("code"), max_length=100)
    name = text(_("name"))
    latitude = optional(_("latitude"), _("Degrees north, WGS 84."), at_least=-90, at_most=90)
    longitude = optional(_("longitude"), _("Degrees east, WGS 84."), at_least=-180, at_most=180)
    # A line or an outline, as a GeoJSON geometry in WGS 84.
    geometry = models.JSONField(_("geometry"), null=True, blank=True, editable=False)
    region = text(_("region"))
    municipality = text(_("municipality"))
    hazard_category = text(_("hazard category"), 20, choices=HazardCategory)
    year_completed = models.SmallIntegerField(_("year completed"), null=True, blank=True)
    notes = models.TextField(_("notes"), blank=True, default="", db_default="")
    retired_on = models.DateField(
        _("retired on"),
        null=True,
        blank=True,
        help_text=_("From that day, it keeps its history but is no longer recomputed or planned for."),
    )
    created_at = models.DateTimeField(db_default=Now(), editable=False)
    search_text = models.GeneratedField(
        expression=Folded("code", "name", "municipality", "region"),
        output_field=models.TextField(),
        db_persist=True,
    )

    objects = ScopedQuerySet.as_manager()
    code_scope = ("inventory",)

    class Meta:
        ordering = ["inventory_id", "code"]
        verbose_name = _("structure")
        verbose_name_plural = _("structures")
        constraints = [
            models.UniqueConstraint(
                name="structure_code_once",
                fields=["inventory", "code"],
                violation_error_message=_("This inventory already has a structure with this code."),
            ),
            models.CheckConstraint(name="structure_has_code", condition=~Q(code="")),
            models.CheckConstraint(
                name="structure_position_whole",
                condition=all_or_none("latitude", "longitude"),
                violation_error_message=_("Give both latitude and longitude, or neither."),
            ),
            one_of("structure_kind_known", "kind", Kind),
            one_of("structure_hazard_known", "hazard_category", HazardCategory, blank=True),
            *UPKEEP_CONSTRAINTS,
        ]
        triggers = [
            pgtrigger.Protect(name="retire_instead", operation=pgtrigger.Delete),
            # Its history is in its inventory's currency and under its guideline.
            pgtrigger.ReadOnly(name="stays_in_inventory", fields=["inventory", "kind"]),
            *marks_stale(
                "inventory.structure",
                "SELECT r.id",
                only=["code", "organisation_id", "region", "retired_on"],
                rows_come_and_go=False,
            ),
            *marks_priority(
                "inventory.structure",
                [
                    "latitude",
                    "longitude",
                    "municipality",
                    "hazard_category",
                    "year_completed",
                    *UPKEEP_FIELDS,
                ],
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})" if self.name else self.code

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.kind = self.kind or self.KIND
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("structure", args=[self.pk])

    @property
    def is_retired(self) -> bool:
        return is_reached(self.retired_on)


class DamType(models.TextChoices):
    GRAVITY = "gravity", _("Gravity")
    ARCH = "arch", _("Arch")
    WEIR = "weir", _("Weir")
    EMBANKMENT = "embankment", _("Embankment")
    BUTTRESS = "buttress", _("Buttress")
    MASONRY = "masonry", _("Masonry")
    ROLLER_COMPACTED = "roller_compacted", _("Roller-compacted concrete")
    ARCH_GRAVITY = "arch_gravity", _("Arch-gravity")
    MIXED = "mixed", _("Mixed")
    UNKNOWN = "unknown", _("Unknown")


class SpillwayKind(models.TextChoices):
    UNGATED = "ungated", _("Ungated")
    GATED = "gated", _("Gated")
    NONE = "none", _("No spillway")


class ModeCombination(models.TextChoices):
    INDEPENDENT = "independent", _("Independent")
    DEPENDENT = "dependent", _("Fully dependent")
    EXCLUSIVE = "exclusive", _("Mutually exclusive")
    COMPETING = "competing", _("Competing")


class LossLoad(models.TextChoices):
    PEAK_FLOW = "peak_flow_m3s", _("Peak flow (m³/s)")
    LEVEL = "level_m", _("Level (m)")


def loss_load(verbose_name: Any) -> "models.CharField[str, str]":
    default = LossLoad.PEAK_FLOW.value
    return models.CharField(
        verbose_name, max_length=20, choices=LossLoad, default=default, db_default=default
    )


def includes_flood() -> "models.BooleanField[bool, bool]":
    return models.BooleanField(
        _("the reference peak includes the flood"),
        default=True,
        db_default=True,
        help_text=_("If not, the flow that the dam is passing when it fails is added to it."),
    )


@audited(unindexed=("structure_ptr", "main_dam"))
class Dam(Structure):
    KIND = Kind.DAM

    dam_type = models.CharField(
        _("type"), max_length=20, choices=DamType, default=DamType.UNKNOWN, db_default=DamType.UNKNOWN.value
    )
    main_dam = models.ForeignKey(
        "self",
        models.PROTECT,
        verbose_name=_("main dam"),
        null=True,
        blank=True,
        related_name="saddle_dams",
        help_text=_("For a saddle dam: the dam whose reservoir it helps to hold."),
    )
    river = text(_("river"))
    height_m = optional(_("height (m)"), above=0, help_text=_("From the foundation to the crest."))
    crest_level_m = optional(_("crest level (m)"), help_text=_("Water above this level overtops the dam."))
    crest_length_m = optional(_("crest length (m)"), above=0)
    normal_level_m = optional(_("normal level (m)"), help_text=_("The highest level of normal operation."))
    foundation_level_m = optional(
        _("foundation level (m)"), help_text=_("On the same datum as the dam's other levels.")
    )

    # Screening inputs. A dam with a risk model takes them from that instead.
    freeboard_volume_hm3 = optional(
        _("freeboard volume (hm³)"), _("Storage between the normal level and the crest."), at_least=0
    )
    ungated_capacity_m3s = optional(
        _("ungated spillway capacity (m³/s)"), _("0 if there is none; empty if unknown."), at_least=0
    )
    gated_capacity_m3s = optional(
        _("gated spillway capacity (m³/s)"), _("0 if there is none; empty if unknown."), at_least=0
    )
    gate_count = models.PositiveSmallIntegerField(_("number of gates"), null=True, blank=True)
    gate_reliability = optional(
        _("reliability of one gate"),
        _(
            "0.95 new or very well kept, 0.85 minor trouble, 0.75 some trouble, 0.5 unreliable, 0 out of order."
        ),
        at_least=0,
        at_most=1,
    )
    flood_volume_hm3 = optional(_("1,000-year flood volume (hm³)"), above=0)
    flood_peak_m3s = optional(_("1,000-year flood peak (m³/s)"), above=0)
    lives_lost_on_failure = optional(
        _("lives lost on failure"),
        at_least=0,
        help_text=_("For screening. A risk model uses its own consequences."),
    )

    # What registers usually hold, and screening falls back on.
    max_storage_hm3 = optional(_("maximum storage (hm³)"), at_least=0)
    normal_storage_hm3 = optional(_("normal storage (hm³)"), at_least=0)
    surface_area_km2 = optional(_("reservoir area (km²)"), at_least=0)
    catchment_area_km2 = optional(_("catchment area (km²)"), at_least=0)
    spillway_capacity_m3s = optional(_("total spillway capacity (m³/s)"), at_least=0)
    spillway_kind = text(_("kind of spillway"), 20, choices=SpillwayKind)
    design_flood_m3s = optional(_("design flood peak (m³/s)"), above=0)

    # Single values of the risk model; its tables are other models.
    crest_coefficient = Quantity(
        _("crest discharge coefficient"),
        default=1.9,
        db_default=1.9,
        above=0,
        help_text=_("C in Q = C · L · H^1.5, for flow over the crest, in m and m³/s."),
    )
    max_return_period_years = Quantity(
        _("rarest flood (years)"),
        default=100_000,
        db_default=100_000,
        above=1,
        help_text=_("Stopping short of 100,000 years flatters a dam."),
    )
    flood_shape = Curve(
        _("flood shape"),
        axes=(_("Relative time"), _("Relative flow")),
        null=True,
        blank=True,
        help_text=_("Stretched to each flood's peak and volume. Empty: a symmetric triangle."),
    )
    day_share = Quantity(
        _("share of daytime"),
        default=0.5,
        db_default=0.5,
        at_least=0,
        at_most=1,
        help_text=_("The fraction of 1 of the time for which the daytime losses count."),
    )
    breach_reference_level_m = optional(
        _("breach reference level (m)"),
        help_text=_("The pool level of the dam-break study that gives the reference peak."),
    )
    breach_reference_peak_m3s = optional(
        _("breach reference peak (m³/s)"),
        _("From a dam-break study at that level. Empty: a formula for the dam's type."),
        above=0,
    )
    breach_includes_flood = includes_flood()
    breach_width_m = optional(
        _("breach width (m)"),
        _("For concrete or masonry. Empty: a third of the crest, or 0.8 of an arch's."),
        above=0,
    )
    failure_cost = optional(
        _("cost of failure"), _("Rebuilding and lost supply, in the inventory's currency."), at_least=0
    )
    losses_by = loss_load(_("consequence curves are by"))
    mode_combination = models.CharField(
        _("failure modes of one loading are"),
        max_length=20,
        choices=ModeCombination,
        default=ModeCombination.INDEPENDENT.value,
        db_default=ModeCombination.INDEPENDENT.value,
    )
    earthquake_a500_g = optional(
        _("500-year acceleration (g)"), _("In place of a table of earthquakes."), above=0
    )
    routing_table = Curve(
        _("routing table"),
        axes=(
            _("Return period (years)"),
            _("Starting level (m)"),
            _("Working units"),
            _("Peak level (m)"),
            _("Peak outflow (m³/s)"),
        ),
        null=True,
        blank=True,
        help_text=_("A row for every combination of the first three columns."),
    )
    level_frequency = Curve(
        _("level-frequency curve"),
        axes=(_("Return period (years)"), _("Peak level (m)")),
        null=True,
        blank=True,
        help_text=_("The year's highest pool, with gate failures already allowed for."),
    )
    decommissioned = models.BooleanField(
        _("decommissioned"),
        default=False,
        db_default=False,
        help_text=_("It holds no water and cannot fail. Unlike a retired dam, it is still assessed."),
    )
    uncertainty_samples = models.PositiveIntegerField(
        _("samples of uncertainty"), null=True, blank=True, help_text=_("Empty: 1,000, with the seed 1.")
    )
    uncertainty_seed = models.PositiveIntegerField(_("seed of the samples"), null=True, blank=True)

    class Meta:
        verbose_name = _("dam")
        verbose_name_plural = _("dams")
        constraints = [
            one_of("dam_type_known", "dam_type", DamType),
            one_of("dam_spillway_kind_known", "spillway_kind", SpillwayKind, blank=True),
            one_of("dam_losses_by_known", "losses_by", LossLoad),
            one_of("dam_mode_combination_known", "mode_combination", ModeCombination),
            models.CheckConstraint(
                name="dam_one_supplied_result",
                condition=Q(routing_table__isnull=True) | Q(level_frequency__isnull=True),
                violation_error_message=_("Give a routing table or a level-frequency curve, not both."),
            ),
            models.CheckConstraint(
                name="dam_sampling_whole",
                condition=all_or_none("uncertainty_samples", "uncertainty_seed"),
                violation_error_message=_("Give both the number of samples and their seed, or neither."),
            ),
            models.CheckConstraint(
                name="dam_not_its_own_main",
                condition=~Q(main_dam=F("structure_ptr")),
                violation_error_message=_("A dam cannot be its own main dam."),
            ),
            models.CheckConstraint(
                name="dam_crest_above_normal",
                condition=Q(crest_level_m__gt=F("normal_level_m")),
                violation_error_message=_("The crest level must be above the normal level."),
            ),
            models.CheckConstraint(
                name="dam_normal_above_foundation",
                condition=Q(normal_level_m__gt=F("foundation_level_m")),
                violation_error_message=_("The normal level must be above the foundation level."),
            ),
            models.CheckConstraint(
                name="dam_gate_count_above_zero",
                condition=Q(gate_count__gt=0),
                violation_error_message=_("Leave the number of gates empty where there are none."),
            ),
            models.CheckConstraint(
                name="dam_breach_reference_whole",
                condition=all_or_none("breach_reference_level_m", "breach_reference_peak_m3s"),
                violation_error_message=_("A breach reference needs both its level and its peak."),
            ),
        ]
        triggers = [
            pgtrigger.Protect(name="retire_instead", operation=pgtrigger.Delete),
            *marks_stale(
                "inventory.dam",
                "SELECT r.structure_ptr_id",
                ignore=["main_dam_id", "river", "height_m"],
                key="structure_ptr_id",
            ),
            *marks_priority("inventory.dam", ["river", "height_m"], key="structure_ptr_id"),
        ]


class WorkType(models.TextChoices):
    BREAKWATER = "breakwater", _("Breakwater")
    SEAWALL = "seawall", _("Seawall")
    REVETMENT = "revetment", _("Revetment")
    GROYNE = "groyne", _("Groyne")
    OTHER = "other", _("Other")


class Protects(models.TextChoices):
    OPEN_LAND = "open_land", _("Only a beach or open land")
    INFRASTRUCTURE = "infrastructure", _("A harbour, a road or other infrastructure")
    BUILDINGS = "buildings", _("Homes or other occupied buildings")


_NO_INPUTS_OF_A_MODEL = ["length_m", "protects", *OPERABILITY_LIMITS]


@audited(unindexed=("port", "climate"))
class CoastalWork(Structure, BreakwaterInputs):
    KIND = Kind.COASTAL_WORK

    work_type = models.CharField(
        _("type"), max_length=20, choices=WorkType, default=WorkType.OTHER, db_default=WorkType.OTHER.value
    )
    length_m = optional(_("length (m)"), above=0)
    protects = text(
        _("what it protects"), 20, choices=Protects, help_text=_("The last of these that applies.")
    )

    class Meta:
        verbose_name = _("coastal work")
        verbose_name_plural = _("coastal works")
        constraints = [
            one_of("coastal_work_type_known", "work_type", WorkType),
            one_of("coastal_work_protects_known", "protects", Protects, blank=True),
            *BREAKWATER_CONSTRAINTS,
        ]
        triggers = [
            pgtrigger.Protect(name="retire_instead", operation=pgtrigger.Delete),
            *marks_stale(
                "inventory.coastalwork",
                "SELECT r.structure_ptr_id",
                ignore=_NO_INPUTS_OF_A_MODEL,
                key="structure_ptr_id",
            ),
            *marks_priority("inventory.coastalwork", _NO_INPUTS_OF_A_MODEL, key="structure_ptr_id"),
        ]

    @property
    def is_breakwater(self) -> bool:
        """Only breakwaters have a model. The other types are kept and documented."""
        return self.work_type == WorkType.BREAKWATER
