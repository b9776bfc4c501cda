"""The cross-sections of a breakwater."""

import pgtrigger
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.coastal_fields import Coefficients, UncertainQuantity
from portfolio.inventory.fields import optional, preset, text
from portfolio.inventory.models.base import Ordered, all_or_none, one_of
from portfolio.inventory.models.coastal_inputs import Site, storm_is_whole
from portfolio.inventory.models.kinds import Arguments, Kinds
from portfolio.inventory.models.structures import CoastalWork
from portfolio.inventory.scoping import Scoped, ScopedQuerySet
from portfolio.inventory.stale import marks_stale


class Part(models.TextChoices):
    TRUNK = "trunk", _("Trunk")
    HEAD = "head", _("Head")


class ArmourUnit(models.TextChoices):
    CUBE = "cube", _("Cubes (Van der Meer)")
    ROCK = "rock", _("Rock (Van der Meer)")
    HUDSON = "hudson", _("Other units (Hudson)")


class SteepnessPeriod(models.TextChoices):
    MEAN = "mean", _("Mean period")
    PEAK = "peak", _("Peak period")


ARMOUR_KINDS = Kinds(
    "unit",
    {
        ArmourUnit.CUBE: Arguments(("damage_limit",)),
        ArmourUnit.ROCK: Arguments(("damage_limit", "permeability", "density_t_m3")),
        ArmourUnit.HUDSON: Arguments(("stability_coefficient",)),
    },
)
# A crown wall has all of these, and the section's `berm_level_m`.
WALL_NEEDS = (
    "base_level_m",
    "top_level_m",
    "berm_width_m",
    "base_width_m",
    "area_m2",
    "lever_arm_m",
    "friction",
    "run_up",
    "pressure_factor",
)


