"""What accounts for the change between two assessments."""

from django.db import models

from portfolio.assessments.models.results import Assessment
from portfolio.inventory.jobs import Job
from portfolio.inventory.scoping import Scoped, ScopedQuerySet


class Comparison(Job, Scoped):
    """One that is too long for a web request, and so is left to a slow worker. Safe to empty at any time."""

    inventory_path = "after__structure__inventory"
    organisation_path = "after__structure__organisation"

    before = models.ForeignKey(Assessment, models.CASCADE, related_name="+")
    after = models.ForeignKey(Assessment, models.CASCADE, related_name="+")
    method_version = models.CharField(max_length=20)  # that solves the hybrids
    result = models.JSONField(null=True)  # an Attribution
    error = models.TextField(default="")
    asked_by = models.CharField(max_length=150, default="", db_default="")

    objects = ScopedQuerySet.as_manager()
    named_by = ("after__structure",)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(name="comparison_once", fields=["before", "after", "method_version"])
        ]
        indexes = [
            models.Index(
                name="comparisons_waiting", fields=["id"], condition=models.Q(result__isnull=True, error="")
            )
        ]

    def __str__(self) -> str:
        return f"Comparison of assessments {self.before_id} and {self.after_id}"

    @property
    def subject(self) -> str:
        return str(self.after.structure)
