"""How an inventory is screened: its flood rules and coefficients, and the record of scheduled runs."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.widgets import UnfoldBooleanSwitchWidget

from portfolio.assessments.fitting import fit_flood_rule
from portfolio.assessments.models import Calibration, ScreeningRun
from portfolio.inventory import numerals
from portfolio.inventory.admin.base import ScopedAdmin, ScopedFilter, WithPage
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import FloodRule, Inventory
from portfolio.inventory.phrases import translated
from portfolio.inventory.scoping import Role
from portfolio.inventory.search import Folded, fold


class WholeInventoryAdmin(ScopedAdmin):
    fixed_once_added = ("inventory",)
    list_filter = [("inventory", ScopedFilter)]
    list_select_related = ["inventory"]

    def get_field_queryset(self, db: Any, db_field: Any, request: Any) -> Any:
        return Inventory.objects.visible_to(request.user, self.edit_role)


class FloodRuleForm(forms.ModelForm[FloodRule]):
    fit = forms.BooleanField(
        label=gettext_lazy("Fit to the dams of this region"),
        help_text=gettext_lazy(
            "On saving, replaces all below with a fit to dams that have a catchment area and a flood."
        ),
        required=False,
        widget=UnfoldBooleanSwitchWidget,
    )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        inventory = self.instance.inventory if self.instance.pk else values.get("inventory")
        if inventory and values.get("fit"):
            try:
                values |= fit_flood_rule(inventory=inventory, region=values.get("region", ""))
            except Refusal as refusal:
                self.add_error("fit", translated(str(refusal)))
        super().clean()
        return values


@admin.register(FloodRule)
class FloodRuleAdmin(WholeInventoryAdmin):
    form = FloodRuleForm
    list_display = ["__str__", "inventory", "peak", "volume", "source"]
    search_fields = ["region", "source", "inventory__name"]
    fields = [
        ("inventory", "region"),
        "fit",
        ("peak_factor", "peak_exponent"),
        ("volume_factor", "volume_exponent"),
        ("smallest_area_km2", "largest_area_km2"),
        "source",
    ]

    def get_fields(self, request: Any, obj: Any = None) -> list[Any]:
        return [field for field in self.fields if field != "fit" or self.may_edit(request.user, obj)]

    @admin.display(description=gettext_lazy("peak (m³/s)"))
    def peak(self, rule: FloodRule) -> str | None:
        return (
            f"{numerals.general(rule.peak_factor)} · km²^{numerals.general(rule.peak_exponent)}"
            if rule.peak_factor
            else None
        )

    @admin.display(description=gettext_lazy("volume (hm³)"))
    def volume(self, rule: FloodRule) -> str | None:
        return (
            f"{numerals.general(rule.volume_factor)} · km²^{numerals.general(rule.volume_exponent)}"
            if rule.volume_factor
            else None
        )

    def save_model(self, request: Any, obj: FloodRule, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        in_region = obj.inventory.structures.alias(folded=Folded("region")).filter(folded=fold(obj.region))
        if obj.region and not in_region.exists():
            self.message_user(
                request, _("No dam is in the region “%(region)s” yet.") % {"region": obj}, "warning"
            )


@admin.register(Calibration)
class CalibrationAdmin(WholeInventoryAdmin, WithPage):
    edit_role = Role.MANAGER
    list_display = ["__str__", "inventory", "finished_at", "adopted", "error"]
    search_fields = ["inventory__name", "inventory__code"]

    def get_fields(self, request: Any, obj: Any = None) -> list[str]:
        return ["inventory", "adopted"] if obj else ["inventory"]

    def save_model(self, request: Any, obj: Calibration, form: Any, change: bool) -> None:
        if obj.adopted:
            obj.inventory.calibrations.filter(adopted=True).exclude(pk=obj.pk).update(adopted=False)
        obj.save(update_fields=["adopted"] if change else None)  # a worker may be writing the rest


@admin.register(ScreeningRun)
class ScreeningRunAdmin(WithPage):
    list_display = ["started_at", "inventory", "finished_at", "checked", "failed", "changes_of_class"]
    search_fields = ["inventory__name", "inventory__code"]
    list_select_related = ["inventory"]
    list_filter = [("inventory", ScopedFilter)]
    fields = ["inventory", "started_at", "finished_at", "checked", "failed"]

    def get_queryset(self, request: Any) -> Any:
        return super().get_queryset(request).annotate(changed=Count("class_changes")).order_by("-started_at")

    def may_edit(self, user: Any, obj: Any) -> bool:
        return False

    @admin.display(description=gettext_lazy("changes of class"), ordering="changed")
    def changes_of_class(self, run: Any) -> int | None:
        return run.changed if run.finished_at else None