@audited()
class Section(Ordered, Site, Scoped):
    """The columns are named as the keys of a study's section, its armour and its crown wall."""

    inventory_path = "work__inventory"
    organisation_path = "work__organisation"

    work = models.ForeignKey(
        CoastalWork, models.CASCADE, verbose_name=_("breakwater"), related_name="sections"
    )
    name = models.CharField(_("name"), max_length=100)
    part = models.CharField(
        _("part"), max_length=10, choices=Part, default=Part.TRUNK.value, db_default=Part.TRUNK.value
    )
    length_m = optional(_("length (m)"), _("Needed for its cost."), above=0)
    wave_factor = preset(_("factor on wave height"), 1, _("For its exposure."), at_least=0.01, at_most=5)
    mass_factor = optional(
        _("factor on the needed mass"), _("Empty: 1 for a trunk, 1.5 for a head."), at_least=0.1, at_most=10
    )
    berm_level_m = optional(_("berm level (m)"), _("The top of the armour. A crown wall needs it."))
    failure_cost = optional(
        _("cost of failure"), _("Lost when this section fails, on top of the work's."), at_least=0
    )

    unit = models.CharField(_("armour unit"), max_length=10, choices=ArmourUnit)
    armour_name = text(_("name of the unit"), help_text=_("Such as tetrapod, or 35 t cube."))
    nominal_diameter_m = UncertainQuantity(
        _("nominal diameter (m)"), help_text=_("The side of a cube of the unit's volume; Dn50 for rock.")
    )
    relative_density = UncertainQuantity(
        _("relative density Δ"),
        null=True,
        blank=True,
        help_text=_("The unit's density over the water's, less 1. Empty: from those densities."),
    )
    density_t_m3 = UncertainQuantity(_("rock density (t/m³)"), null=True, blank=True)
    damage_limit = optional(
        _("damage limit"), _("Nod for cubes (0.5 at the start of damage), S for rock."), at_least=0
    )
    permeability = optional(
        _("notional permeability P"),
        _("0.1 on an impermeable core, 0.4 on a filter and a core, 0.6 with no core."),
        at_least=0.01,
        at_most=1,
    )
    stability_coefficient = optional(_("Hudson's KD"), above=0)
    steepness_period = models.CharField(
        _("wave steepness is from the"),
        max_length=10,
        choices=SteepnessPeriod,
        default=SteepnessPeriod.MEAN.value,
        db_default=SteepnessPeriod.MEAN.value,
        help_text=_("The formulas were fitted with the mean period. The peak period flatters cubes."),
    )
    porosity = preset(_("porosity of the layer"), 0.2, _("For its volume and cost."), at_least=0, at_most=0.8)

    base_level_m = optional(_("wall's base level (m)"))
    top_level_m = optional(_("wall's top level (m)"))
    berm_width_m = optional(_("berm width (m)"), _("In front of the wall."), at_least=0)
    base_width_m = optional(_("wall's base width (m)"), above=0)
    area_m2 = optional(_("wall's area (m²)"), _("Of its cross-section."), above=0)
    lever_arm_m = optional(_("lever arm (m)"), _("From the landward toe to the wall's centroid."), above=0)
    friction = UncertainQuantity(
        _("friction coefficient"), null=True, blank=True, help_text=_("Under the wall; usually about 0.6.")
    )
    run_up = Coefficients(
        _("run-up coefficients"),
        terms=("A", "B"),
        null=True,
        blank=True,
        help_text=_("Ru / H = A · (1 - exp(-B · Iribarren's number)). For cubes, 1.05 and 0.67."),
    )
    pressure_factor = Coefficients(
        _("pseudo-hydrostatic pressure factor"),
        terms=("a", "b", "c"),
        null=True,
        blank=True,
        help_text=_("a · (H / L)^b + c. For a berm three units wide, 0.0007864, -1.767 and 0.2116."),
    )
    thickness_m = optional(
        _("thickness of slab and stem (m)"), _("Only to find the width that the wall needs."), above=0
    )
    road_width_m = optional(_("road behind the stem (m)"), _("For the same purpose."), at_least=0)

    objects = ScopedQuerySet.as_manager()

    class Meta(Ordered.Meta):
        verbose_name = _("section")
        verbose_name_plural = _("sections")
        constraints = [
            models.UniqueConstraint(
                name="section_name_once",
                fields=["work", "name"],
                violation_error_message=_("This breakwater already has a section with this name."),
            ),
            one_of("section_part_known", "part", Part),
            one_of("section_period_known", "steepness_period", SteepnessPeriod),
            models.CheckConstraint(
                name="section_armour_matches_unit",
                condition=ARMOUR_KINDS.condition(),
                violation_error_message=_("Armour has the values that its unit needs, and no others."),
            ),
            models.CheckConstraint(
                name="section_wall_whole",
                condition=all_or_none(*WALL_NEEDS)
                & (
                    Q(base_level_m__isnull=False, berm_level_m__isnull=False)
                    | Q(base_level_m__isnull=True, thickness_m__isnull=True, road_width_m__isnull=True)
                ),
                violation_error_message=_("A crown wall needs all of its values, and the berm's level."),
            ),
            models.CheckConstraint(
                name="section_berm_within_wall",
                condition=Q(berm_level_m__gte=F("base_level_m"), berm_level_m__lte=F("top_level_m")),
                violation_error_message=_("The berm must lie between the wall's base and its top."),
            ),
            storm_is_whole("section_storm_whole"),
        ]
        triggers = [
            pgtrigger.Trigger(
                name="breakwaters_only",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert | pgtrigger.UpdateOf("work_id"),  # type: ignore[no-untyped-call]
                func=(
                    "IF EXISTS (SELECT FROM inventory_coastalwork WHERE structure_ptr_id = NEW.work_id"
                    " AND work_type <> 'breakwater') THEN RAISE check_violation"
                    " USING MESSAGE = 'Only a breakwater can have sections.'; END IF; RETURN NEW;"
                ),
            ),
            *marks_stale("inventory.section", "SELECT r.work_id", item="r.name", ignore=["armour_name"]),
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if errors := ARMOUR_KINDS.errors(self):
            raise ValidationError(errors)

    @property
    def has_wall(self) -> bool:
        return self.base_level_m is not None
