from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.exchange.models.imports import Import
from portfolio.inventory.models import Structure
from portfolio.inventory.models.base import one_of
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet


class Reason(models.TextChoices):
    CONFLICT = "conflict", _("Differs from a correction")
    IMPLAUSIBLE = "implausible", _("Implausible value")
    IDENTITY = "identity", _("May be another structure")


class Status(models.TextChoices):
    OPEN = "open", _("Open")
    ACCEPTED = "accepted", _("Accepted")
    DISMISSED = "dismissed", _("Dismissed")
    SUPERSEDED = "superseded", _("Superseded by a later file")


class ReviewItem(OfStructure):
    """Something that a file says and that was not stored. Once decided, it is the memory of the decision."""

    structure = models.ForeignKey(
        Structure, models.PROTECT, verbose_name=_("structure"), related_name="review_items"
    )
    raised_by = models.ForeignKey(
        Import, models.PROTECT, verbose_name=_("import"), related_name="review_items"
    )
    row = models.PositiveIntegerField(_("row"))
    reason = models.CharField(_("reason"), max_length=20, choices=Reason)
    field = models.CharField(_("field"), max_length=50, blank=True)  # empty where the whole row waits
    value = models.JSONField(_("value in the file"))
    message = models.TextField(_("message"))
    # [the value that was stored when `message` was written]. Items of release 0.1.0 have none.
    stored = models.JSONField(null=True, editable=False)
    status = models.CharField(_("status"), max_length=20, choices=Status, db_default=Status.OPEN.value)
    decided_by = models.TextField(_("decided by"), blank=True, db_default="")
    decided_at = models.DateTimeField(_("decided at"), null=True, blank=True)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        verbose_name = _("review item")
        verbose_name_plural = _("review items")
        constraints = [
            one_of("review_reason_known", "reason", Reason),
            one_of("review_status_known", "status", Status),
            models.UniqueConstraint(
                name="review_one_open_per_field",
                fields=["structure", "field"],
                condition=Q(status=Status.OPEN),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.structure}: {self.get_reason_display()}"
