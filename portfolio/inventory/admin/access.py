from typing import Any

from django.conf import settings
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from unfold import forms
from unfold.admin import ModelAdmin

from portfolio.inventory.admin.base import TableInline
from portfolio.inventory.admin.lists import FoldedSearch
from portfolio.inventory.admin.overtaking import KeepsOtherEdits
from portfolio.inventory.admin.refusing import RefusesWhole
from portfolio.inventory.models import Grant, User
from portfolio.inventory.scoping import Role

admin.site.unregister(Group)  # roles take the place of Django's groups and permissions


class GrantInline(TableInline):
    model = Grant
    extra = 1

    def get_formset(self, request: Any, obj: Any = None, **kwargs: Any) -> Any:
        class Roles(super().get_formset(request, obj, **kwargs)):  # type: ignore[misc]
            def clean(self) -> None:
                super().clean()
                if self.instance.pk and not any(self.errors):
                    kept = [form.instance for form in self.forms if not form.cleaned_data.get("DELETE")]
                    _keep_an_administrator(self.instance, kept, request.user)

        return Roles


def _keep_an_administrator(edited: User, grants: list[Grant], editor: User) -> None:
    """Refuse an edit after which nobody could log in and manage users."""
    general = (Role.ADMINISTRATOR, None, None)
    keeps_role = edited.is_superuser or any(
        (grant.role, grant.inventory_id, grant.organisation_id) == general for grant in grants
    )
    if keeps_role and edited.is_active and edited.is_staff:
        return
    holders = Grant.objects.filter(role=Role.ADMINISTRATOR, inventory=None, organisation=None).values("user")
    administrators = User.objects.filter(
        Q(is_superuser=True) | Q(pk__in=holders), is_active=True, is_staff=True
    )
    # Two who step down at once take turns, and the second then reads what the first did.
    list(administrators.order_by("pk").select_for_update(no_key=True))
    if not any(
        other == editor or other.has_usable_password() or (settings.SINGLE_SIGN_ON and other.email)
        for other in administrators.exclude(pk=edited.pk)
    ):
        raise ValidationError(
            _("Nobody would be left to manage users. First make someone else an administrator of everything.")
        )


@admin.register(User)
class UserAdmin(RefusesWhole, KeepsOtherEdits, FoldedSearch, auth_admin.UserAdmin, ModelAdmin):  # type: ignore[type-arg]
    """Users are deactivated, not deleted: the audit trail names them."""

    form = forms.UserChangeForm
    add_form = forms.UserCreationForm
    change_password_form = forms.AdminPasswordChangeForm
    inlines = [GrantInline]
    actions = None
    list_display = ["username", "full_name", "roles", "is_active"]
    list_filter = ["is_active"]
    filter_horizontal = ()
    readonly_fields = ["last_login"]
    fieldsets = (
        (None, {"fields": ["username", "password", "first_name", "last_name", "email", "language"]}),
        (_("Access"), {"fields": ["is_active", "is_staff", "last_login"]}),
    )

    def get_queryset(self, request: Any) -> QuerySet[User]:
        return User.objects.prefetch_related("grants__inventory", "grants__organisation")

    def get_inlines(self, request: Any, obj: User | None) -> Any:
        request.may_edit_rows = self.has_change_permission(request)
        return self.inlines

    @admin.display(description=_("name"))
    def full_name(self, user: User) -> str:
        return user.get_full_name()

    @admin.display(description=_("roles"))
    def roles(self, user: User) -> str:
        if user.is_superuser:
            return str(_("Administrator"))
        return "; ".join(
            ", ".join(str(part) for part in (grant, grant.inventory, grant.organisation) if part)
            for grant in user.grants.all()
        )

    def has_view_permission(self, request: Any, obj: User | None = None) -> bool:
        return bool(request.user.is_active and request.user.administers_everything)

    has_module_permission = has_view_permission
    has_add_permission = has_view_permission
    has_change_permission = has_view_permission

    def has_delete_permission(self, request: Any, obj: User | None = None) -> bool:
        return False
