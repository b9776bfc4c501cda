"""Plans: which structures to rank measures across, how, and the sequences that came of it."""

from typing import Any

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Deferrable, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Current, Result
from portfolio.inventory.audit import audited
from portfolio.inventory.fields import Quantity, optional
from portfolio.inventory.models import Guideline, Inventory, Mark, Organisation, Structure
from portfolio.inventory.models.base import Ordered
from portfolio.inventory.models.registers import GUIDELINE_WORDING
from portfolio.inventory.scoping import Scoped, ScopedQuerySet
from portfolio.inventory.stale import marks_stale
from portfolio.measures.models import PRESENT, Costs

PLAN_QUEUE = ("assessments_planmark", "plan_id")
_STRUCTURE_CODE = "SELECT code FROM inventory_structure WHERE id = r.structure_id"


def _marks_plan(source: str, item: str) -> list[Any]:
    return marks_stale(source, "SELECT r.plan_id", item=item, queue=PLAN_QUEUE)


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
    discount_rate = Quantity(_("discount rate"), default=0.05, above=0, at_most=1)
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
        help_text=_("A retired plan keeps its sequences, but is no longer recomputed."),
    )

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name = _("plan")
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
        constraints = [models.UniqueConstraint(name="plan_member_once", fields=["plan", "structure"])]
        triggers = _marks_plan("assessments.planmember", _STRUCTURE_CODE)

    def __str__(self) -> str:
        return str(self.structure)


def _codes(verbose_name: Any) -> "ArrayField[list[str], list[str]]":
    return ArrayField(models.CharField(max_length=50), verbose_name=verbose_name, default=list, blank=True)


@audited()
class TabulatedMeasure(Ordered, Costs):
    """A measure as another program's results know it. It belongs to the plan, not to the structure."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="tabulated_measures")
    structure = models.ForeignKey(Structure, models.PROTECT, verbose_name=_("structure"), related_name="+")
    code = models.CharField(_("code"), max_length=50)
    name = models.CharField(_("name"), max_length=200, blank=True, default="")
    after = _codes(_("only after"))
    excludes = _codes(_("never together with"))

    class Meta(Ordered.Meta):
        verbose_name = _("outside measure")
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
    failure_probability = Quantity(_("failure probability"), at_least=0, at_most=1)
    lives_per_year = Quantity(_("lives per year"), at_least=0)
    economic_per_year = Quantity(_("economic risk per year"), at_least=0)

    class Meta:
        ordering = ["id"]
        verbose_name = _("outside result")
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


class PlanMark(Mark):
    plan = models.ForeignKey(Plan, models.DO_NOTHING, related_name="marks", db_constraint=False)
    structure = models.ForeignKey(
        Structure, models.DO_NOTHING, null=True, related_name="+", db_constraint=False
    )


class PlanResult(Result, Scoped):
    inventory_path = "plan__inventory"
    organisation_path = "plan__organisation"

    plan = models.ForeignKey(Plan, models.PROTECT, related_name="results")
    study = models.JSONField()
    omitted = models.JSONField(
        default=list
    )  # [{"structure": code, "reason": ...}]: covered, but not rankable

    objects = ScopedQuerySet.as_manager()

    class Meta(Result.Meta):
        verbose_name = _("sequence")


class CurrentSequence(Current):
    plan = models.OneToOneField(Plan, models.CASCADE, primary_key=True, related_name="sequence")
    result = models.ForeignKey(PlanResult, models.PROTECT, null=True, related_name="+")


class CachedOutcome(models.Model):
    """The headline risk of one combination of scenario and measures. Safe to empty at any time."""

    fingerprint = models.CharField(max_length=64, primary_key=True)
    outcome = models.JSONField()

    def __str__(self) -> str:
        return self.fingerprint
