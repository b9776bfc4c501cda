"""The stale queue: one row for each edit whose results are not yet recomputed."""

from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from portfolio.inventory.models.structures import Structure


class Mark(models.Model):
    """Who changed what. Editors only add marks and workers only remove them, so neither waits for the other."""

    RECHECK = (
        "recheck"  # the source of a mark that asks for a check although nothing is known to have changed
    )

    source = models.CharField(max_length=100)
    action = models.CharField(max_length=20, db_default="")
    item = models.TextField(null=True)  # noqa: DJ001 - the row that would name it may be gone
    changes = models.JSONField(null=True)  # {column: [before, after]}
    author = models.TextField(db_default="")
    via = models.TextField(db_default="")
    bulk = models.BooleanField(db_default=False)
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.source} {self.action}"


class StaleMark(Mark):
    """A mark is screened first; on a dam with a risk model it then stays until that is solved too."""

    # Structures are never deleted, so a constraint would only slow bulk writes.
    structure = models.ForeignKey(Structure, models.DO_NOTHING, related_name="marks", db_constraint=False)
    screened = models.BooleanField(db_default=False)

    class Meta:
        indexes = [
            models.Index(name="stale_mark_order", fields=["screened", "bulk", "id"]),
            models.Index(name="stale_mark_recheck", fields=["structure"], condition=Q(source=Mark.RECHECK)),
        ]
