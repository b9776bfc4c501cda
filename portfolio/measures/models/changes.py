"""One change to a structure's data: of a measure, a scenario or an adjustment."""

from typing import Any

import pgtrigger
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Curve, optional, text
from portfolio.inventory.models import FailureMode, Outlet, Receptor, Season, Section
from portfolio.inventory.models.base import Ordered
from portfolio.inventory.models.kinds import Arguments, Kinds
from portfolio.inventory.phrases import translated
from portfolio.inventory.stale import marks_stale
from portfolio.measures.models.adjustments import Adjustment
from portfolio.measures.models.measures import WITHDRAW_APPROVAL, Measure
from portfolio.measures.models.scenarios import UNDER_SCENARIO, Scenario
from riskcalc import StudyError, measures
from riskcalc.parsing import build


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
    SET_ARMOUR_MASS = "set_armour_mass", _("Set the mass of the armour units")
    ENLARGE_WALL = "enlarge_wall", _("Make the crown wall heavier")
    RAISE_WALL = "raise_wall", _("Raise the crown wall")
    SEA_LEVEL_RISE = "sea_level_rise_m", _("Raise the sea level")
    SCALE_WAVES = "scale_waves", _("Scale the wave heights")


OF_SECTIONS = (ChangeKind.SET_ARMOUR_MASS, ChangeKind.ENLARGE_WALL, ChangeKind.RAISE_WALL)
COASTAL_ONLY = (*OF_SECTIONS, ChangeKind.SEA_LEVEL_RISE, ChangeKind.SCALE_WAVES)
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
        ChangeKind.SET_ARMOUR_MASS: Arguments(("mass_t",), ("section",)),
        ChangeKind.ENLARGE_WALL: Arguments(("area_m2",), ("section",)),
        ChangeKind.RAISE_WALL: Arguments(("height_m", "thickness_m"), ("section",)),
        ChangeKind.SEA_LEVEL_RISE: Arguments(("level_m",)),
        ChangeKind.SCALE_WAVES: Arguments(("factor",)),
    },
    empty={"preparedness": ""},
)
ARGUMENT_FIELDS = (
    "outlet",
    "failure_mode",
    "receptor",
    "season",
    "section",
    "height_m",
    "thickness_m",
    "area_m2",
    "mass_t",
    "level_m",
    "reliability",
    "common_cause_probability",
    "preparedness",
    "factor",
    "flood_factors",
)


_WHEN_A_CHANGE_IS_EDITED = f"""
    IF EXISTS (SELECT FROM measures_measure WHERE id = NEW.measure_id AND status = 'completed') THEN
        RAISE EXCEPTION 'A completed measure takes no more changes.';
    END IF;
    IF to_jsonb(OLD) - 'position' IS DISTINCT FROM to_jsonb(NEW) - 'position' THEN
        {WITHDRAW_APPROVAL.format(measures="OLD.measure_id, NEW.measure_id")}
    END IF;
    RETURN NULL;
"""


def _part(model: type[models.Model], verbose_name: Any, **kwargs: Any) -> "models.ForeignKey[Any, Any]":
    return models.ForeignKey(
        model, models.RESTRICT, verbose_name=verbose_name, null=True, blank=True, **kwargs
    )


