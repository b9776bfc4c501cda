"""Inspections and safety reviews: what they found, and how they judged each component."""

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import optional, text
from portfolio.inventory.models import Structure
from portfolio.inventory.models.base import one_of
from portfolio.inventory.models.failure import Loading
from portfolio.inventory.models.upkeep import Condition
from portfolio.inventory.scoping import OfStructure, Scoped, ScopedQuerySet
from portfolio.safetyfile.models.documents import DocumentVersion


class ReviewKind(models.TextChoices):
    INSPECTION = "inspection", _("Inspection")
    SAFETY_REVIEW = "safety_review", _("Safety review")


@audited(exclude=("displaced",))
class Review(OfStructure):
    structure = models.ForeignKey(
        Structure, models.CASCADE, verbose_name=_("structure"), related_name="reviews"
    )
    kind = models.CharField(_("kind"), max_length=20, choices=ReviewKind)
    held_on = models.DateField(_("date"))
    team = text(_("carried out by"), 300)
    summary = models.TextField(_("summary"), blank=True, default="")
    report = models.ForeignKey(
        DocumentVersion,
        models.PROTECT,
        verbose_name=_("report"),
        null=True,
        blank=True,
        related_name="reviews",
    )
    # The rows of its engineering assessment table, in order, so that one with no rating still shows.
    components = ArrayField(
        models.CharField(max_length=200),
        verbose_name=_("components"),
        blank=True,
        default=list,
        db_default=[],
    )
    condition = text(
        _("overall condition"),
        20,
        choices=Condition,
        help_text=_("It becomes the structure's condition, unless that was rated later. Empty: not rated."),
    )
    displaced = models.JSONField(default=dict, db_default={}, editable=False)  # see safetyfile/upkeep.py

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-held_on", "-id"]
        verbose_name = _("inspection or safety review")
        verbose_name_plural = _("inspections and safety reviews")
        constraints = [
            one_of("review_kind_known", "kind", ReviewKind),
            one_of("review_condition_known", "condition", Condition, blank=True),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.held_on}"

    def get_absolute_url(self) -> str:
        return reverse("inspection", args=[self.pk])


class OfReview(Scoped):
    inventory_path = "review__structure__inventory"
    organisation_path = "review__structure__organisation"

    class Meta:
        abstract = True


class FindingKind(models.TextChoices):
    DEFECT = "defect", _("Defect")
    OBSERVATION = "observation", _("Observation")


class Urgency(models.IntegerChoices):
    """An order, with no deadlines: Membrillera Ortuño (2007), chapter 4."""

    HIGH = 1, _("1, highest")
    MEDIUM = 2, _("2, middle")
    LOW = 3, _("3, lowest")


@audited()
class Finding(OfReview):
    review = models.ForeignKey(Review, models.CASCADE, related_name="findings")
    kind = models.CharField(
        _("kind"),
        max_length=20,
        choices=FindingKind,
        help_text=_(
            "A defect breaks a regulation or is a serious fault. An observation suggests an improvement."
        ),
    )
    area = models.CharField(
        _("area"), max_length=200, help_text=_("Such as the spillway, or the left abutment.")
    )
    description = models.TextField(_("description"))
    priority = models.PositiveSmallIntegerField(_("priority"), choices=Urgency)
    proposed_action = models.TextField(_("proposed action"), blank=True, default="")
    estimated_cost = optional(
        _("estimated cost"), _("In the inventory's currency. Empty: not estimated."), at_least=0
    )

    closed_on = models.DateField(_("closed on"), null=True, blank=True)
    closed_by = text(_("closed by"), 150)
    closing_note = text(_("how it was closed"), 500)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["priority", "id"]
        verbose_name = _("finding")
        verbose_name_plural = _("findings")
        constraints = [
            one_of("finding_kind_known", "kind", FindingKind),
            one_of("finding_priority_known", "priority", Urgency),
            models.CheckConstraint(
                name="finding_closed_with_its_record",
                violation_error_message=_("Closing a finding takes a date and a reason."),
                condition=Q(closed_on__isnull=True, closed_by="", closing_note="")
                | Q(~Q(closed_by=""), ~Q(closing_note=""), closed_on__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.area}"

    def get_absolute_url(self) -> str:
        return reverse("finding", args=[self.pk])


class FindingAction(models.TextChoices):
    TIED = "tied", _("Tied to a measure")
    UNTIED = "untied", _("Untied from a measure")
    CLOSED = "closed", _("Closed")
    REOPENED = "reopened", _("Reopened")


class FindingStep(models.Model):
    """What was done about a finding. One step is enough to keep the finding, and so its review, for good."""

    finding = models.ForeignKey(Finding, models.PROTECT, related_name="steps")
    action = models.CharField(max_length=20, choices=FindingAction)
    note = models.CharField(max_length=500)
    author = models.CharField(max_length=150)
    recorded_at = models.DateTimeField(db_default=Now())

    class Meta:
        ordering = ["id"]
        constraints = [one_of("finding_action_known", "action", FindingAction)]
        triggers = [pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)]

    def __str__(self) -> str:
        return f"{self.get_action_display()}: {self.note}"


class Rating(models.TextChoices):
    PASS = "pass", _("Pass")
    APPARENT_PASS = "apparent_pass", _("Apparent pass")
    APPARENT_NO_PASS = "apparent_no_pass", _("Apparent no pass")
    NO_PASS = "no_pass", _("No pass")
    NO_DATA = "no_data", _("No data")
    NOT_APPLICABLE = "not_applicable", _("Not applicable")


@audited()
class ComponentRating(OfReview):
    """One cell of a review's engineering assessment table."""

    review = models.ForeignKey(Review, models.CASCADE, related_name="ratings")
    component = models.CharField(_("component"), max_length=200)
    loading = models.CharField(_("loading"), max_length=20, choices=Loading)
    rating = models.CharField(_("rating"), max_length=20, choices=Rating)
    note = text(_("note"), 500)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        verbose_name = _("engineering assessment")
        verbose_name_plural = _("engineering assessments")
        constraints = [
            one_of("rating_loading_known", "loading", Loading),
            one_of("rating_known", "rating", Rating),
            models.UniqueConstraint(name="rating_once", fields=["review", "component", "loading"]),
        ]

    def __str__(self) -> str:
        return f"{self.component}, {self.get_loading_display()}"
