"""Uncertainty analyses: those that wait for a slow worker, and those that are done."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Result
from portfolio.inventory.jobs import Job
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet


class UncertaintyRequest(Job):
    """Only a dam's latest is worked on. It is removed with the earlier ones, unless it fails."""

    structure = models.ForeignKey(Structure, models.CASCADE, related_name="uncertainty_requests")
    study = models.JSONField()
    fingerprint = models.CharField(max_length=64)
    cause = models.JSONField()
    error = models.TextField(default="")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Uncertainty of {self.structure_id}"


class UncertaintyAnalysis(Result, OfStructure):
    structure = models.ForeignKey(Structure, models.PROTECT, related_name="uncertainty_analyses")
    study = models.JSONField()

    objects = ScopedQuerySet.as_manager()

    class Meta(Result.Meta):
        verbose_name = _("uncertainty analysis")
        verbose_name_plural = _("uncertainty analyses")
