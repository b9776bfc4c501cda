from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.inventory import numerals
from portfolio.inventory.admin.base import PageChangeList, ScopedFilter, TableInline
from portfolio.inventory.admin.lists import Sorting
from portfolio.inventory.admin.refusing import Refused
from portfolio.measures.admin.changes import ChangeInline, ChangesAdmin
from portfolio.measures.editing import APPROVED, DELETABLE, delete_measure, measure_objections
from portfolio.measures.models import Measure, MeasureConstraint


class ConstraintInline(TableInline):
    model = MeasureConstraint
    fk_name = "measure"

    def get_field_queryset(self, db: Any, db_field: Any, request: Any) -> QuerySet[Any]:
        return Measure.objects.filter(structure__in=request.own_structure).exclude(pk=request.own_id)


_CURRENCY = "structure__inventory__currency"


@admin.register(Measure)
class MeasureAdmin(ChangesAdmin):
    inlines = [ChangeInline, ConstraintInline]
    fixed_once_added = ("structure",)
    list_display = ["code", "name", "structure", "status", "cost_text", "annual_cost_text"]
    list_display_links = ["code", "name"]
    list_select_related = ["structure__inventory"]
    list_before_template = "inventory/_sorted_by_money.html"
    list_filter = [
        "status",
        ("structure__inventory", ScopedFilter),
        ("structure__organisation", ScopedFilter),
    ]
    search_fields = ["code", "name", "structure__code", "structure__name"]
    ordering = ["structure__code", "position", "id"]
    fieldsets = [
        (
            None,
            {"fields": ["structure", ("code", "name"), ("cost", "annual_cost"), ("life_years", "position")]},
        ),
        (gettext_lazy("In plans"), {"fields": [("at_rank", "omit"), "may_change_nothing"]}),
    ]

    @admin.display(
        description=gettext_lazy("cost"), ordering=Sorting("spent_or_estimated", currency=_CURRENCY)
    )
    def cost_text(self, measure: Measure) -> str:
        currency = measure.structure.inventory.currency
        if measure.actual_cost is None:
            return f"{numerals.fixed(measure.cost)} {currency}"
        costs = {"estimate": numerals.fixed(measure.cost), "actual": numerals.fixed(measure.actual_cost)}
        return _("%(actual)s %(currency)s (estimated at %(estimate)s)") % (costs | {"currency": currency})

    @admin.display(
        description=gettext_lazy("annual cost"), ordering=Sorting("annual_cost", currency=_CURRENCY)
    )
    def annual_cost_text(self, measure: Measure) -> str:
        return f"{numerals.fixed(measure.annual_cost)} {measure.structure.inventory.currency}"

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        measures: QuerySet[Any] = (
            super().get_queryset(request).alias(spent_or_estimated=Coalesce("actual_cost", "cost"))
        )
        return measures

    def get_changelist(self, request: Any, **kwargs: Any) -> Any:
        return PageChangeList

    def may_edit(self, user: Any, obj: Any) -> bool:
        return not (obj and obj.is_completed) and super().may_edit(user, obj)

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return (not obj or obj.status in DELETABLE) and super().has_delete_permission(request, obj)

    def get_fieldsets(self, request: Any, obj: Any = None) -> Any:
        (_title, main), *others = super().get_fieldsets(request, obj)
        if obj and obj.status in APPROVED:
            main = main | {
                "description": _("It is approved. Editing its cost or changes withdraws the approval.")
            }
        return [(None, main), *others]

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        if not change:
            obj.save()
            return
        if Measure.objects.select_for_update().get(pk=obj.pk).is_completed:
            raise Refused([_("It has just been completed, and can no longer be edited.")])
        obj.save(update_fields=form.changed_data)  # never its status, which may have moved on meanwhile

    def response_change(self, request: Any, obj: Any) -> Any:
        if obj.status in APPROVED and not Measure.objects.filter(pk=obj.pk, status__in=APPROVED).exists():
            messages.warning(request, _("%(code)s needs a manager's approval again.") % {"code": obj.code})
        return super().response_change(request, obj)

    def delete_model(self, request: Any, obj: Any) -> None:
        if left_open := delete_measure(measure=obj, user=request.user):
            messages.warning(
                request,
                _("Its findings stay open: %(findings)s.") % {"findings": "; ".join(map(str, left_open))},
            )

    def objections(self, obj: Measure) -> list[str]:
        return measure_objections(obj) or super().objections(obj)
