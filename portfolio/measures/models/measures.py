"""Measures: what they cost, how they bear on each other, and where each stands."""

from typing import Any

import pgtrigger
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.codes import DistinctCode
from portfolio.inventory.fields import Quantity, optional, text
from portfolio.inventory.models import Structure
from portfolio.inventory.models.base import Ordered, one_of
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet
from portfolio.inventory.stale import marks_stale


class Costs(models.Model):
    cost = Quantity(_("cost"), default=0, at_least=0, help_text=_("Paid once, in the inventory's currency."))
    annual_cost = Quantity(_("annual cost"), default=0, help_text=_("Upkeep, less any operating savings."))
    life_years = optional(_("life (years)"), _("Empty: it lasts indefinitely."), above=0)

    class Meta:
        abstract = True


class MeasureStatus(models.TextChoices):
    PROPOSED = "proposed", _("Proposed")
    APPROVED = "approved", _("Approved")
    UNDER_WAY = "under_way", _("Under way")
    COMPLETED = "completed", _("Completed")
    REJECTED = "rejected", _("Rejected")


# An approval is of a cost and a list of changes. Triggers withdraw it, so imports and plain SQL count too.
WITHDRAW_APPROVAL = (
    "UPDATE measures_measure SET status = 'proposed', approved_on = NULL, approved_by = ''"
    " WHERE status IN ('approved', 'under_way') AND id IN ({measures});"
)
_APPROVED = Q(approved_on__isnull=False) & ~Q(approved_by="")
_NOT_APPROVED = Q(approved_on__isnull=True, approved_by="")
_COMPLETED = Q(completed_on__isnull=False) & ~Q(completed_by="")
_NOT_COMPLETED = Q(completed_on__isnull=True, completed_by="", actual_cost__isnull=True)
_REJECTED = Q(rejected_on__isnull=False) & ~Q(rejected_by="") & ~Q(rejection_reason="")
_NOT_REJECTED = Q(rejected_on__isnull=True, rejected_by="", rejection_reason="")
_OPEN = _NOT_COMPLETED & _NOT_REJECTED
_RECORD = (
    "proposed_on",
    "approved_on",
    "approved_by",
    "started_on",
    "completed_on",
    "completed_by",
    "rejected_on",
    "rejected_by",
    "actual_cost",
)


def _day(verbose_name: Any, **kwargs: Any) -> "models.DateField[Any, Any]":
    return models.DateField(verbose_name, null=True, blank=True, **kwargs)


@audited()
class Measure(DistinctCode, Ordered, Costs, OfStructure):
    structure = models.ForeignKey(
        Structure, models.CASCADE, verbose_name=_("structure"), related_name="measures"
    )
    code = models.CharField(_("code"), max_length=50)
    name = models.CharField(_("name"), max_length=200, blank=True, default="")
    at_rank = models.PositiveIntegerField(
        _("fixed rank"),
        null=True,
        blank=True,
        help_text=_("1: plans take it first among this structure's measures. Empty: by its merit."),
    )
    omit = text(_("reason to leave it out of plans"), 500, help_text=_("Empty: plans consider it."))
    may_change_nothing = models.BooleanField(
        _("it may change nothing in the risk model"),
        default=False,
        db_default=False,
        help_text=_("For maintenance and the like. While it has no changes, plans list it as left out."),
    )

    # Only `services` writes these.
    status = models.CharField(
        _("status"),
        max_length=20,
        choices=MeasureStatus,
        default=MeasureStatus.PROPOSED.value,
        db_default=MeasureStatus.PROPOSED.value,
    )
    proposed_on = _day(_("proposed on"), default=timezone.localdate)
    approved_on = _day(_("approved on"))
    approved_by = text(_("approved by"), 150)
    started_on = _day(_("started on"))  # it outlasts an approval that is withdrawn during the works
    completed_on = _day(_("completed on"))
    completed_by = text(_("confirmed as built by"), 150)
    actual_cost = optional(_("actual cost"), at_least=0, help_text=_("In the inventory's currency."))
    rejected_on = _day(_("rejected on"))
    rejected_by = text(_("rejected by"), 150)
    rejection_reason = text(_("reason for rejecting"), 500)

    objects = ScopedQuerySet.as_manager()
    code_scope = ("structure",)

    class Meta(Ordered.Meta):
        verbose_name = _("measure")
        verbose_name_plural = _("measures")
        constraints = [
            models.UniqueConstraint(
                name="measure_code_once",
                fields=["structure", "code"],
                violation_error_message=_("This structure already has a measure with this code."),
            ),
            models.CheckConstraint(
                name="measure_rank_from_one",
                condition=Q(at_rank__gte=1),
                violation_error_message=_("Ranks start at 1."),
            ),
            models.CheckConstraint(
                name="measure_status_has_its_record",
                violation_error_message=_("Each step of a measure needs its date and who took it."),
                condition=Q(_NOT_APPROVED, _OPEN, status="proposed")
                | Q(_APPROVED, _OPEN, status="approved", started_on__isnull=True)
                | Q(_APPROVED, _OPEN, status="under_way", started_on__isnull=False)
                | Q(_APPROVED, _COMPLETED, _NOT_REJECTED, status="completed")
                | Q(_REJECTED, _NOT_COMPLETED, status="rejected"),
            ),
            models.CheckConstraint(
                name="measure_completed_after_start",
                violation_error_message=_("A measure cannot be completed before it is started."),
                condition=Q(completed_on__gte=F("started_on")),
            ),
        ]
        triggers = [
            *marks_stale(
                "measures.measure", "SELECT r.structure_id", item="r.code", ignore=["name", *_RECORD]
            ),
            pgtrigger.Protect(
                name="completed_is_kept",
                operation=pgtrigger.Delete,
                condition=pgtrigger.Q(old__status="completed"),
            ),
            pgtrigger.Protect(
                name="completed_is_frozen",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.status = 'completed' AND to_jsonb(OLD) - 'position' <> to_jsonb(NEW) - 'position'"
                ),
            ),
            pgtrigger.Trigger(
                name="new_cost_needs_approval",
                when=pgtrigger.After,
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.status IN ('approved', 'under_way') AND (OLD.cost, OLD.annual_cost, OLD.life_years)"
                    " IS DISTINCT FROM (NEW.cost, NEW.annual_cost, NEW.life_years)"
                ),
                func=WITHDRAW_APPROVAL.format(measures="NEW.id") + " RETURN NULL;",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.code}: {self.name}" if self.name else self.code

    def get_absolute_url(self) -> str:
        return reverse("measure", args=[self.pk])

    @property
    def is_completed(self) -> bool:
        return self.status == MeasureStatus.COMPLETED


