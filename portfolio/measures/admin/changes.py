"""What the forms of measures and scenarios share."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponseRedirect
from unfold.widgets import UnfoldAdminSelectWidget

from portfolio.inventory.admin.base import CardInline, ScopedAdmin
from portfolio.inventory.admin.kinds import KindsForm, preparedness_choices
from portfolio.inventory.extensions import dam_admin
from portfolio.inventory.models import Structure
from portfolio.measures.models import (
    ARGUMENT_FIELDS,
    CHANGE_KINDS,
    Change,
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
