"""Schemes of priority, which of them each inventory uses, and the priorities that they give."""

from functools import lru_cache
from typing import Any

import pgtrigger
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Current, Result
from portfolio.inventory.audit import audited
from portfolio.inventory.models import Grant, Inventory, Structure
from portfolio.inventory.models.base import one_of
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.scoping import OfStructure, Role, Scoped, ScopedQuerySet
from portfolio.inventory.stale import FOR_PRIORITY, marks_stale
from screening.priority import Outcome, Peers, Priority, Scheme, parse_scheme

_APPEND_ONLY = pgtrigger.Update | pgtrigger.Delete
parsed_scheme = lru_cache(maxsize=64)(parse_scheme)


class OfWholeInventory(Scoped):
    """Read by anyone with a role in the inventory, and changed only by those whose role covers all of it."""

    inventory_path = "inventory"
    organisation_path = None

    class Meta:
        abstract = True

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        if grant.organisation_id is not None and role is not Role.VIEWER:
            return None
        return Q() if grant.inventory_id is None else Q(inventory=grant.inventory_id)


class PriorityScheme(OfWholeInventory):
    """One version of a scheme. To edit it is to add the next, since results refer to its parts by position."""

    inventory = models.ForeignKey(  # empty for those that are built in
        Inventory, models.PROTECT, verbose_name=_("inventory"), null=True, related_name="priority_schemes"
    )
    code = models.SlugField(_("code"), db_index=False)
    version = models.PositiveIntegerField(_("version"))
    text = models.TextField(_("definition"))  # YAML, as its author wrote it
    # From the text, for lists and triggers.
    name = models.TextField(_("name"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    reads_kept_columns = models.BooleanField(default=False)
    note = models.TextField(_("what changed, and why"), blank=True)
    author = models.TextField(_("author"), blank=True)
    created_at = models.DateTimeField(_("saved at"), db_default=Now())

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["inventory_id", "code", "-version"]
        verbose_name = _("priority scheme")
        verbose_name_plural = _("priority schemes")
        constraints = [
            models.UniqueConstraint(
                name="scheme_version_once", fields=["inventory", "code", "version"], nulls_distinct=False
            ),
            one_of("scheme_kind_known", "kind", Kind),
        ]
        triggers = [pgtrigger.Protect(name="append_only", operation=_APPEND_ONLY)]

    def __str__(self) -> str:
        return f"{self.name} ({self.version})"

    def get_absolute_url(self) -> str:
        return reverse("scheme", args=[self.pk])

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        own = super().covered_by(grant, role)
        return own | Q(inventory=None) if own and role is Role.VIEWER else own

    @property
    def definition(self) -> Scheme:
        return parsed_scheme(self.text)


@audited()
class AdoptedScheme(OfWholeInventory):
    """Without one, an inventory's structures of that kind are ranked by the built-in default."""

    inventory = models.ForeignKey(
        Inventory, models.PROTECT, verbose_name=_("inventory"), related_name="adopted_schemes"
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    scheme = models.ForeignKey(
        PriorityScheme, models.PROTECT, verbose_name=_("priority scheme"), related_name="adoptions"
    )

    objects = ScopedQuerySet.as_manager()

    class Meta:
        verbose_name = _("adopted scheme")
        verbose_name_plural = _("adopted schemes")
        constraints = [models.UniqueConstraint(name="one_scheme_a_kind", fields=["inventory", "kind"])]
        triggers = marks_stale(
            f"{FOR_PRIORITY}assessments.adoptedscheme",
            "SELECT id FROM inventory_structure WHERE inventory_id = r.inventory_id AND kind = r.kind",
            item="SELECT name || ' (' || version || ')' FROM assessments_priorityscheme WHERE id = r.scheme_id",
        )

    def __str__(self) -> str:
        return str(self.scheme)


class PeerComparison(OfWholeInventory):
    """The fits against which spillways are called small. An inventory's latest is in force."""

    inventory = models.ForeignKey(Inventory, models.PROTECT, related_name="peer_comparisons")
    created_at = models.DateTimeField(db_default=Now())
    fits = models.JSONField()

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = [pgtrigger.Protect(name="append_only", operation=_APPEND_ONLY)]

    def __str__(self) -> str:
        return f"Peer comparison {self.pk}"

    @property
    def peers(self) -> Peers:
        return Peers.from_document(self.fits)


# What these keys refer to is never deleted, so a constraint and an index would only slow a national ranking.
_UNCHECKED: dict[str, Any] = {"related_name": "+", "db_constraint": False, "db_index": False}


class PriorityResult(Result, OfStructure):
    """`result` is the scheme's Outcome, from which `priority` gives the points' ranges and the reasons."""

    structure = models.ForeignKey(
        Structure, models.PROTECT, related_name="priority_results", db_constraint=False
    )
    scheme = models.ForeignKey(PriorityScheme, models.DO_NOTHING, **_UNCHECKED)
    comparison = models.ForeignKey(PeerComparison, models.DO_NOTHING, null=True, **_UNCHECKED)
    inputs = models.JSONField()  # the values that the scheme read, less those that were unknown
    tier = models.PositiveSmallIntegerField(_("tier"))
    concern = models.FloatField(_("concern"), null=True)  # a scheme of classes gives no points
    consequence = models.FloatField(_("consequence"), null=True)
    reasons = models.TextField(_("reasons"))  # in English, for exports and the API

    objects = ScopedQuerySet.as_manager()

    class Meta(Result.Meta):
        verbose_name = _("priority")
        verbose_name_plural = _("priorities")

    @property
    def priority(self) -> Priority:
        return Priority(self.scheme.definition, Outcome.from_document(self.result))


class CurrentPriority(Current):
    """One for each structure in service. A rank is read from the order of `sort_key`, and is never stored."""

    structure = models.OneToOneField(
        Structure, models.CASCADE, primary_key=True, related_name="priority", db_constraint=False
    )
    result = models.ForeignKey(PriorityResult, models.DO_NOTHING, null=True, **_UNCHECKED)
    # Repeated here, so that one index gives the ranking.
    inventory = models.ForeignKey(Inventory, models.DO_NOTHING, **_UNCHECKED)
    kind = models.CharField(max_length=20, choices=Kind)
    tier = models.PositiveSmallIntegerField(null=True)
    sort_key = models.BinaryField(null=True)

    class Meta:
        indexes = [models.Index(name="priority_order", fields=["inventory", "kind", "sort_key"])]
