from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.models import Grant, Inventory
from portfolio.inventory.scoping import Role, Scoped, ScopedQuerySet


@audited()
class Profile(Scoped):
    """A profile that staff have made. `save_profile` checks its document."""

    name = models.SlugField(_("name"), unique=True)
    inventory = models.ForeignKey(
        Inventory,
        models.PROTECT,
        verbose_name=_("inventory"),
        null=True,
        blank=True,
        related_name="profiles",
        help_text=_("Empty: every inventory."),
    )
    document = models.JSONField(_("mapping"))

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name = _("import profile")
        verbose_name_plural = _("import profiles")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        """It shapes every organisation's imports, so all may use it, but none alone may change it."""
        own = Q() if grant.inventory_id is None else Q(inventory=grant.inventory_id)
        if role is Role.VIEWER:
            return own and own | Q(inventory=None)
        return own if grant.organisation_id is None else None
