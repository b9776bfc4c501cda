"""Plans: which structures to rank measures across, and how."""

from typing import Any

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import Deferrable, F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.dates import is_reached
from portfolio.inventory.fields import Quantity, optional
from portfolio.inventory.models import Grant, Guideline, Inventory, Organisation, Structure
from portfolio.inventory.models.base import Ordered
from portfolio.inventory.models.registers import CURRENCY_CODE, GUIDELINE_WORDING
from portfolio.inventory.scoping import Role, Scoped, ScopedQuerySet
from portfolio.inventory.stale import marks_stale
from portfolio.measures.models import PRESENT, Costs, Measure

PLAN_QUEUE = ("assessments_planmark", "plan_id")
_STRUCTURE_CODE = "SELECT code FROM inventory_structure WHERE id = r.structure_id"


def _marks_plan(source: str, item: str) -> list[Any]:
    return marks_stale(source, "SELECT r.plan_id", item=item, queue=PLAN_QUEUE)


class Indicator(models.TextChoices):
    ACSLS = "acsls", _("Adjusted cost per life saved (ACSLS)")
    CSLS = "csls", _("Cost per life saved (CSLS)")
    EWACSLS = "ewacsls", _("Equity-weighted ACSLS (EWACSLS)")
    BENEFIT_COST = "benefit_cost", _("Benefit-cost ratio")
    COST_PER_FAILURE = "cost_per_failure", _("Cost per failure prevented")
    DISPROPORTION = "disproportion", _("Disproportion")
    TWO_STAGE = "two_stage", _("Two stages: failure probability, then ACSLS")


class Objective(models.TextChoices):
    LIVES = "lives", _("Least risk to life")
    ECONOMIC = "economic", _("Least economic risk")


