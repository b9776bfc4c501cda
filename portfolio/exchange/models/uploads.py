"""A file on its way in through the admin."""

import secrets
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.exchange.models.imports import Import
from portfolio.inventory.jobs import Job
from portfolio.inventory.models import Grant, Inventory, Organisation
from portfolio.inventory.models.base import one_of
from portfolio.inventory.scoping import Role, Scoped, ScopedQuerySet


class Stage(models.TextChoices):
    READING = "reading", _("Being read")
    UNMAPPED = "unmapped", _("Its columns need mapping")
    PREVIEWED = "previewed", _("Waiting to be applied")
    APPLYING = "applying", _("Being applied")
    DONE = "done", _("Applied")
    FAILED = "failed", _("Cannot be imported as it is")


def stored_name(upload: Any, name: str) -> str:
    """Nothing of the user's file name reaches the disk."""
    return f"uploads/{secrets.token_hex(16)}"


class Upload(Job, Scoped):
    """Workers preview it and apply it, with the roles that its user has at that moment."""

    WORKERS_STAGES = (Stage.READING, Stage.APPLYING)

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    inventory = models.ForeignKey(Inventory, models.CASCADE, verbose_name=_("inventory"), related_name="+")
    organisation = models.ForeignKey(
        Organisation, models.CASCADE, verbose_name=_("organisation"), null=True, blank=True, related_name="+"
    )
    file = models.FileField(_("file"), upload_to=stored_name)
    file_name = models.TextField(_("file"))
    uploaded_at = models.DateTimeField(_("uploaded at"), auto_now_add=True)

    profile = models.JSONField(null=True)  # a profile's document; null: detect one
    sheet = models.CharField(_("sheet or layer"), max_length=200, blank=True)
    encoding = models.CharField(_("encoding"), max_length=40, blank=True)
    decimal_mark = models.CharField(
        _("decimal mark"), max_length=1, blank=True, choices=[(".", _("Point: 1.5")), (",", _("Comma: 1,5"))]
    )
    skip_invalid = models.BooleanField(default=False)

    stage = models.CharField(_("stage"), max_length=20, choices=Stage, default=Stage.READING)
    previewed_at = models.DateTimeField(null=True)
    report = models.JSONField(default=dict)
    rejected_rows = models.JSONField(default=dict)
    applied = models.ForeignKey(Import, models.PROTECT, null=True, related_name="+")

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("upload")
        verbose_name_plural = _("uploads")
        constraints = [one_of("upload_stage_known", "stage", Stage)]

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])

    @property
    def subject(self) -> str:
        return self.file_name

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        """Its preview shows what its own user may see, so nobody else may."""
        if not Role(grant.role).includes(Role.ENGINEER):
            return None
        own = Q(user=grant.user_id)
        return own if grant.inventory_id is None else own & Q(inventory=grant.inventory_id)
