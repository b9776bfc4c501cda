from typing import Any

from django.contrib import admin

from portfolio.inventory.admin.base import ScopedAdmin
from portfolio.inventory.models import Guideline, Inventory, Organisation
from portfolio.inventory.scoping import Role
from portfolio.inventory.services import default_guideline


class SetUpAdmin(ScopedAdmin):
    edit_role = Role.ADMINISTRATOR
    deletable = False
    search_fields = ["code", "name"]

    def has_add_permission(self, request: Any) -> bool:
        return bool(request.user.is_active and request.user.administers_everything)


@admin.register(Inventory)
class InventoryAdmin(SetUpAdmin):
    list_display = ["name", "code", "currency", "guideline", "screening_basis", "is_demo"]
    list_select_related = ["guideline"]

    def get_changeform_initial_data(self, request: Any) -> dict[str, Any]:
        return {"guideline": default_guideline()}


@admin.register(Organisation)
class OrganisationAdmin(SetUpAdmin):
    list_display = ["name", "code"]


@admin.register(Guideline)
class GuidelineAdmin(SetUpAdmin):
    list_display = ["name", "max_failure_probability", "max_lives_per_year", "confirmed"]
    fixed_once_added = ("code",)