@audited()
class Plan(Scoped):
    """Only those who may see all of a plan's inventory, or of its organisation there, may see it."""

    inventory_path = "inventory"
    organisation_path = "organisation"

    inventory = models.ForeignKey(
        Inventory, models.PROTECT, verbose_name=_("inventory"), related_name="plans"
    )
    organisation = models.ForeignKey(
        Organisation,
        models.PROTECT,
        verbose_name=_("organisation"),
        null=True,
        blank=True,
        help_text=_("Empty: every organisation."),
    )
    name = models.CharField(_("name"), max_length=200)
    discount_rate = Quantity(
        _("discount rate"), default=0.05, above=0, at_most=1, help_text=_("0.05 is 5% a year.")
    )
    indicator = models.CharField(
        _("indicator"), max_length=20, choices=Indicator, default=Indicator.ACSLS, db_default="acsls"
    )
    equity_exponent = optional(_("equity exponent"), _("Of EWACSLS. Empty: 1."), at_least=0, at_most=10)
    value_of_preventing_fatality = optional(
        _("value of preventing a fatality"), _("Needed for the disproportion."), above=0
    )
    budget = optional(_("budget"), _("The best set of measures is found for this sum."), at_least=0)
    yearly_budgets = ArrayField(
        models.FloatField(validators=[MinValueValidator(0)]),
        verbose_name=_("yearly budgets"),
        default=list,
        db_default=[],
        blank=True,
    )
    carry_over = models.BooleanField(
        _("carry over"),
        default=False,
        db_default=False,
        help_text=_("What a year leaves, later ones may spend."),
    )
    budget_years = optional(
        _("years of running costs"),
        _("A budget pays for each measure and for this many years of its running costs. Empty: 10."),
        at_least=0,
        at_most=1000,
    )
    objective = models.CharField(
        _("aim of the budget"), max_length=20, choices=Objective, default=Objective.LIVES, db_default="lives"
    )
    time_limit_s = optional(
        _("time limit (s)"),
        _("Of the search for the best set or schedule. Empty: 50."),
        at_least=0.1,
        at_most=3600,
    )
    stop_above_acsls = optional(
        _("stop above (ACSLS)"),
        _("Leave out measures that cost more than this for each life saved."),
        above=0,
    )
    guideline = models.ForeignKey(
        Guideline,
        models.PROTECT,
        verbose_name=_("guideline"),
        null=True,
        blank=True,
        help_text=_("While a structure fails this guideline, the stop above does not apply to it."),
    )
    retired_on = models.DateField(
        _("retired on"),
        null=True,
        blank=True,
        help_text=_("From that day, the plan keeps its sequences but is no longer recomputed."),
    )

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name = _("plan")
        verbose_name_plural = _("plans")
        constraints = [
            models.UniqueConstraint(
                name="plan_name_once",
                fields=["inventory", "name"],
                violation_error_message=_("This inventory already has a plan of this name."),
            )
        ]
        triggers = [
            *marks_stale("assessments.plan", "SELECT r.id", ignore=["name"], queue=PLAN_QUEUE),
            pgtrigger.Protect(name="retire_instead", operation=pgtrigger.Delete),
            # Its past sequences name structures that only this scope's users may see.
            pgtrigger.ReadOnly(name="keeps_its_scope", fields=["inventory", "organisation"]),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("plan", args=[self.pk])

    @property
    def is_retired(self) -> bool:
        return is_reached(self.retired_on)

    def structures(self) -> models.QuerySet[Structure]:
        """Those in its scope; only the chosen ones, where some are."""
        found = Structure.objects.filter(inventory=self.inventory_id)
        if self.organisation_id is not None:
            found = found.filter(organisation=self.organisation_id)
        members = PlanMember.objects.filter(plan=self)
        return found.filter(Q(pk__in=members.values("structure")) | ~models.Exists(members))


@audited()
class PlanStage(Ordered):
    """A plan with no stages looks at the present alone."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="stages")
    scenario = models.CharField(
        _("scenario"), max_length=100, help_text=_("“present”, or a scenario's name.")
    )

    class Meta(Ordered.Meta):
        verbose_name = _("stage")
        verbose_name_plural = _("stages")
        constraints = [
            models.UniqueConstraint(
                name="plan_stage_once", fields=["plan", "scenario"], deferrable=Deferrable.DEFERRED
            )
        ]
        triggers = _marks_plan("assessments.planstage", "r.scenario")

    def __str__(self) -> str:
        return self.scenario


@audited()
class PlanMember(models.Model):
    plan = models.ForeignKey(Plan, models.CASCADE, related_name="members")
    structure = models.ForeignKey(Structure, models.PROTECT, verbose_name=_("structure"), related_name="+")

    class Meta:
        ordering = ["id"]
        verbose_name = _("chosen structure")
        verbose_name_plural = _("chosen structures")
        constraints = [models.UniqueConstraint(name="plan_member_once", fields=["plan", "structure"])]
        triggers = _marks_plan("assessments.planmember", _STRUCTURE_CODE)

    def __str__(self) -> str:
        return str(self.structure)


@audited()
class RequiredTolerable(models.Model):
    """A structure that the best set for a budget, and the schedule, must leave tolerable."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="required_tolerable")
    structure = models.ForeignKey(Structure, models.PROTECT, verbose_name=_("structure"), related_name="+")

    class Meta:
        ordering = ["id"]
        verbose_name = _("structure that must end tolerable")
        verbose_name_plural = _("structures that must end tolerable")
        constraints = [models.UniqueConstraint(name="required_tolerable_once", fields=["plan", "structure"])]
        triggers = _marks_plan("assessments.requiredtolerable", _STRUCTURE_CODE)

    def __str__(self) -> str:
        return str(self.structure)


@audited()
class PlanConstraint(models.Model):
    """What one plan alone asks of a measure. Constraints that hold in every plan are the measure's own."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="constraints")
    measure = models.ForeignKey(Measure, models.CASCADE, verbose_name=_("measure"), related_name="+")
    at_step = models.PositiveIntegerField(
        _("at step"), null=True, blank=True, validators=[MinValueValidator(1)]
    )
    omit = models.BooleanField(_("leave out"), default=False)

    class Meta:
        ordering = ["id"]
        verbose_name = _("fixed or omitted measure")
        verbose_name_plural = _("fixed or omitted measures")
        constraints = [
            models.UniqueConstraint(name="plan_constraint_once", fields=["plan", "measure"]),
            models.CheckConstraint(
                name="plan_constraint_fixes_or_omits",
                condition=Q(omit=True, at_step=None) | Q(omit=False, at_step__isnull=False, at_step__gte=1),
                violation_error_message=_("Either give a step or leave the measure out."),
            ),
        ]
        triggers = _marks_plan(
            "assessments.planconstraint", "SELECT code FROM measures_measure WHERE id = r.measure_id"
        )

    def __str__(self) -> str:
        return str(self.measure)


def _codes(verbose_name: Any, **options: Any) -> "ArrayField[list[str], list[str]]":
    code: models.CharField[str, str] = models.CharField(max_length=50)
    return ArrayField(code, verbose_name=verbose_name, default=list, blank=True, **options)


@audited()
class TabulatedMeasure(Ordered, Costs):
    """A measure as another program's results know it. It belongs to the plan, not to the structure."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="tabulated_measures")
    structure = models.ForeignKey(Structure, models.PROTECT, verbose_name=_("structure"), related_name="+")
    code = models.CharField(_("code"), max_length=50)
    name = models.CharField(_("name"), max_length=200, blank=True, default="")
    after = _codes(_("only after"))
    excludes = _codes(_("never together with"))
    eliminates = _codes(_("rules out, once taken"), db_default=[])
    together_with = _codes(_("in one step with"), db_default=[])
    at_step = models.PositiveIntegerField(
        _("at step"), null=True, blank=True, validators=[MinValueValidator(1)]
    )
    at_rank = models.PositiveIntegerField(
        _("at rank"), null=True, blank=True, validators=[MinValueValidator(1)]
    )
    omit = models.BooleanField(_("leave out"), default=False, db_default=False)

    class Meta(Ordered.Meta):
        verbose_name = _("outside measure")
        verbose_name_plural = _("outside measures")
        constraints = [
            models.UniqueConstraint(name="tabulated_measure_once", fields=["plan", "structure", "code"])
        ]
        triggers = _marks_plan("assessments.tabulatedmeasure", "r.code")

    def __str__(self) -> str:
        return self.code


@audited()
class TabulatedOutcome(models.Model):
    """Another program's result. In this plan, a structure that has any is not solved from its model."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="tabulated_outcomes")
    structure = models.ForeignKey(Structure, models.PROTECT, verbose_name=_("structure"), related_name="+")
    scenario = models.CharField(_("scenario"), max_length=100, default=PRESENT)
    measures = _codes(_("measures in place"))
    failure_probability = Quantity(_("failure probability"), at_least=0, at_most=1, help_text=_("Per year."))
    lives_per_year = Quantity(_("lives per year"), at_least=0)
    economic_per_year = Quantity(
        _("economic risk per year"), at_least=0, help_text=_("In the inventory's currency.")
    )

    class Meta:
        ordering = ["id"]
        verbose_name = _("outside result")
        verbose_name_plural = _("outside results")
        triggers = _marks_plan("assessments.tabulatedoutcome", _STRUCTURE_CODE)

    def __str__(self) -> str:
        return " + ".join([self.scenario, *self.measures])


class PlanGuideline(Guideline):
    """Carries the trigger by which a guideline marks the plans that name it, which its own app cannot know."""

    class Meta:
        proxy = True
        triggers = marks_stale(
            "inventory.guideline",
            "SELECT id FROM assessments_plan WHERE guideline_id = r.id",
            item="r.name",
            ignore=GUIDELINE_WORDING,
            rows_come_and_go=False,
            queue=PLAN_QUEUE,
            name="plans_stale",
        )


@audited()
class JustificationScale(Scoped):
    """The highest ACSLS of each grade, in one currency. Above the last, the justification is poor."""

    currency = models.CharField(_("currency"), max_length=3, unique=True, validators=[CURRENCY_CODE])
    very_strong = Quantity(_("very strong up to"), above=0)
    strong = Quantity(_("strong up to"), above=0)
    moderate = Quantity(_("moderate up to"), above=0)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["currency"]
        verbose_name = _("justification scale")
        verbose_name_plural = _("justification scales")
        constraints = [
            models.CheckConstraint(
                name="justification_limits_rise",
                condition=Q(very_strong__lt=F("strong"), strong__lt=F("moderate")),
                violation_error_message=_("Each limit must be above the one before it."),
            )
        ]
        triggers = marks_stale(
            "assessments.justificationscale",
            "SELECT p.id FROM assessments_plan p JOIN inventory_inventory i ON i.id = p.inventory_id"
            " WHERE i.currency = r.currency",
            item="r.currency",
            queue=PLAN_QUEUE,
        )

    def __str__(self) -> str:
        return self.currency

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        return Guideline.covered_by(grant, role)
