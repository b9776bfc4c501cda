"""The page of a dam's receptors, preparedness and costs of rebuilding."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget

from portfolio.inventory.admin.base import CardInline, TableInline
from portfolio.inventory.admin.kinds import KindsForm, preparedness_choices
from portfolio.inventory.admin.parts import OwnSeasons, PartAdmin, link, page_link
from portfolio.inventory.models import Category, Dam, Downstream, Receptor, ReceptorSeason


def downstream_link(dam: Dam) -> Any:
    words = _("Open the downstream area's page")
    if dam.pk is None or hasattr(dam, "downstream"):
        return page_link(getattr(dam, "downstream", dam), words)
    return link(f"{reverse('admin:inventory_downstream_add')}?dam={dam.pk}", words)


class DepthDamageForm(KindsForm):
    folded = ("depth_damage",)


class ReceptorSeasonInline(OwnSeasons, TableInline):
    model = ReceptorSeason
    fields = ["season", "people", "night_people", "damage_factor"]


class ReceptorInline(CardInline):
    model = Receptor
    form = DepthDamageForm
    tab = True
    inlines = [ReceptorSeasonInline]
    fields = [
        ("name", "people", "night_people"),
        "floods",
        ("flow_share", "swept_away_from_m3s", "vulnerable_share"),
        ("land_use", "building_score", "onset_score"),
        ("area_m2", "value_per_m2", "damage_share"),
        "depth_damage",
    ]


class CategoryInline(CardInline):
    model = Category
    tab = True
    fields = [("name", "warning_score"), "plan_in_force", "rates"]


@admin.register(Downstream)
class DownstreamAdmin(PartAdmin):
    form = DepthDamageForm
    inlines = [ReceptorInline, CategoryInline]
    show_add_link = False  # it would lose the dam

    def get_fieldsets(self, request: Any, obj: Any = None) -> list[Any]:
        receptors = {
            "description": _("Receptors take the place of the dam's consequence curves: remove those first."),
            "fields": [
                ("life_method", "preparedness"),
                ("mean_annual_flood_m3s", "breach_formation_hours"),
                ("flood_notice_hours", "flood_onset_score"),
                ("indirect_share", "depth_damage"),
            ],
        }
        costs = {
            "description": _("These take the place of the dam's cost of failure: empty that first."),
            "fields": [
                ("rebuilding_cost", "rebuilding_index", "rebuilding_years"),
                ("supply_people", "supply_litres_per_day", "supply_price_per_m3"),
            ],
        }
        return [
            (None, {"fields": ["its_dam" if obj else "dam"]}),
            (_("Losses at receptors"), receptors),
            (_("Rebuilding and lost supply"), costs),
        ]

    def has_add_permission(self, request: Any) -> bool:
        return hasattr(request, "is_adding") and self._chosen_dams(request).exists()

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        return super().render_change_form(
            request, context | {"show_save_and_add_another": False}, *args, **kwargs
        )

    def _chosen_dams(self, request: Any) -> QuerySet[Any]:
        """The dam whose form led here, if the user may edit it."""
        chosen = request.GET.get("dam", "")
        dams: QuerySet[Any] = Dam.objects.visible_to(request.user, self.edit_role)
        return dams.filter(pk=chosen) if chosen.isdecimal() else dams.none()

    def add_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        request.is_adding, request.own_dams = True, self._chosen_dams(request)
        return super().add_view(request, *args, **kwargs)

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name == "dam":
            dams = self._chosen_dams(request)
            return forms.ModelChoiceField(dams, empty_label=None, widget=UnfoldAdminSelectWidget)
        if db_field.name == "preparedness":
            kwargs["widget"] = UnfoldAdminSelectWidget(choices=preparedness_choices(request.own_dams))
        return super().formfield_for_dbfield(db_field, request, **kwargs)
