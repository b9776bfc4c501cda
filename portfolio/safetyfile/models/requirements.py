"""Which documents a structure must have, and how often they are renewed."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import text
from portfolio.inventory.models import Grant, Inventory
from portfolio.inventory.models.base import one_of
from portfolio.inventory.models.structures import HazardCategory, Kind
from portfolio.inventory.scoping import Role, Scoped, ScopedQuerySet
from portfolio.safetyfile.models.documents import DocumentKind


@audited()
class Requirement(Scoped):
    inventory = models.ForeignKey(
        Inventory, models.CASCADE, verbose_name=_("inventory"), related_name="requirements"
    )
    structure_kind = models.CharField(_("kind of structure"), max_length=20, choices=Kind)
    hazard_category = models.CharField(_("hazard category"), max_length=20, choices=HazardCategory)
    kind = models.CharField(_("kind of document"), max_length=20, choices=DocumentKind)
    renew_months = models.PositiveSmallIntegerField(
        _("renewed every (months)"), null=True, blank=True, help_text=_("Empty: it does not expire.")
    )
    source = text(_("source"), help_text=_("The rule that asks for it."))

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["inventory_id", "structure_kind", "hazard_category", "kind"]
        verbose_name = _("required document")
        verbose_name_plural = _("required documents")
        constraints = [
            one_of("requirement_structure_known", "structure_kind", Kind),
            one_of("requirement_hazard_known", "hazard_category", HazardCategory),
            one_of("requirement_kind_known", "kind", DocumentKind),
            models.CheckConstraint(
                name="requirement_period_in_range",
                condition=Q(renew_months__range=(1, 1200)),
                violation_error_message=_("The period must be from 1 to 1,200 months."),
            ),
            models.UniqueConstraint(
                name="requirement_once",
                fields=["inventory", "structure_kind", "hazard_category", "kind"],
                violation_error_message=_("That document is already required of those structures."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.get_hazard_category_display()}"

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        inventories = Inventory.covered_by(grant, role)
        return None if inventories is None else Q(inventory__in=Inventory.objects.filter(inventories))
