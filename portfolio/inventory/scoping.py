"""The one queryset method that decides what a user may see or change."""

from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

if TYPE_CHECKING:
    from portfolio.inventory.models import Grant


class Role(models.TextChoices):
    """Each role includes those before it."""

    VIEWER = "viewer", _("Viewer")
    ENGINEER = "engineer", _("Engineer")
    MANAGER = "manager", _("Manager")
    ADMINISTRATOR = "administrator", _("Administrator")

    def includes(self, other: "Role") -> bool:
        order = list(Role)
        return order.index(self) >= order.index(other)


class Scoped(models.Model):
    """A record that belongs to an inventory, and perhaps to one organisation in it."""

    inventory_path: ClassVar[str]
    organisation_path: ClassVar[str | None]  # None: the record speaks of a whole inventory

    class Meta:
        abstract = True

    @classmethod
    def covered_by(cls, grant: "Grant", role: Role) -> Q | None:
        """The rows on which `grant` lets its user act as `role`; None for no rows."""
        rows = Q()
        if grant.inventory_id is not None:
            rows &= Q(**{cls.inventory_path: grant.inventory_id})
        if grant.organisation_id is not None:
            if cls.organisation_path is None:
                return None
            rows &= Q(**{cls.organisation_path: grant.organisation_id})
        return rows


class OfStructure(Scoped):
    """A record with a `structure`, seen by whoever sees that."""

    inventory_path = "structure__inventory"
    organisation_path = "structure__organisation"

    class Meta:
        abstract = True


class OfDam(Scoped):
    """A part of a dam's model that has a page of its own."""

    inventory_path = "dam__inventory"
    organisation_path = "dam__organisation"

    class Meta:
        abstract = True


S = TypeVar("S", bound=Scoped, covariant=True)


class ScopedQuerySet(models.QuerySet[S]):
    def visible_to(self, user: Any, role: Role = Role.VIEWER) -> Self:
        """The rows on which `user` has at least `role`."""
        if not user.is_active:
            return self.none()
        rows = Q(pk__in=[])
        for grant in user.grants_for(role):
            covered = self.model.covered_by(grant, role)
            if covered is not None:
                if not covered:
                    return self.all()
                rows |= covered
        return self.filter(rows)
