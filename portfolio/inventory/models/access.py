"""Users, and the roles that they hold."""

from functools import cached_property

from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.fields import text
from portfolio.inventory.models.base import one_of
from portfolio.inventory.scoping import Role


class User(AbstractUser):
    is_staff = models.BooleanField(
        _("may sign in"), default=True, help_text=_("Clear this for a user that only reads the API.")
    )
    language = text(
        _("language"),
        10,
        choices=settings.LANGUAGES,
        help_text=_("Of pages and emails. Empty: the language of the user's browser."),
    )
    browser_language = text(_("language of the browser"), 10, editable=False)

    @cached_property
    def _grants(self) -> list["Grant"]:
        return (
            [Grant(user_id=self.pk, role=Role.ADMINISTRATOR)]
            if self.is_superuser
            else list(self.grants.all())
        )

    def grants_for(self, role: Role) -> list["Grant"]:
        return [grant for grant in self._grants if Role(grant.role).includes(role)]

    @property
    def sight(self) -> list[tuple[int, int]]:
        """Equal for two users only if they see the same structures. 0 stands for every one."""
        grants = self.grants_for(Role.VIEWER) if self.is_active else []
        return sorted({(grant.inventory_id or 0, grant.organisation_id or 0) for grant in grants})

    def holds(self, role: Role, inventory_id: int | None, organisation_id: int | None) -> bool:
        """Whether the user has `role` on all of that scope, where None stands for every one."""
        return self.is_active and any(
            grant.inventory_id in (None, inventory_id) and grant.organisation_id in (None, organisation_id)
            for grant in self.grants_for(role)
        )

    @property
    def administers_everything(self) -> bool:
        return self.holds(Role.ADMINISTRATOR, None, None)


@audited()
class Grant(models.Model):
    """A role, on everything or narrowed to an inventory, an organisation or both."""

    user = models.ForeignKey(User, models.CASCADE, related_name="grants")
    role = models.CharField(_("role"), max_length=20, choices=Role)
    inventory = models.ForeignKey(
        "inventory.Inventory",
        models.CASCADE,
        verbose_name=_("inventory"),
        null=True,
        blank=True,
        help_text=_("Empty: every inventory."),
    )
    organisation = models.ForeignKey(
        "inventory.Organisation",
        models.CASCADE,
        verbose_name=_("organisation"),
        null=True,
        blank=True,
        help_text=_("Empty: every organisation."),
    )

    class Meta:
        verbose_name = _("role")
        verbose_name_plural = _("roles")
        constraints = [
            one_of("grant_role_known", "role", Role),
            models.UniqueConstraint(
                name="grant_once_per_scope",
                fields=["user", "inventory", "organisation"],
                nulls_distinct=False,
                violation_error_message=_(
                    "A user has one role for each inventory and organisation. Keep the higher: it includes the lower."
                ),
            ),
        ]

    def __str__(self) -> str:
        return self.get_role_display()
