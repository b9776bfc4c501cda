"""Uncertainty analyses: those that wait for a slow worker, and those that are done."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.heavy import HeavyStudy
from portfolio.assessments.models.results import Result
from portfolio.inventory.jobs import Job
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet


class UncertaintyRequest(Job, OfStructure):
    """Only a dam's latest is worked on. It is removed with the earlier ones, unless it fails."""

    structure = models.ForeignKey(Structure, models.CASCADE, related_name="uncertainty_requests")
    study = models.JSONField()
    fingerprint = models.CharField(max_length=64)
    cause = models.JSONField()
    error = models.TextField(default="")
    asked_by = models.CharField(max_length=150, default="", db_default="")
    seconds_spent = models.FloatField(default=0, db_default=0)  # in its turns so far

    objects = ScopedQuerySet.as_manager()
    named_by = ("structure",)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Uncertainty of {self.structure_id}"

    @property
    def subject(self) -> str:
        return str(self.structure)

    def long_lane(self, owner: str) -> str | None:
        """It makes way between samples, unless one of them alone takes long."""
        return HeavyStudy.LANE if HeavyStudy.objects.filter(pk=self.structure_id).exists() else None


class SampleRun(models.Model):
    """The samples that an analysis took in one turn. Safe to empty at any time: it then begins again."""

    request = models.ForeignKey(UncertaintyRequest, models.CASCADE, related_name="runs")
    fingerprint = models.CharField(max_length=64)
    first = models.PositiveIntegerField()
    end = models.PositiveIntegerField()
    packed = models.BinaryField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Samples {self.first} to {self.end}"


class UncertaintyAnalysis(Result, OfStructure):
    structure = models.ForeignKey(Structure, models.PROTECT, related_name="uncertainty_analyses")
    study = models.JSONField()

    objects = ScopedQuerySet.as_manager()

    class Meta(Result.Meta):
        verbose_name = _("uncertainty analysis")
        verbose_name_plural = _("uncertainty analyses")
