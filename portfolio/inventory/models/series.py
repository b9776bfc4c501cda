"""Time series kept with a structure: reservoir levels, annual flood peaks and sea states."""

import hashlib
import io
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pgtrigger
from django.db import models
from django.db.models.functions import Now
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from numpy.typing import NDArray

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import optional
from portfolio.inventory.models.base import one_of
from portfolio.inventory.models.structures import Structure
from portfolio.inventory.scoping import OfStructure, ScopedQuerySet

Arrays = Mapping[str, NDArray[Any]]


class RecordKind(models.TextChoices):
    LEVELS = "levels", _("Reservoir levels")
    PEAKS = "peaks", _("Annual peaks")
    WAVES = "waves", _("Waves")
    RUN_UP = "run_up", _("Run-up")


@audited(exclude=("packed", "problems", "notes"))
class Record(OfStructure):
    """One file's readings, which never change. Defer `packed` in lists; docs/series.md names the arrays."""

    structure = models.ForeignKey(Structure, models.CASCADE, related_name="records", db_index=False)
    kind = models.CharField(_("kind"), max_length=20, choices=RecordKind)
    name = models.CharField(_("file name"), max_length=255)
    sha256 = models.CharField(_("SHA-256 of the file"), max_length=64)
    layout = models.CharField(_("layout"), max_length=50)
    added_by = models.CharField(_("added by"), max_length=150)
    added_at = models.DateTimeField(_("added at"), db_default=Now())

    starts_on = models.DateField(_("first reading"))
    ends_on = models.DateField(_("last reading"))
    coverage = optional(_("share of the span outside gaps"), at_least=0, at_most=1)
    packed = models.BinaryField()
    arrays_sha256 = models.CharField(max_length=64)  # one file can be read in several ways

    # Each row of the file is counted in exactly one of these.
    rows_used = models.PositiveIntegerField(_("used"))
    rows_missing = models.PositiveIntegerField(_("empty or flagged as missing"))
    rows_repeated = models.PositiveIntegerField(_("repeated time"))
    rows_unreadable = models.PositiveIntegerField(_("unreadable"))
    rows_not_data = models.PositiveIntegerField(_("header, comment or blank"))
    problems = models.JSONField(default=list)  # the first ones, each with its row, column and message
    notes = models.JSONField(default=list)  # how the file was read

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("record")
        verbose_name_plural = _("records")
        constraints = [
            one_of("record_kind_known", "kind", RecordKind),
            models.UniqueConstraint(name="record_once", fields=["structure", "sha256", "arrays_sha256"]),
        ]
        triggers = [pgtrigger.Protect(name="never_changes", operation=pgtrigger.Update)]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("record", args=[self.pk])

    @property
    def row_counts(self) -> dict[str, int]:
        fates = ("used", "missing", "repeated", "unreadable", "not_data")
        return {fate: getattr(self, f"rows_{fate}") for fate in fates}

    @cached_property
    def arrays(self) -> Arrays:
        """`time` (datetime64[s], in order) and the values, named with their SI unit. NaN is unknown."""
        with np.load(io.BytesIO(self.packed), allow_pickle=False) as stored:
            arrays = dict(stored)
        return {"time": np.cumsum(arrays.pop("step_s")).astype("datetime64[s]"), **arrays}


def pack(arrays: Arrays) -> bytes:
    """Times are kept as steps, which are nearly all alike and so compress to almost nothing."""
    stored: dict[str, Any] = dict(arrays)
    stored["step_s"] = np.diff(stored.pop("time").astype("datetime64[s]").astype(np.int64), prepend=0)
    output = io.BytesIO()
    np.savez_compressed(output, **stored)
    return output.getvalue()


def arrays_sha256(arrays: Arrays) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        digest.update(name.encode() + arrays[name].tobytes())
    return digest.hexdigest()
