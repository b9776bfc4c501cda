from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpResponseRedirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.widgets import UnfoldAdminSelectWidget

from portfolio.inventory.admin.base import CardInline, ScopedAdmin, ScopedFilter, TableInline
from portfolio.inventory.admin.kinds import KindsForm, preparedness_choices
from portfolio.inventory.extensions import dam_admin
from portfolio.inventory.models import Structure
from portfolio.measures.models import (
    ARGUMENT_FIELDS,
    CHANGE_KINDS,
    Change,
    ChangeKind,
    Measure,
    MeasureConstraint,
    Scenario,
)

# The others speak of one dam's levels or parts.
INVENTORY_WIDE = (
    ChangeKind.SCALE_FLOODS,
    ChangeKind.SCALE_LIVES,
    ChangeKind.SCALE_DAMAGE,
    ChangeKind.SCALE_POPULATION,
)


class ChangeForm(KindsForm):
    needs = {"kind": CHANGE_KINDS.used}


class ChangeInline(CardInline):
    model = Change
    form = ChangeForm
    fields = ["kind", *ARGUMENT_FIELDS]

    def get_extra(self, request: Any, obj: Any = None, **kwargs: Any) -> int:
        return 0 if obj else 1

    def get_field_queryset(self, db: Any, db_field: Any, request: Any) -> QuerySet[Any]:
        dam = "downstream__dam" if db_field.name == "receptor" else "dam"
        parts: QuerySet[Any] = db_field.related_model.objects.filter(**{f"{dam}__in": request.own_structure})
        return parts

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name == "preparedness":
            choices = [("", "---------"), *preparedness_choices(request.own_structure)]
            kwargs["widget"] = UnfoldAdminSelectWidget(choices=choices)
        return super().formfield_for_dbfield(db_field, request, **kwargs)


class ConstraintInline(TableInline):
    model = MeasureConstraint
    fk_name = "measure"

    def get_field_queryset(self, db: Any, db_field: Any, request: Any) -> QuerySet[Any]:
        return Measure.objects.filter(structure__in=request.own_structure).exclude(pk=request.own_id)


class ChangesAdmin(ScopedAdmin):
    autocomplete_fields = ["structure"]

    def get_inlines(self, request: Any, obj: Any) -> Any:
        """Tell the inlines whose outlets, modes and seasons to offer."""
        chosen = str(
            obj.structure_id if obj else request.POST.get("structure") or request.GET.get("structure")
        )
        visible = Structure.objects.visible_to(request.user).values("pk")
        request.own_structure = visible.filter(pk=chosen) if chosen.isdecimal() else visible.none()
        request.own_id = obj.pk if obj else None
        return super().get_inlines(request, obj)

    def objections(self, obj: Any) -> list[str]:
        if obj.structure_id is None:
            return []
        return [reason for check in dam_admin.option_checks for reason in check(obj.structure_id)]

    def response_post_save_add(self, request: Any, obj: Any) -> Any:
        if obj.structure is None:
            return super().response_post_save_add(request, obj)
        return HttpResponseRedirect(obj.structure.get_absolute_url())

    response_post_save_change = response_post_save_add


@admin.register(Measure)
class MeasureAdmin(ChangesAdmin):
    inlines = [ChangeInline, ConstraintInline]
    fixed_once_added = ("structure",)
    list_display = ["code", "name", "structure", "cost_text", "annual_cost_text"]
    list_display_links = ["code", "name"]
    list_select_related = ["structure__inventory"]
    list_filter = [("structure__inventory", ScopedFilter), ("structure__organisation", ScopedFilter)]
    search_fields = ["code", "name", "structure__code", "structure__name"]
    ordering = ["structure__code", "position", "id"]
    fieldsets = [
        (
            None,
            {"fields": ["structure", ("code", "name"), ("cost", "annual_cost"), ("life_years", "position")]},
        )
    ]

    @admin.display(description=gettext_lazy("cost"), ordering="cost")
    def cost_text(self, measure: Measure) -> str:
        return f"{measure.cost:,.0f} {measure.structure.inventory.currency}"

    @admin.display(description=gettext_lazy("annual cost"), ordering="annual_cost")
    def annual_cost_text(self, measure: Measure) -> str:
        return f"{measure.annual_cost:,.0f} {measure.structure.inventory.currency}"

    def objections(self, obj: Measure) -> list[str]:
        if not obj.changes.exists():
            return [_("A measure needs at least one change.")]
        return super().objections(obj)


@admin.register(Scenario)
class ScenarioAdmin(ChangesAdmin):
    inlines = [ChangeInline]
    fixed_once_added = ("inventory", "structure")
    fields = ["name", "inventory", "structure"]
    list_display = ["name", "inventory", "structure"]
    list_select_related = ["inventory", "structure"]
    search_fields = ["name", "structure__code", "structure__name"]

    def objections(self, obj: Scenario) -> list[str]:
        if not obj.changes.exists():
            return [_("A scenario needs at least one change.")]
        if obj.inventory is None:
            return super().objections(obj)
        if obj.changes.exclude(kind__in=INVENTORY_WIDE).exists():
            return [
                _("A whole inventory's scenario can only scale floods, lives lost, damage or population.")
            ]
        # These changes name no part of a dam, so any one routed model shows whether they are sound.
        modelled = obj.inventory.structures.filter(
            dam__failure_modes__isnull=False,
            dam__routing_table__isnull=True,
            dam__level_frequency__isnull=True,
        ).values_list("pk", flat=True)
        return [reason for pk in modelled[:1] for check in dam_admin.option_checks for reason in check(pk)]
