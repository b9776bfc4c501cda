"""Coastal works. Their sections, ports and wave climates have pages of their own."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpResponseRedirect
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from portfolio.inventory import lines
from portfolio.inventory.admin.base import ScopedFilter
from portfolio.inventory.admin.coastal_base import SITE_ROW, STORM_ROWS, SiteForm, StudyInputAdmin
from portfolio.inventory.admin.coastal_shared import requirements_text
from portfolio.inventory.admin.parts import link, page_link
from portfolio.inventory.admin.second_look import check_values
from portfolio.inventory.admin.structures import IDENTITY, RECORD, BaseStructureAdmin
from portfolio.inventory.admin.upkeep import UPKEEP, check_upkeep
from portfolio.inventory.curves import CurveFormField
from portfolio.inventory.extensions import coastal_admin
from portfolio.inventory.models import CoastalWork
from portfolio.inventory.models.coastal_inputs import OPERABILITY_LIMITS
from portfolio.inventory.objections import type_objection

_OF_A_BREAKWATER = [
    (
        _("Sections"),
        {
            "description": _("Each has its armour and its crown wall, on a page of its own."),
            "fields": ["its_sections"],
        },
    ),
    (_("Requirements"), {"fields": ["of_its_port", ("design_life_years", "max_failure_probability")]}),
    (
        _("Site and materials"),
        {
            "description": _("A section may have its own seabed and slope."),
            "fields": [SITE_ROW, "water_density_t_m3", "concrete_density_t_m3"],
        },
    ),
    (
        _("Storms"),
        {
            "description": _(
                "A design storm is enough for Level I; with none, it is taken from the wave climate."
                " A failure probability and a verdict need the climate."
            ),
            "fields": ["climate", *STORM_ROWS, ("sea_level_rise_m", "wave_factor")],
        },
    ),
    (
        _("Costs and losses"),
        {
            "fields": [
                ("armour_cost_per_m3", "wall_cost_per_m3", "discount_rate"),
                ("failure_cost", "lives_lost_on_failure"),
                "decommissioned",
            ]
        },
    ),
    (_("Simulation"), {"fields": [("max_lives", "target_cov"), ("comparison_lives", "seed")]}),
]
_OPERABILITY = (
    _("Operability"),
    {"description": _("Limits that a record of run-up is held against."), "fields": [OPERABILITY_LIMITS]},
)


class CoastalWorkForm(SiteForm):
    line = CurveFormField(
        axes=(_("Latitude"), _("Longitude")),
        label=_("Line"),
        required=False,
        help_text=_(
            "From root to head, in degrees (WGS 84). A change sets the length, unless you change that too."
            " It replaces any outline that came from a GIS file."
        ),
    )
    folded = ("line",)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["line"] = lines.points_of(self.instance.geometry)
        for name in {"port", "climate"} & self.fields.keys() if self.instance.pk else ():
            field: Any = self.fields[name]
            field.queryset = field.queryset.filter(inventory=self.instance.inventory_id)

    def clean(self) -> dict[str, Any]:
        super().clean()
        values, work = self.cleaned_data, self.instance
        for name in ("port", "climate"):
            self.check_owner(
                name, work.inventory if work.pk else values.get("inventory"), values.get("organisation")
            )
        self.check_storm()
        check_upkeep(self)
        check_values(self)
        if reason := type_objection(work, values.get("work_type")):
            self.add_error("work_type", reason)
        if "line" in self.changed_data and "line" in values:
            try:
                length_changed = "length_m" in self.changed_data
                work.geometry = lines.follow_line(values["line"], values, length_changed=length_changed)
            except ValidationError as error:
                self.add_error("line", error)
        return values


@admin.register(CoastalWork)
class CoastalWorkAdmin(StudyInputAdmin, BaseStructureAdmin):
    form = CoastalWorkForm
    readonly_fields = ["its_sections", "of_its_port"]
    list_before_template = "inventory/dam_list_notes.html"

    def get_fieldsets(self, request: Any, obj: Any = None) -> Any:
        """A breakwater's inputs come once it is saved as one. A reader sees the line on the work's page."""
        line = ["line"] if self.may_edit(request.user, obj) else []
        general = {"fields": [*IDENTITY, ("work_type", "port", "length_m"), "protects", *line]}
        if obj is not None and obj.is_breakwater:
            return [(None, general), UPKEEP, *_OF_A_BREAKWATER, _OPERABILITY, RECORD]
        note = _("Only breakwaters have a model, whose inputs appear here once the work is saved as one.")
        return [(None, general | {"description": note}), UPKEEP, *([_OPERABILITY] if obj else []), RECORD]

    def get_changeform_initial_data(self, request: Any) -> dict[str, Any]:
        return {"work_type": "", **super().get_changeform_initial_data(request)}  # to be chosen

    def formfield_for_choice_field(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        field = super().formfield_for_choice_field(db_field, request, **kwargs)
        if db_field.name == "work_type":
            field.choices, field.required = db_field.get_choices(include_blank=True), True
        return field

    def get_object(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        if work := super().get_object(request, *args, **kwargs):
            work.may_be_edited = self.may_edit(request.user, work)
        return work

    @admin.display(description=_("sections"))
    def its_sections(self, work: Any) -> str:
        links = [page_link(section, section.name) for section in work.sections.all()]
        if work.may_be_edited:
            links.append(link(f"{reverse('admin:inventory_section_add')}?work={work.pk}", _("Add a section")))
        return format_html_join(" · ", "{}", zip(links)) or "-"

    @admin.display(description=_("what the ROM asks of its port, as last saved"))
    def of_its_port(self, work: CoastalWork) -> Any:
        if work.port is None or not work.port.serves(work):
            return _("It has no port, so give both values below.")
        return requirements_text(work.port)

    def works_of(self, obj: CoastalWork) -> list[int]:
        return [obj.pk] if obj.pk else []

    def response_post_save_add(self, request: Any, obj: Any) -> HttpResponseRedirect:
        if obj.is_breakwater:  # its inputs are still to be entered
            return HttpResponseRedirect(reverse("admin:inventory_coastalwork_change", args=[obj.pk]))
        return super().response_post_save_add(request, obj)

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        works = super().get_queryset(request)
        for annotate in coastal_admin.annotations:
            works = annotate(works)
        return works

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        return super().changelist_view(request, {"note_templates": coastal_admin.note_templates})

    def get_list_display(self, request: Any) -> list[Any]:
        return [coastal_admin.first_column, "name", "work_type", *coastal_admin.columns]

    def get_list_filter(self, request: Any) -> list[Any]:
        return [*coastal_admin.filters, *self.list_filter, "work_type", ("port", ScopedFilter)]
