"""Parts of a dam's model that are too deep for its form, and have pages of their own."""

from collections.abc import Callable, Iterable
from typing import Any

from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpResponseRedirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.admin.base import ScopedAdmin
from portfolio.inventory.extensions import dam_admin
from portfolio.inventory.models import Season


def link(url: str, words: Any) -> str:
    return format_html('<a class="part-link" href="{}">{}</a>', url, words)


def page_link(row: Model, words: Any) -> Any:
    if row.pk is None:
        return _("These have a page of their own, once this is saved.")
    return link(reverse(f"admin:inventory_{row._meta.model_name}_change", args=[row.pk]), words)


def form_of_dam(dam_id: int) -> str:
    return reverse("admin:inventory_dam_change", args=[dam_id])


def _reasons(checks: Iterable[Callable[[int], list[str]]], dam_id: int) -> list[str]:
    return [reason for check in checks for reason in check(dam_id)]


class OwnSeasons:
    def get_field_queryset(self, db: Any, db_field: Any, request: Any) -> QuerySet[Any]:
        return Season.objects.filter(dam__in=request.own_dams)


class PartAdmin(ScopedAdmin):
    """Rows are added and removed on the dam's form, to which saving returns."""

    deletable = False
    list_display = ["__str__", "dam"]
    list_select_related = ["dam"]
    search_fields = ["dam__search_text"]
    readonly_fields = ["its_dam"]
    tab_of_dam = "general"

    @admin.display(description=_("dam"))
    def its_dam(self, part: Any) -> str:
        return link(f"{form_of_dam(part.dam_id)}#{self.tab_of_dam}", part.dam)

    def has_add_permission(self, request: Any) -> bool:
        return False

    def get_object(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        part = super().get_object(request, *args, **kwargs)
        request.own_dams = [part.dam_id] if part else []
        return part

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        obj.spoilt_before = _reasons(dam_admin.option_checks, obj.dam_id)
        super().save_model(request, obj, form, change)

    def objections(self, obj: Any) -> list[str]:
        """An edit may not spoil a measure or scenario, but need not mend one."""
        return _reasons(dam_admin.model_checks, obj.dam_id) or [
            reason
            for reason in _reasons(dam_admin.option_checks, obj.dam_id)
            if reason not in obj.spoilt_before
        ]

    def response_post_save_change(self, request: Any, obj: Any) -> HttpResponseRedirect:
        return HttpResponseRedirect(f"{form_of_dam(obj.dam_id)}#{self.tab_of_dam}")

    response_post_save_add = response_post_save_change
