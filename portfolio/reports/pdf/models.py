"""Reports that were issued, those that wait for a worker, and the schedules that ask for them."""

from typing import Any

import pgtrigger
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Exists, Func, OuterRef, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models import Plan
from portfolio.inventory.jobs import Job
from portfolio.inventory.models import Grant, Inventory, Organisation, Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.scoping import Role, Scoped, ScopedQuerySet


def _languages() -> list[tuple[str, str]]:
    return settings.LANGUAGES


class _IsAmong(Func):
    template = "%(expressions)s)"
    arg_joiner = " = ANY("
    output_field = models.BooleanField()


class Order(Scoped):
    """Which report is meant: a structure's, a plan's, a programme of studies, or else the portfolio's."""

    inventory = models.ForeignKey(Inventory, models.PROTECT, related_name="+")
    # Empty: the whole inventory. A structure's report goes with the structure, whoever comes to own it.
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    structure = models.ForeignKey(Structure, models.PROTECT, null=True, related_name="+")
    plan = models.ForeignKey(Plan, models.PROTECT, null=True, related_name="+")
    adopted = models.BooleanField(default=False)  # the plan's sequence in force, and not its latest
    # A programme of studies: its kind of structure, how many it lists, and the sum whose reach it tells.
    studies_of = models.CharField(max_length=20, choices=Kind, default="", db_default="")
    first = models.PositiveSmallIntegerField(null=True)
    budget = models.FloatField(null=True)
    language = models.CharField(_("language"), max_length=10, choices=_languages)
    asked_by = models.CharField(max_length=150)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.kind_label}: {self.subject}"

    @property
    def kind_label(self) -> str:
        if self.structure_id:
            return str(_("Risk statement"))
        if self.studies_of == Kind.DAM:
            return str(_("Programme of studies for dams"))
        if self.studies_of:
            return str(_("Programme of studies for coastal works"))
        return str(_("Investment programme") if self.plan_id else _("Screening and risk report"))

    @property
    def subject(self) -> str:
        scope = f"{self.inventory} · {self.organisation}" if self.organisation_id else self.inventory
        return str(self.structure or self.plan or scope)

    @property
    def owner_id(self) -> int | None:
        return self.structure.organisation_id if self.structure else self.organisation_id

    def terms(self) -> dict[str, Any]:
        """What a request takes over from its schedule, and a report from its request."""
        return {field.attname: getattr(self, field.attname) for field in Order._meta.fields}

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        rows = Q() if grant.inventory_id is None else Q(inventory=grant.inventory_id)
        if grant.organisation_id is not None:
            rows &= Q(structure__organisation=grant.organisation_id) | cls.of_organisation(
                grant.organisation_id
            )
        return rows

    @classmethod
    def of_organisation(cls, organisation_id: int) -> Q:
        return Q(organisation=organisation_id)


class ReportSchedule(Order):
    cron = models.CharField(max_length=100)
    last_run_at = models.DateTimeField(default=timezone.now)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["id"]


class ReportRequest(Order, Job):
    """It is removed once its report is issued."""

    created_at = models.DateTimeField(default=timezone.now)
    scheduled = models.BooleanField(default=False)
    error = models.TextField(default="")
    retry_at = models.DateTimeField(null=True)

    objects = ScopedQuerySet.as_manager()
    named_by = ("inventory", "organisation", "structure", "plan")

    class Meta:
        ordering = ["id"]


class IssuedReport(Order):
    issued_at = models.DateTimeField(_("issued at"))
    scheduled = models.BooleanField(default=False)
    request_number = models.BigIntegerField(null=True, unique=True)  # so that no request is met twice
    # The structures behind an organisation's report. It stays theirs only while all of these do.
    covers = ArrayField(models.BigIntegerField(), default=list)
    stored_as = models.CharField(max_length=200, unique=True)
    file_name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64)
    size_bytes = models.PositiveBigIntegerField()

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = [pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)]

    def get_absolute_url(self) -> str:
        return reverse("report-download", args=[self.pk])

    @classmethod
    def of_organisation(cls, organisation_id: int) -> Q:
        covered = Structure.objects.filter(_IsAmong("pk", OuterRef("covers")))
        return Q(organisation=organisation_id) & ~Q(Exists(covered.exclude(organisation=organisation_id)))
