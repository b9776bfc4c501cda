"""Who took which data out, and when. Rows are only ever added."""

import pgtrigger
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.models import Grant, Inventory, Organisation
from portfolio.inventory.scoping import Role, Scoped, ScopedQuerySet


class Way(models.TextChoices):
    ADMIN = "admin", _("Admin")
    API = "api", _("API")
    COMMAND = "command", _("Command")


class Subject(models.TextChoices):
    STRUCTURES = "structures", _("Structures")
    HISTORY = "history", _("History of results")
    SAFETY_FILE = "safety_file", _("Safety file")
    PLAN = "plan", _("Plan")


def _append_only() -> pgtrigger.Protect:
    return pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)


class ExportRecord(Scoped):
    created_at = models.DateTimeField(_("time"), db_default=Now())
    user = models.TextField(_("user"))  # a name, which outlasts the account
    way = models.CharField(_("way"), max_length=20, choices=Way)
    subject = models.CharField(_("what"), max_length=20, choices=Subject)
    file_format = models.CharField(_("format"), max_length=20)
    filters = models.JSONField(_("filters"), default=dict)
    rows = models.PositiveIntegerField(_("rows"))

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("export")
        verbose_name_plural = _("exports")
        triggers = [_append_only()]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}".capitalize()

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        """Administrators see each export that held any data of theirs."""
        shares = ExportShare.covered_by(grant, role)
        return Q(pk__in=ExportShare.objects.filter(shares).values("record")) if shares else shares


class ExportShare(Scoped):
    """The rows of an export that were one organisation's in one inventory."""

    inventory_path = "inventory"
    organisation_path = "organisation"

    record = models.ForeignKey(ExportRecord, models.PROTECT, related_name="shares")
    # With no constraints, so that a past export does not keep an emptied organisation from being deleted.
    inventory = models.ForeignKey(Inventory, models.DO_NOTHING, related_name="+", db_constraint=False)
    organisation = models.ForeignKey(
        Organisation, models.DO_NOTHING, null=True, related_name="+", db_constraint=False
    )
    rows = models.PositiveIntegerField()

    objects = ScopedQuerySet.as_manager()

    class Meta:
        triggers = [_append_only()]

    def __str__(self) -> str:
        return f"Share of export {self.record_id}"

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        return super().covered_by(grant, role) if grant.role == Role.ADMINISTRATOR else None
