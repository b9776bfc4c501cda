"""Results, which are only ever added, and the pointers to those that are current."""

import pgtrigger
from django.db import models
from django.db.models import Case, Q, Value, When
from django.db.models.fields.json import KT, KeyTransform
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet


class Status(models.TextChoices):
    COMPLETE = "complete", pgettext_lazy("inputs", "Complete")
    ESTIMATED = "estimated", pgettext_lazy("inputs", "Estimated")
    BOUNDED = "bounded", _("Upper bound only")
    INSUFFICIENT = "insufficient", _("Insufficient data")


class Priority(models.TextChoices):
    """Screening classes. Spain's hazard categories use the same letters the other way round."""

    A = "A", _("Low study priority (A)")
    B = "B", _("Look closer (B)")
    C = "C", _("Detailed study needed (C)")


class Tolerability(models.TextChoices):
    TOLERABLE = "tolerable", _("Tolerable")
    INTOLERABLE = "intolerable", _("Intolerable")
    SPECIAL_REVIEW = "special_review", _("Special review")
    UNDETERMINED = "undetermined", _("Undetermined")


class Coverage(models.TextChoices):
    COMPLETE = "complete", pgettext_lazy("coverage", "Complete")
    PARTIAL = "partial", pgettext_lazy("coverage", "Partial")
    UNKNOWN = "unknown", pgettext_lazy("coverage", "Not recorded")


class Evidence(models.TextChoices):
    """The best that is known of a structure, the weakest first."""

    REGISTER = "register", _("Register only")
    SCREENING = "screening", _("Screened")
    MODELLED = "modelled", _("Modelled")


class Result(models.Model):
    created_at = models.DateTimeField(_("calculated at"), db_default=Now())
    effective_on = models.DateField(_("effective date"))
    method_version = models.CharField(_("method version"), max_length=20)
    fingerprint = models.CharField(max_length=64)  # of the inputs on which it depends, and the method version
    cause = models.JSONField()  # see causes.py
    result = models.JSONField()

    class Meta:
        abstract = True
        ordering = ["-id"]
        triggers = [pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}".capitalize()


class ScreeningResult(Result, OfStructure):
    # Structures are never deleted, so a constraint would only slow a national screening.
    structure = models.ForeignKey(
        Structure, models.PROTECT, related_name="screening_results", db_constraint=False
    )
    inputs = models.JSONField()
    status = models.CharField(_("screening status"), max_length=20, choices=Status)
    probability = models.FloatField(_("estimated overtopping probability"), null=True)
    screening_class = models.CharField(_("screening class"), max_length=1, choices=Priority, null=True)  # noqa: DJ001

    objects = ScopedQuerySet.as_manager()

    class Meta(Result.Meta):
        verbose_name = _("screening result")
        # Lists ask for this class most. An index of every result would slow a national screening.
        indexes = [
            models.Index(name="needs_detailed_study", fields=["id"], condition=models.Q(screening_class="C"))
        ]
        verbose_name_plural = _("screening results")


# A breakwater assessed before results had a footing could exclude nothing, so its footing is known.
_EARLY_BREAKWATER = Q(study__kind="breakwater") & ~Q(study__contains={"decommissioned": True})
_FOOTING_THEN = {
    "floods_to_years": None,
    "life_method": None,
    "left_out": ["toe", "rear_slope", "ground"],
    "is_doubted": False,
}
_FOOTING = Case(
    When(result__has_key="footing", then=KeyTransform("footing", "result")),
    When(_EARLY_BREAKWATER, then=Value(_FOOTING_THEN, models.JSONField())),
    output_field=models.JSONField(),
)
_COVERAGE = Case(
    When(result__has_key="footing", then=KT("result__verdict__coverage__status")),
    When(_EARLY_BREAKWATER, then=Value(Coverage.PARTIAL.value)),
    default=Value(Coverage.UNKNOWN.value),
    output_field=models.TextField(),
)


class Assessment(Result, OfStructure):
    """A Study and what it gave. Lives and money are incremental."""

    structure = models.ForeignKey(Structure, models.PROTECT, related_name="assessments")
    study = models.JSONField()
    sources = models.JSONField(default=list, db_default=[])  # the model's citations as they then stood
    failure_probability = models.FloatField(_("failure probability"))
    lives_per_year = models.FloatField(_("lives per year"), null=True)  # a breakwater's may be unknown
    economic_per_year = models.FloatField(_("economic risk per year"), null=True)
    # Its own, since the inventory's may have changed since, and that converts nothing.
    currency = models.GeneratedField(
        expression=KT("result__currency"), output_field=models.TextField(), db_persist=True
    )
    tolerability = models.CharField(_("verdict"), max_length=20, choices=Tolerability)
    # Copies, so that lists need not unpack each result.
    coverage = models.GeneratedField(expression=_COVERAGE, output_field=models.TextField(), db_persist=True)
    footing = models.GeneratedField(
        expression=_FOOTING, output_field=models.JSONField(null=True), db_persist=True
    )

    objects = ScopedQuerySet.as_manager()

    class Meta(Result.Meta):
        verbose_name = _("assessment")
        verbose_name_plural = _("assessments")

    @property
    def left_out(self) -> list[str] | None:
        """The loadings and usual modes of which its verdict says nothing. None where that was not recorded."""
        return self.footing["left_out"] if self.footing else None


class Current(models.Model):
    """Where a calculation stands. While there is an error, the result is the last that could be had."""

    error = models.TextField(db_default="", default="")
    # The edits since that result, kept so that the next one can still name them all.
    unapplied_cause = models.JSONField(null=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} of {self.pk}"


def _screening_pointer() -> "models.ForeignKey[ScreeningResult | None, ScreeningResult | None]":
    # Results are never deleted, so a constraint and an index would only slow a national screening.
    return models.ForeignKey(
        ScreeningResult, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False
    )


class CurrentScreening(Current):
    structure = models.OneToOneField(
        Structure, models.CASCADE, primary_key=True, related_name="screening", db_constraint=False
    )
    result = _screening_pointer()
    at_last_run = _screening_pointer()  # what the next scheduled run compares with


class CurrentAssessment(Current):
    structure = models.OneToOneField(Structure, models.CASCADE, primary_key=True, related_name="risk")
    result = models.ForeignKey(Assessment, models.PROTECT, null=True, related_name="+")
    is_uncertain = models.BooleanField(default=False, db_default=False)  # its model holds distributions