@audited()
class Change(Ordered):
    measure = models.ForeignKey(Measure, models.CASCADE, null=True, blank=True, related_name="changes")
    scenario = models.ForeignKey(Scenario, models.CASCADE, null=True, blank=True, related_name="changes")
    adjustment = models.ForeignKey(Adjustment, models.CASCADE, null=True, blank=True, related_name="changes")
    kind = models.CharField(_("kind"), max_length=30, choices=ChangeKind)
    outlet = _part(Outlet, _("outlet"))
    failure_mode = _part(FailureMode, _("failure mode"))
    receptor = _part(Receptor, _("receptor"), help_text=_("Empty: all of them."))
    season = _part(Season, _("season"), help_text=_("Empty: all year."))
    section = _part(Section, _("section"), help_text=_("Empty: every one that it can apply to."))
    height_m = optional(_("by (m)"), above=0)
    thickness_m = optional(_("thickness (m)"), _("Of the new stem, on the wall's seaward face."), above=0)
    area_m2 = optional(_("added area (m²)"), _("Of the cross-section, within the wall's outline."), above=0)
    mass_t = optional(_("unit mass (t)"), _("The mean, once the works are done."), above=0)
    level_m = optional(_("level (m)"), _("A pool's cap; or, for the sea, the rise above today's level."))
    reliability = optional(_("reliability of one unit"), at_least=0, at_most=1)
    common_cause_probability = optional(
        _("common-cause probability"), _("Empty: as it was."), at_least=0, at_most=1
    )
    preparedness = text(_("preparedness"), 100)
    factor = optional(_("factor"), at_least=0, help_text=_("1 changes nothing; 0.5 halves it."))
    flood_factors = Curve(
        _("flood factors"),
        axes=(_("From return period (years)"), _("Factor")),
        null=True,
        blank=True,
        help_text=_("Each factor multiplies peaks and volumes from its return period on."),
    )

    class Meta(Ordered.Meta):
        verbose_name = _("change")
        verbose_name_plural = _("changes")
        constraints = [
            models.CheckConstraint(
                name="change_has_one_owner",
                violation_error_message=_("A change belongs to one measure, scenario or adjustment."),
                condition=Q(measure__isnull=True, scenario__isnull=False, adjustment__isnull=True)
                | Q(measure__isnull=False, scenario__isnull=True, adjustment__isnull=True)
                | Q(measure__isnull=True, scenario__isnull=True, adjustment__isnull=False),
            ),
            models.CheckConstraint(
                name="change_has_its_arguments",
                violation_error_message=_("Give the values that this kind of change needs, and no others."),
                condition=CHANGE_KINDS.condition(),
            ),
        ]
        triggers = [
            *marks_stale(
                "measures.change",
                "SELECT structure_id FROM measures_measure WHERE id = r.measure_id UNION"
                f" SELECT u.* FROM measures_scenario c, LATERAL ({UNDER_SCENARIO.format(scenario='c')}) u"
                " WHERE c.id = r.scenario_id",
                item="COALESCE((SELECT code FROM measures_measure WHERE id = r.measure_id),"
                " (SELECT name FROM measures_scenario WHERE id = r.scenario_id))",
            ),
            *marks_stale(
                "measures.adjustment",
                "SELECT structure_id FROM measures_adjustment WHERE id = r.adjustment_id AND ended_on IS NULL",
                item="SELECT name FROM measures_adjustment WHERE id = r.adjustment_id",
                rows_come_and_go=False,
                name="adjusted",
            ),
            pgtrigger.Trigger(
                name="new_changes_need_approval",
                when=pgtrigger.After,
                operation=pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete,
                func=_WHEN_A_CHANGE_IS_EDITED,
            ),
        ]

    def __str__(self) -> str:
        return self.get_kind_display()

    def clean(self) -> None:
        if errors := CHANGE_KINDS.errors(self):
            raise ValidationError(errors)
        if self.kind in COASTAL_ONLY:
            try:
                build(measures.Change, {self.kind: self.coastal_argument()})
            except StudyError as error:
                raise ValidationError([translated(problem.message) for problem in error.problems]) from None

    def coastal_argument(self, section: Section | None = None) -> Any:
        """As a study writes it. The caller finds `section` among the work's own."""
        where = {"section": section.name} if section else {}
        arguments: dict[str, Any] = {
            ChangeKind.SET_ARMOUR_MASS: {"mass_t": self.mass_t, **where},
            ChangeKind.ENLARGE_WALL: {"area_m2": self.area_m2, **where},
            ChangeKind.RAISE_WALL: {"by_m": self.height_m, "thickness_m": self.thickness_m, **where},
            ChangeKind.SEA_LEVEL_RISE: self.level_m,
            ChangeKind.SCALE_WAVES: self.factor,
        }
        return arguments[self.kind]


class PlannedOutlet(Outlet):
    """Carries a trigger: the design of a planned outlet is part of the measure that adds it."""

    class Meta:
        proxy = True
        verbose_name = _("planned outlet")
        verbose_name_plural = _("planned outlets")
        triggers = [
            pgtrigger.Trigger(
                name="new_design_needs_approval",
                when=pgtrigger.After,
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.planned AND NEW.planned"
                    " AND to_jsonb(OLD) - 'position' - 'name' <> to_jsonb(NEW) - 'position' - 'name'"
                ),
                func=WITHDRAW_APPROVAL.format(
                    measures="SELECT measure_id FROM measures_change"
                    " WHERE kind = 'add_outlet' AND outlet_id = NEW.id"
                )
                + " RETURN NULL;",
            )
        ]
