from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.http import HttpResponseRedirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.widgets import UnfoldAdminRadioSelectWidget

from portfolio.inventory.admin.base import ScopedFilter
from portfolio.inventory.admin.refusing import Refused
from portfolio.inventory.extensions import dam_admin
from portfolio.measures.admin.changes import ChangeInline, ChangesAdmin
from portfolio.measures.applicability import INVENTORY_WIDE
from portfolio.measures.models import Scenario


class ScenarioForm(forms.ModelForm[Scenario]):
    class Meta:
        labels = {"replaces_shared": gettext_lazy("This structure's changes")}
        help_texts = {
            "inventory": gettext_lazy(
                "For all its dams and breakwaters. Each takes the changes that are of its kind."
            ),
            "structure": gettext_lazy(
                "Or for one alone. Use the name of the inventory's scenario to refine that."
            ),
            "replaces_shared": "",
        }


def _guarded(scenario: Scenario, user: Any) -> list[str]:
    return [reason for guard in dam_admin.scenario_guards for reason in guard(scenario, user)]


@admin.register(Scenario)
class ScenarioAdmin(ChangesAdmin):
    form = ScenarioForm
    change_form_before_template = "measures/scenario_form.html"
    inlines = [ChangeInline]
    general_kinds = INVENTORY_WIDE
    fixed_once_added = ("inventory", "structure")
    list_display = ["name", "inventory", "structure", "replaces_shared"]
    list_select_related = ["inventory", "structure"]
    list_filter = [("inventory", ScopedFilter)]
    search_fields = ["name", "structure__code", "structure__name"]

    def get_fields(self, request: Any, obj: Scenario | None = None) -> list[Any]:
        if obj is None:
            return ["name", ("inventory", "structure"), "replaces_shared"]
        return ["name", "inventory"] if obj.inventory_id else ["name", "structure", "replaces_shared"]

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name == "replaces_shared":
            choices = [(False, _("Add to the inventory's")), (True, _("Replace the inventory's"))]
            kwargs["widget"] = UnfoldAdminRadioSelectWidget(choices=choices)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def save_model(self, request: Any, obj: Scenario, form: Any, change: bool) -> None:
        is_renamed = change and "name" in form.changed_data
        if is_renamed and (reasons := _guarded(Scenario.objects.get(pk=obj.pk), request.user)):
            raise Refused(reasons)
        super().save_model(request, obj, form, change)

    def delete_view(self, request: Any, object_id: str, extra_context: Any = None) -> Any:
        obj = self.get_object(request, unquote(object_id))
        if obj and self.has_delete_permission(request, obj) and (reasons := _guarded(obj, request.user)):
            self.message_user(request, " ".join([_("It cannot be deleted."), *reasons]), messages.ERROR)
            return HttpResponseRedirect(reverse("admin:measures_scenario_change", args=[obj.pk]))
        return super().delete_view(request, object_id, extra_context)

    def response_post_save_add(self, request: Any, obj: Scenario) -> Any:
        """An inventory's scenario leads to the page that says where it cannot be applied."""
        if obj.structure_id:
            return HttpResponseRedirect(reverse("structure-measures", args=[obj.structure_id]))
        return HttpResponseRedirect(reverse("scenario", args=[obj.pk]))

    response_post_save_change = response_post_save_add

    def objections(self, obj: Scenario) -> list[str]:
        # Replacing with nothing is how a structure opts out of its inventory's scenario.
        if not (obj.replaces_shared or obj.changes.exists()):
            return [_("A scenario needs at least one change.")]
        if obj.inventory_id and obj.changes.exclude(kind__in=INVENTORY_WIDE).exists():
            return [
                _(
                    "A whole inventory's scenario can only scale floods, waves, lives lost, damage or population,"
                    " or raise the sea level."
                )
            ]
        return super().objections(obj)

    def tried_on(self, obj: Scenario) -> list[int]:
        if obj.inventory is None:
            return super().tried_on(obj)
        # These changes name no part of a structure, so one model of each kind shows whether they are sound.
        routed = obj.inventory.structures.filter(
            dam__failure_modes__isnull=False,
            dam__routing_table__isnull=True,
            dam__level_frequency__isnull=True,
        )
        breakwaters = obj.inventory.structures.filter(coastalwork__sections__isnull=False)
        return [pk for each in (routed, breakwaters) for pk in each.values_list("pk", flat=True)[:1]]
