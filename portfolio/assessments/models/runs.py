"""The record that each scheduled screening leaves."""

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import ScreeningResult
from portfolio.inventory.models import Inventory, Structure
from portfolio.inventory.scoping import Scoped, ScopedQuerySet


class ScreeningRun(Scoped):
    inventory_path = "inventory"
    organisation_path = None

    inventory = models.ForeignKey(
        Inventory, models.PROTECT, verbose_name=_("inventory"), related_name="screening_runs"
    )
    started_at = models.DateTimeField(_("started at"))
    finished_at = models.DateTimeField(_("finished at"), null=True)
    method_version = models.CharField(_("method version"), max_length=20)
    checked = models.PositiveIntegerField(_("dams checked"), null=True)
    failed = models.PositiveIntegerField(_("could not be screened"), null=True)
    tally = models.JSONField(default=list)  # [{"status": ..., "screening_class": ..., "dams": count}]

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-started_at", "-id"]
        verbose_name = _("scheduled screening")
        verbose_name_plural = _("scheduled screenings")
        constraints = [
            models.UniqueConstraint(name="one_open_run", fields=["inventory"], condition=Q(finished_at=None))
        ]

    def __str__(self) -> str:
        return f"{self.inventory}, {self.started_at:%Y-%m-%d}"

    def get_absolute_url(self) -> str:
        return reverse("screening-run", args=[self.pk])


class ClassChange(models.Model):
    """A dam whose class is not what it was when the run before ended."""

    run = models.ForeignKey(ScreeningRun, models.CASCADE, related_name="class_changes")
    structure = models.ForeignKey(Structure, models.PROTECT, verbose_name=_("dam"), related_name="+")
    before = models.ForeignKey(ScreeningResult, models.PROTECT, related_name="+")
    after = models.ForeignKey(ScreeningResult, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["structure__code"]
        verbose_name = _("change of class")
        verbose_name_plural = _("changes of class")
        constraints = [models.UniqueConstraint(name="class_change_once", fields=["run", "structure"])]

    def __str__(self) -> str:
        return str(self.structure)


class CalendarDay(models.Model):
    """One row: the last day whose dated changes have been queued. See dated.py."""

    day = models.DateField()

    def __str__(self) -> str:
        return str(self.day)
