from typing import Any

from django.contrib import admin
from django.utils.translation import gettext_lazy as _
from pydantic import ValidationError

import riskcalc
from portfolio.inventory.admin.base import ScopedAdmin
from portfolio.inventory.models import Guideline, Inventory, Organisation
from portfolio.inventory.numerals import general
from portfolio.inventory.scoping import Role
from portfolio.inventory.services import default_guideline
from riskcalc.model import problems_of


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
        return {"guideline": default_guideline(), "currency": ""}  # to be chosen, and never overlooked

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if field is not None and db_field.name == "currency":
            examples = _("Such as USD, EUR, INR or AUD. Importing a register suggests that of its country.")
            field.help_text = f"{field.help_text} {examples}"
        return field


@admin.register(Organisation)
class OrganisationAdmin(SetUpAdmin):
    list_display = ["name", "code"]


@admin.register(Guideline)
class GuidelineAdmin(SetUpAdmin):
    list_display = [
        "name",
        "max_failure_probability",
        "max_lives_per_year",
        "fn_constant",
        "confirmed",
        "lacks",
    ]
    fixed_once_added = ("code",)
    readonly_fields = ["lacks"]
    fieldsets = [
        (None, {"fields": [("code", "name"), "source", "confirmed", "lacks"]}),
        (
            _("Limits on totals"),
            {
                "fields": [
                    ("max_failure_probability", "max_individual_risk", "max_lives_per_year"),
                    ("max_loading_lives_per_year", "urgent_loading_lives_per_year"),
                ]
            },
        ),
        (
            _("Limits on the size of a loss"),
            {
                "fields": [
                    ("fn_constant", "fn_exponent"),
                    ("fn_floor", "fn_from_lives"),
                    ("review_above_lives", "review_below_probability"),
                    ("taw_k", "taw_beta", "taw_sites"),
                ]
            },
        ),
    ]

    @admin.display(description=_("limits of its source that it lacks"))
    def lacks(self, guideline: Guideline) -> str:
        limits = {name: getattr(guideline, name) for name in riskcalc.Guideline.model_fields}
        missing = riskcalc.Guideline.model_construct(**limits).missing_limits()
        names = {field.name: field.verbose_name for field in Guideline._meta.fields}
        return "; ".join(f"▲ {names[key]}: {general(limit)}" for key, limit in missing.items()) or "—"

    def objections(self, obj: Guideline) -> list[str]:
        try:
            riskcalc.Guideline.model_validate(
                {name: getattr(obj, name) for name in riskcalc.Guideline.model_fields}
            )
        except ValidationError as error:
            return [str(problem) for problem in problems_of(error, riskcalc.Guideline)]
        return []
