"""A breakwater's sections."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpResponseRedirect
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldBooleanSwitchWidget

from portfolio.inventory.admin.base import ScopedFilter
from portfolio.inventory.admin.coastal_base import (
    SITE_ROW,
    STORM_ROWS,
    SiteForm,
    StudyInputAdmin,
    add_problems,
)
from portfolio.inventory.models import CoastalWork, Section
from portfolio.inventory.models.coastal_sections import ARMOUR_KINDS
from portfolio.inventory.models.structures import WorkType
from riskcalc.coastal import hudson_units
from riskcalc.coastal.section import CrownWall

_OF_THE_WALL = tuple(key for key in CrownWall.model_fields if key != "berm_level_m")


class SectionForm(SiteForm):
    needs = {"unit": ARMOUR_KINDS.used, "with_wall": {"on": _OF_THE_WALL}}
    with_wall = forms.BooleanField(
        label=_("It has a crown wall"), required=False, widget=UnfoldBooleanSwitchWidget
    )

    class Meta:
        labels = {"position": _("Order from the root")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["with_wall"] = self.instance.has_wall
        if field := self.fields.get("stability_coefficient"):
            table = {"units": hudson_units.HUDSON_UNITS.values(), "source": hudson_units.SOURCE}
            field.help_text = render_to_string("inventory/hudson_table.html", table)

    def clean(self) -> dict[str, Any]:
        super().clean()
        values = self.cleaned_data
        if work := self.instance.work if self.instance.pk else values.get("work"):
            self.check_owner("climate", work.inventory, work.organisation)
        self.check_storm()
        if values.get("with_wall") or any(values.get(name, True) is not None for name in _OF_THE_WALL):
            add_problems(self, CrownWall, {key: values.get(key) for key in CrownWall.model_fields})
        return values


@admin.register(Section)
class SectionAdmin(StudyInputAdmin):
    form = SectionForm
    fixed_once_added = ("work",)
    list_display = ["name", "work", "part", "unit", "length_m", "has_wall"]
    list_select_related = ["work"]
    list_filter = [("work__inventory", ScopedFilter), "part", "unit"]
    ordering = ["work__code", "position", "id"]
    search_fields = ["name", "work__code", "work__name"]

    def get_fieldsets(self, request: Any, obj: Any = None) -> Any:
        switch = ["with_wall"] if self.may_edit(request.user, obj) else []
        general = [
            ("work", "name"),
            ("part", "length_m", "position"),
            ("wave_factor", "mass_factor", "failure_cost"),
        ]
        armour = [
            ("unit", "armour_name"),
            "nominal_diameter_m",
            "density_t_m3",
            "relative_density",
            ("damage_limit", "permeability"),
            "stability_coefficient",
            ("steepness_period", "porosity", "berm_level_m"),
        ]
        wall = [
            *switch,
            ("base_level_m", "top_level_m", "berm_width_m"),
            ("base_width_m", "area_m2", "lever_arm_m"),
            "friction",
            ("run_up", "pressure_factor"),
            ("thickness_m", "road_width_m"),
        ]
        own = {
            "description": _("Whatever is left empty is the work's."),
            "fields": [SITE_ROW, "climate", *STORM_ROWS],
        }
        return [
            (None, {"fields": general}),
            (_("Armour"), {"fields": armour}),
            (_("Crown wall"), {"fields": wall}),
            (_("Its own site and storms"), own),
        ]

    @admin.display(description=_("crown wall"), boolean=True)
    def has_wall(self, section: Section) -> bool:
        return section.has_wall

    def get_field_queryset(self, db: Any, db_field: Any, request: Any) -> Any:
        if db_field.name == "work":
            return CoastalWork.objects.visible_to(request.user, self.edit_role).filter(
                work_type=WorkType.BREAKWATER
            )
        return super().get_field_queryset(db, db_field, request)

    def works_of(self, obj: Section) -> list[int]:
        return [obj.work_id]

    def response_post_save_change(self, request: Any, obj: Section) -> HttpResponseRedirect:
        return HttpResponseRedirect(obj.work.get_absolute_url())

    response_post_save_add = response_post_save_change
