"""Who would move if an inventory adopted a scheme."""

from django.db import models
from django.db.models.functions import Now

from portfolio.assessments.models.priorities import PriorityScheme
from portfolio.inventory.jobs import Job
from portfolio.inventory.models import Inventory
from portfolio.inventory.scoping import Scoped, ScopedQuerySet


class SchemePreview(Job, Scoped):
    """It speaks of every organisation's structures. Safe to empty at any time."""

    inventory_path = "inventory"
    organisation_path = None

    inventory = models.ForeignKey(Inventory, models.CASCADE, related_name="+")
    scheme = models.ForeignKey(PriorityScheme, models.CASCADE, related_name="+")
    asked_by = models.CharField(max_length=150, default="", db_default="")
    created_at = models.DateTimeField(db_default=Now())
    # What the worker found: the scheme then in force, and the moment up to which it saw every edit.
    compared_with = models.ForeignKey(PriorityScheme, models.CASCADE, null=True, related_name="+")
    data_as_of = models.DateTimeField(null=True)
    result = models.JSONField(null=True)  # see priorities/moves.py
    error = models.TextField(default="")

    objects = ScopedQuerySet.as_manager()
    named_by = ("inventory", "scheme")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(name="preview_once", fields=["inventory", "scheme"])]

    def __str__(self) -> str:
        return f"Preview of scheme {self.scheme_id}"

    @property
    def subject(self) -> str:
        return f"{self.inventory} · {self.scheme}"