class ConstraintKind(models.TextChoices):
    AFTER = "after", _("Only after")
    EXCLUDES = "excludes", _("Never together with")
    ELIMINATES = "eliminates", _("Once done, rules out")
    TOGETHER_WITH = "together_with", _("In one package with")


@audited()
class MeasureConstraint(models.Model):
    measure = models.ForeignKey(Measure, models.CASCADE, related_name="constraints")
    kind = models.CharField(_("kind"), max_length=20, choices=ConstraintKind)
    other = models.ForeignKey(Measure, models.RESTRICT, verbose_name=_("other measure"), related_name="+")

    class Meta:
        ordering = ["id"]
        verbose_name = _("constraint")
        verbose_name_plural = _("constraints")
        constraints = [
            one_of("measure_constraint_kind_known", "kind", ConstraintKind),
            models.UniqueConstraint(name="measure_constraint_once", fields=["measure", "kind", "other"]),
            models.CheckConstraint(
                name="measure_constraint_not_itself",
                violation_error_message=_("Choose another measure than this one."),
                condition=~Q(other=F("measure")),
            ),
        ]
        triggers = marks_stale(
            "measures.measureconstraint",
            "SELECT structure_id FROM measures_measure WHERE id = r.measure_id",
            item="SELECT code FROM measures_measure WHERE id = r.measure_id",
        )

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.other.code}"


SCREENING_FIGURES = "screening"  # the kind of the as-built entry that is no change


class Completion(models.Model):
    """What a completed measure was to change, what it did change, and the fall in risk that it promised.

    The changes name parts, and do not point at them, so that the structure's model is free to move on.
    """

    measure = models.OneToOneField(Measure, models.PROTECT, primary_key=True, related_name="completion")
    recorded_at = models.DateTimeField(db_default=Now())
    planned = models.JSONField()
    as_built = models.JSONField()
    promise = models.JSONField(null=True)  # null: there was no change, or no risk model to solve

    class Meta:
        verbose_name = _("completed measure")
        verbose_name_plural = _("completed measures")
        triggers = [
            pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete),
            *marks_stale(
                "measures.completion",
                "SELECT structure_id FROM measures_measure WHERE id = r.measure_id",
                item="SELECT code FROM measures_measure WHERE id = r.measure_id",
                key="measure_id",
            ),
        ]

    def __str__(self) -> str:
        return str(self.measure)

    @property
    def is_corrected(self) -> bool:
        return bool(self.planned != [entry for entry in self.as_built if entry["kind"] != SCREENING_FIGURES])
