"""Changes that are in force, but have no field of their own in the structure's data."""

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.dates import is_reached
from portfolio.inventory.fields import text
from portfolio.inventory.models import Structure
from portfolio.inventory.models.base import Ordered
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet
from portfolio.inventory.stale import marks_stale
from portfolio.measures.models.measures import Measure


@audited(exclude=("ended_changes",))
class Adjustment(Ordered, OfStructure):
    """It counts in every calculation until it is ended. Then `ended_changes` takes the place of its rows."""

    structure = models.ForeignKey(
        Structure, models.CASCADE, verbose_name=_("structure"), related_name="adjustments"
    )
    measure = models.ForeignKey(
        Measure, models.PROTECT, verbose_name=_("measure"), null=True, blank=True, related_name="adjustments"
    )
    name = models.CharField(_("name"), max_length=200)
    since = models.DateField(_("in force since"))
    ended_on = models.DateField(_("ended on"), null=True, blank=True)
    ended_by = text(_("ended by"), 150)
    end_reason = text(_("reason for ending"), 500)
    ended_changes = models.JSONField(null=True, blank=True, editable=False)

    objects = ScopedQuerySet.as_manager()

    class Meta(Ordered.Meta):
        verbose_name = _("adjustment")
        verbose_name_plural = _("adjustments")
        constraints = [
            models.CheckConstraint(
                name="adjustment_end_whole",
                violation_error_message=_(
                    "Ending an adjustment takes a reason, and a date that is not before its start."
                ),
                condition=Q(ended_on__isnull=True, ended_by="", end_reason="")
                | Q(~Q(ended_by=""), ~Q(end_reason=""), ended_on__isnull=False, ended_on__gte=F("since")),
            )
        ]
        triggers = marks_stale(
            "measures.adjustment", "SELECT r.structure_id", item="r.name", only=["ended_on", "position"]
        )

    def __str__(self) -> str:
        return self.name

    @property
    def is_in_force(self) -> bool:
        """A file can date one ahead."""
        return self.ended_on is None and is_reached(self.since)
