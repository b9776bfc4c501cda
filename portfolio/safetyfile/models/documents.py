"""The documents of a structure's safety file. A version's file never changes, and is never removed."""

import pgtrigger
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import text
from portfolio.inventory.models import Structure
from portfolio.inventory.models.base import one_of
from portfolio.inventory.scoping import OfStructure, Scoped, ScopedQuerySet
from portfolio.safetyfile.storage import document_storage


class DocumentKind(models.TextChoices):
    PROJECT = "project", _("Project")
    XYZT = "xyzt", _("XYZT document")
    OPERATING_RULES = "operating_rules", _("Operating rules")
    EMERGENCY_PLAN = "emergency_plan", _("Emergency plan")
    SAFETY_REVIEW = "safety_review", _("Safety review")
    ANNUAL_REPORT = "annual_report", _("Annual report")
    INSPECTION = "inspection", _("Inspection report")
    HYDROLOGY = "hydrology", _("Hydrology study")
    RISK_ANALYSIS = "risk_analysis", _("Risk analysis")
    OTHER = "other", _("Other")


class VersionStatus(models.TextChoices):
    DRAFT = "draft", _("Draft")
    APPROVED = "approved", _("Approved")
    IN_FORCE = "in_force", _("In force")
    SUPERSEDED = "superseded", _("Superseded")


@audited()
class Document(OfStructure):
    structure = models.ForeignKey(
        Structure, models.CASCADE, verbose_name=_("structure"), related_name="documents"
    )
    kind = models.CharField(_("kind"), max_length=20, choices=DocumentKind)
    title = models.CharField(_("title"), max_length=300)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["structure_id", "kind", "title", "id"]
        verbose_name = _("document")
        verbose_name_plural = _("documents")
        constraints = [
            one_of("document_kind_known", "kind", DocumentKind),
            models.CheckConstraint(name="document_has_title", condition=~Q(title="")),
        ]
        triggers = [pgtrigger.ReadOnly(name="stays_with_structure", fields=["structure"])]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("document", args=[self.pk])


@audited()
class DocumentVersion(Scoped):
    inventory_path = "document__structure__inventory"
    organisation_path = "document__structure__organisation"

    document = models.ForeignKey(Document, models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField(_("version"))
    issued_on = models.DateField(_("date of the document"))
    author = text(_("author"), help_text=_("Who wrote or signed it."))
    note = models.TextField(_("note"), blank=True, default="", db_default="")

    status = models.CharField(_("status"), max_length=20, choices=VersionStatus)
    approved_on = models.DateField(_("approved on"), null=True, blank=True)
    in_force_on = models.DateField(_("in force from"), null=True, blank=True)
    superseded_at = models.DateTimeField(_("superseded at"), null=True, blank=True)
    # It may be another document's. With none, the version was withdrawn.
    superseded_by = models.ForeignKey(
        "self",
        models.PROTECT,
        verbose_name=_("superseded by"),
        null=True,
        blank=True,
        related_name="supersedes",
    )

    file = models.FileField(max_length=200, unique=True, storage=document_storage)  # under a name of ours
    file_name = models.CharField(_("file name"), max_length=255)
    size_bytes = models.PositiveBigIntegerField(_("size"))
    sha256 = models.CharField(_("SHA-256"), max_length=64)
    added_by = models.CharField(_("added by"), max_length=150)
    added_at = models.DateTimeField(_("added at"), db_default=Now())

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["document_id", "-number"]
        verbose_name = _("document version")
        verbose_name_plural = _("document versions")
        constraints = [
            one_of("version_status_known", "status", VersionStatus),
            models.UniqueConstraint(name="version_number_once", fields=["document", "number"]),
            models.UniqueConstraint(
                name="one_version_in_force", fields=["document"], condition=Q(status="in_force")
            ),
            models.CheckConstraint(
                name="version_has_hash",
                violation_error_message=_("A version needs the checksum of its file."),
                condition=Q(sha256__regex=r"^[0-9a-f]{64}$"),
            ),
            models.CheckConstraint(
                name="version_superseded_has_its_time",
                violation_error_message=_(
                    "Only a superseded version has a successor and a time of supersession."
                ),
                condition=Q(status="superseded", superseded_at__isnull=False)
                | Q(~Q(status="superseded"), superseded_at__isnull=True, superseded_by__isnull=True),
            ),
        ]
        triggers = [
            pgtrigger.Protect(name="is_kept", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(
                name="file_never_changes",
                fields=[
                    "document",
                    "number",
                    "file",
                    "file_name",
                    "size_bytes",
                    "sha256",
                    "added_by",
                    "added_at",
                ],
            ),
        ]

    def __str__(self) -> str:
        return _("%(title)s, version %(number)s") % {"title": self.document.title, "number": self.number}

    def get_absolute_url(self) -> str:
        return f"{reverse('document', args=[self.document_id])}#version-{self.number}"


class FileFault(models.TextChoices):
    MISSING = "missing", _("Missing")
    ALTERED = "altered", _("Altered")
    UNREADABLE = "unreadable", _("Cannot be read")


class FileCheck(models.Model):
    """When a version's file was last held against its hash, and what was wrong with it."""

    version = models.OneToOneField(
        DocumentVersion, models.CASCADE, primary_key=True, related_name="file_check"
    )
    checked_at = models.DateTimeField(_("checked at"))
    fault = text(_("fault"), 20, choices=FileFault)
    detail = models.TextField(default="")

    def __str__(self) -> str:
        return f"Check of version {self.pk}"
