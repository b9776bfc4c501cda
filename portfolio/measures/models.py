"""Measures and scenarios. Both are lists of changes to a structure's data; a measure also has a cost."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Curve, Quantity, optional, text
from portfolio.inventory.models import FailureMode, Grant, Inventory, Outlet, Receptor, Season, Structure
from portfolio.inventory.models.base import Ordered, one_of
from portfolio.inventory.models.kinds import Arguments, Kinds
from portfolio.inventory.scoping import OfStructure, Role, Scoped, ScopedQuerySet
from portfolio.inventory.stale import marks_stale

PRESENT = "present"

# Only dams with a risk model can be affected by an inventory's scenario.
_UNDER_SCENARIO = (
    "SELECT {scenario}.structure_id UNION SELECT s.id FROM inventory_structure s"
    " WHERE s.inventory_id = {scenario}.inventory_id"
    " AND EXISTS (SELECT FROM inventory_failuremode WHERE dam_id = s.id)"
)


class Costs(models.Model):
    cost = Quantity(_("cost"), default=0, at_least=0, help_text=_("Paid once, in the inventory's currency."))
    annual_cost = Quantity(_("annual cost"), default=0, help_text=_("Upkeep, less any operating savings."))
    life_years = optional(_("life (years)"), _("Empty: it lasts indefinitely."), above=0)

    class Meta:
        abstract = True


@audited()
class Measure(Ordered, Costs, OfStructure):
    structure = models.ForeignKey(
        Structure, models.CASCADE, verbose_name=_("structure"), related_name="measures"
    )
    code = models.CharField(_("code"), max_length=50)
    name = models.CharField(_("name"), max_length=200, blank=True, default="")

    objects = ScopedQuerySet.as_manager()

    class Meta(Ordered.Meta):
        verbose_name = _("measure")
        constraints = [
            models.UniqueConstraint(
                name="measure_code_once",
                fields=["structure", "code"],
                violation_error_message=_("This structure already has a measure with this code."),
            )
        ]
        triggers = marks_stale("measures.measure", "SELECT r.structure_id", item="r.code", ignore=["name"])

    def __str__(self) -> str:
        return f"{self.code}: {self.name}" if self.name else self.code


class ConstraintKind(models.TextChoices):
    AFTER = "after", _("Only after")
    EXCLUDES = "excludes", _("Never together with")


@audited()
class MeasureConstraint(models.Model):
    measure = models.ForeignKey(Measure, models.CASCADE, related_name="constraints")
    kind = models.CharField(_("kind"), max_length=20, choices=ConstraintKind)
    other = models.ForeignKey(Measure, models.RESTRICT, verbose_name=_("other measure"), related_name="+")

    class Meta:
        ordering = ["id"]
        verbose_name = _("constraint")
        constraints = [
            one_of("measure_constraint_kind_known", "kind", ConstraintKind),
            models.UniqueConstraint(name="measure_constraint_once", fields=["measure", "kind", "other"]),
            models.CheckConstraint(name="measure_constraint_not_itself", condition=~Q(other=F("measure"))),
        ]
        triggers = marks_stale(
            "measures.measureconstraint",
            "SELECT structure_id FROM measures_measure WHERE id = r.measure_id",
            item="SELECT code FROM measures_measure WHERE id = r.measure_id",
        )

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.other.code}"


@audited()
class Scenario(Scoped):
    """A future time, for a whole inventory or one structure. A structure's own adds to its inventory's."""

    inventory = models.ForeignKey(
        Inventory,
        models.CASCADE,
        verbose_name=_("inventory"),
        null=True,
        blank=True,
        related_name="scenarios",
    )
    structure = models.ForeignKey(
        Structure,
        models.CASCADE,
        verbose_name=_("structure"),
        null=True,
        blank=True,
        related_name="scenarios",
    )
    name = models.CharField(_("name"), max_length=100, help_text=_("Such as 2050."))

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["name", "id"]
        verbose_name = _("scenario")
        constraints = [
            models.CheckConstraint(
                name="scenario_has_one_owner",
                condition=Q(inventory__isnull=True, structure__isnull=False)
                | Q(inventory__isnull=False, structure__isnull=True),
                violation_error_message=_("Choose either an inventory or a structure."),
            ),
            models.CheckConstraint(
                name="scenario_is_not_present",
                condition=~Q(name=PRESENT),
                violation_error_message=_("“present” stands for today's data. Choose another name."),
            ),
            models.UniqueConstraint(
                name="scenario_name_once",
                fields=["inventory", "structure", "name"],
                nulls_distinct=False,
                violation_error_message=_("There is already a scenario of this name there."),
            ),
        ]
        triggers = marks_stale("measures.scenario", _UNDER_SCENARIO.format(scenario="r"), item="r.name")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        own, shared = OfStructure.covered_by(grant, role), Inventory.covered_by(grant, role)
        if not own or shared is None:
            return own
        return own | Q(inventory__in=Inventory.objects.filter(shared))


class ChangeKind(models.TextChoices):
    RAISE_CREST = "raise_crest_m", _("Raise the crest")
    LOWER_SILL = "lower_sill", _("Lower an outlet's sill")
    SET_RELIABILITY = "set_reliability", _("Set an outlet's reliability")
    ADD_OUTLET = "add_outlet", _("Add a planned outlet")
    CAP_POOL_LEVEL = "cap_pool_level_m", _("Cap the pool level")
    SCALE_FLOODS = "scale_floods", _("Scale the floods")
    SCALE_LIVES = "scale_lives", _("Scale the lives lost")
    SCALE_DAMAGE = "scale_damage", _("Scale the damage")
    SCALE_MODE = "scale_mode", _("Scale a failure mode's probability")
    SET_PREPAREDNESS = "set_preparedness", _("Set the preparedness downstream")
    SCALE_POPULATION = "scale_population", _("Scale the population")
    DECOMMISSION = "decommission", _("Decommission")


CHANGE_KINDS = Kinds(
    "kind",
    {
        ChangeKind.RAISE_CREST: Arguments(("height_m",)),
        ChangeKind.LOWER_SILL: Arguments(("outlet", "height_m")),
        ChangeKind.SET_RELIABILITY: Arguments(("outlet", "reliability"), ("common_cause_probability",)),
        ChangeKind.ADD_OUTLET: Arguments(("outlet",)),
        ChangeKind.CAP_POOL_LEVEL: Arguments(("level_m",), ("season",)),
        ChangeKind.SCALE_FLOODS: Arguments(("flood_factors",)),
        ChangeKind.SCALE_LIVES: Arguments(("factor",), ("season",)),
        ChangeKind.SCALE_DAMAGE: Arguments(("factor",), ("season",)),
        ChangeKind.SCALE_MODE: Arguments(("failure_mode", "factor")),
        ChangeKind.SET_PREPAREDNESS: Arguments(("preparedness",)),
        ChangeKind.SCALE_POPULATION: Arguments(("factor",), ("season", "receptor")),
        ChangeKind.DECOMMISSION: Arguments(),
    },
    empty={"preparedness": ""},
)
ARGUMENT_FIELDS = (
    "outlet",
    "failure_mode",
    "receptor",
    "season",
    "height_m",
    "level_m",
    "reliability",
    "common_cause_probability",
    "preparedness",
    "factor",
    "flood_factors",
)


def _part(model: type[models.Model], verbose_name: Any, **kwargs: Any) -> "models.ForeignKey[Any, Any]":
    return models.ForeignKey(
        model, models.RESTRICT, verbose_name=verbose_name, null=True, blank=True, **kwargs
    )


@audited()
class Change(Ordered):
    measure = models.ForeignKey(Measure, models.CASCADE, null=True, blank=True, related_name="changes")
    scenario = models.ForeignKey(Scenario, models.CASCADE, null=True, blank=True, related_name="changes")
    kind = models.CharField(_("kind"), max_length=30, choices=ChangeKind)
    outlet = _part(Outlet, _("outlet"))
    failure_mode = _part(FailureMode, _("failure mode"))
    receptor = _part(Receptor, _("receptor"), help_text=_("Empty: all of them."))
    season = _part(Season, _("season"), help_text=_("Empty: all year."))
    height_m = optional(_("by (m)"), above=0)
    level_m = optional(_("level (m)"))
    reliability = optional(_("reliability of one unit"), at_least=0, at_most=1)
    common_cause_probability = optional(
        _("common-cause probability"), _("Empty: as it was."), at_least=0, at_most=1
    )
    preparedness = text(_("preparedness"), 100)
    factor = optional(_("factor"), at_least=0)
    flood_factors = Curve(
        _("flood factors"), axes=(_("From return period (years)"), _("Factor")), null=True, blank=True
    )

    class Meta(Ordered.Meta):
        verbose_name = _("change")
        constraints = [
            models.CheckConstraint(
                name="change_has_one_owner",
                condition=Q(measure__isnull=True, scenario__isnull=False)
                | Q(measure__isnull=False, scenario__isnull=True),
            ),
            models.CheckConstraint(
                name="change_has_its_arguments",
                condition=CHANGE_KINDS.condition(),
            ),
        ]
        triggers = marks_stale(
            "measures.change",
            "SELECT structure_id FROM measures_measure WHERE id = r.measure_id UNION"
            f" SELECT u.* FROM measures_scenario c, LATERAL ({_UNDER_SCENARIO.format(scenario='c')}) u"
            " WHERE c.id = r.scenario_id",
            item="COALESCE((SELECT code FROM measures_measure WHERE id = r.measure_id),"
            " (SELECT name FROM measures_scenario WHERE id = r.scenario_id))",
        )

    def __str__(self) -> str:
        return self.get_kind_display()

    def clean(self) -> None:
        if errors := CHANGE_KINDS.errors(self):
            raise ValidationError(errors)
