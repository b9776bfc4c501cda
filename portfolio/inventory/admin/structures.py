from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.admin.base import PageChangeList, ScopedFilter, WithPage
from portfolio.inventory.admin.downstream import downstream_link
from portfolio.inventory.admin.kinds import KindsForm
from portfolio.inventory.admin.lists import CountingPaginator, IdsFirst
from portfolio.inventory.admin.model_tables import MODEL_TABLES
from portfolio.inventory.admin.second_look import check_values
from portfolio.inventory.admin.upkeep import UPKEEP, check_upkeep
from portfolio.inventory.extensions import dam_admin
from portfolio.inventory.models import Dam, Structure
from portfolio.inventory.objections import dam_objections

IDENTITY = [
    ("inventory", "organisation"),
    ("code", "name"),
    ("latitude", "longitude"),
    ("region", "municipality"),
    ("hazard_category", "year_completed"),
]
RECORD = (_("Record"), {"fields": ["notes", "retired_on"]})


class RetiredFilter(admin.SimpleListFilter):
    title = _("retired structures")
    parameter_name = "retired"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Retired")), ("no", _("In service"))]

    def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset if self.value() is None else queryset.filter(retired_on__reached=self.value() != "no")


class StructureChangeList(IdsFirst, PageChangeList):
    pass


class BaseStructureAdmin(WithPage):
    fixed_once_added = ("inventory",)
    list_display_links = ["code", "name"]
    list_filter: list[Any] = [
        ("inventory", ScopedFilter),
        ("organisation", ScopedFilter),
        "hazard_category",
        RetiredFilter,
    ]
    search_fields = ["search_text"]
    search_help_text = _("Code, name, municipality or region")
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER  # each count would read every structure again
    paginator = CountingPaginator

    def get_changelist(self, request: Any, **kwargs: Any) -> Any:
        return StructureChangeList


@admin.register(Structure)
class StructureAdmin(BaseStructureAdmin):
    """Serves the boxes in which other forms look a structure up. Each kind is edited in its own admin."""

    list_display = ["code", "name", "kind"]
    fields = ["inventory", "organisation", "code", "name"]

    def may_edit(self, user: Any, obj: Any) -> bool:
        return False


class DamForm(KindsForm):
    folded = ("routing_table", "level_frequency")

    def clean(self) -> dict[str, Any]:
        super().clean()
        check_upkeep(self)
        check_values(self)
        return self.cleaned_data


@admin.register(Dam)
class DamAdmin(BaseStructureAdmin):
    form = DamForm
    readonly_fields = ["downstream_area"]
    inlines = MODEL_TABLES
    list_before_template = "inventory/dam_list_notes.html"
    autocomplete_fields = ["main_dam"]
    fieldsets = [
        (None, {"fields": IDENTITY}),
        UPKEEP,
        (
            _("Dam"),
            {
                "fields": [
                    ("dam_type", "river"),
                    ("crest_level_m", "crest_length_m"),
                    ("normal_level_m", "foundation_level_m"),
                    ("height_m", "main_dam"),
                ]
            },
        ),
        (
            _("Screening inputs"),
            {
                "description": _("A dam with a whole risk model takes these from that model instead."),
                "fields": [
                    ("freeboard_volume_hm3", "lives_lost_on_failure"),
                    ("flood_peak_m3s", "flood_volume_hm3"),
                    ("ungated_capacity_m3s", "gated_capacity_m3s"),
                    ("gate_count", "gate_reliability"),
                ],
            },
        ),
        (
            _("Register data"),
            {
                "description": _("Screening estimates a missing input from these, and says so."),
                "fields": [
                    ("max_storage_hm3", "normal_storage_hm3"),
                    ("surface_area_km2", "catchment_area_km2"),
                    ("spillway_capacity_m3s", "spillway_kind"),
                    "design_flood_m3s",
                ],
            },
        ),
        (
            _("Risk model"),
            {
                "description": _(
                    "The model's tables are in the other tabs. Adding a failure mode starts it."
                ),
                "fields": [
                    ("max_return_period_years", "crest_coefficient"),
                    ("breach_reference_level_m", "breach_reference_peak_m3s"),
                    ("breach_width_m", "breach_includes_flood"),
                    ("failure_cost", "day_share"),
                    ("losses_by", "downstream_area"),
                    ("mode_combination", "earthquake_a500_g"),
                    ("uncertainty_samples", "uncertainty_seed"),
                    "flood_shape",
                    "decommissioned",
                ],
            },
        ),
        (
            _("Flood results from another program"),
            {
                "description": _("Either of these takes the place of routing."),
                "fields": ["routing_table", "level_frequency"],
            },
        ),
        RECORD,
    ]

    @admin.display(description=_("receptors, rebuilding and lost supply"))
    def downstream_area(self, dam: Dam) -> Any:
        return downstream_link(dam)

    def get_fieldsets(self, request: Any, obj: Any = None) -> Any:
        """A main dam that the user may not see is left out, or the form would name it and then erase the link."""
        fieldsets = super().get_fieldsets(request, obj)
        if obj is None:
            return fieldsets
        hidden = set()
        if obj.main_dam_id and not Dam.objects.visible_to(request.user).filter(pk=obj.main_dam_id).exists():
            hidden.add("main_dam")
        if not hasattr(obj, "downstream") and not self.may_edit(request.user, obj):
            hidden.add("downstream_area")  # its link would lead to a form for adding one

        def shown(line: Any) -> Any:
            return tuple(name for name in line if name not in hidden) if isinstance(line, tuple) else line

        return [
            (title, options | {"fields": list(map(shown, options["fields"]))}) for title, options in fieldsets
        ]

    def get_inlines(self, request: Any, obj: Any) -> Any:
        request.own_dams = [obj.pk] if obj else []
        return super().get_inlines(request, obj)

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        dams = super().get_queryset(request)
        for annotate in dam_admin.annotations:
            dams = annotate(dams)
        return dams

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        return super().changelist_view(request, {"note_templates": dam_admin.note_templates})

    def get_list_display(self, request: Any) -> list[Any]:
        return [dam_admin.first_column, "name", *dam_admin.columns]

    def get_list_filter(self, request: Any) -> list[Any]:
        return [*dam_admin.filters, *self.list_filter, "dam_type"]

    def objections(self, obj: Dam) -> list[str]:
        return dam_objections(obj)
