from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.inventory.admin.base import ScopedFilter, TableInline
from portfolio.measures.admin.changes import ChangeInline, ChangesAdmin
from portfolio.measures.models import (
    Measure,
    MeasureConstraint,
)


class ConstraintInline(TableInline):
    model = MeasureConstraint
    fk_name = "measure"

    def get_field_queryset(self, db: Any, db_field: Any, request: Any) -> QuerySet[Any]:
        return Measure.objects.filter(structure__in=request.own_structure).exclude(pk=request.own_id)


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
