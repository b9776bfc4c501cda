"""Designing an outlet in a pop-up, without leaving the measure or scenario that is to add it."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpResponseRedirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.admin.base import ScopedAdmin
from portfolio.inventory.admin.kinds import KindsForm
from portfolio.inventory.extensions import dam_admin
from portfolio.inventory.models import Dam
from portfolio.inventory.scoping import Role
from portfolio.measures.models.changes import PlannedOutlet

_GATE_FIELDS = ("reliability", "common_cause_probability")


class PlannedOutletForm(KindsForm):
    needs = {"controlled": {"on": _GATE_FIELDS}}
    folded = ("rating",)


@admin.register(PlannedOutlet)
class PlannedOutletAdmin(ScopedAdmin):
    """It only adds. From then on the outlet is among the others on its dam's form."""

    form = PlannedOutletForm
    deletable = False
    fieldsets = [
        (
            None,
            {
                "description": _(
                    "Give a weir or a rating curve, for one unit. The outlet plays no part in today's risk."
                    " A fault tree, a distribution or a release table can follow on the dam's form."
                ),
                "fields": [
                    ("name", "units", "design_flow_m3s"),
                    ("sill_level_m", "length_m"),
                    ("coefficient", "contraction"),
                    "rating",
                    "controlled",
                    _GATE_FIELDS,
                    "dam",
                ],
            },
        )
    ]

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        return super().get_queryset(request).none()

    def get_model_perms(self, request: Any) -> dict[str, bool]:
        return {}

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name == "dam":
            dams = Dam.objects.visible_to(request.user, Role.ENGINEER)
            return forms.ModelChoiceField(dams, widget=forms.HiddenInput)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def save_model(self, request: Any, obj: PlannedOutlet, form: Any, change: bool) -> None:
        obj.planned = True
        super().save_model(request, obj, form, change)

    def objections(self, obj: PlannedOutlet) -> list[str]:
        if obj.sill_level_m is None and not obj.rating:
            return [str(_("Give a weir or a rating curve."))]
        return [reason for check in dam_admin.model_checks for reason in check(obj.dam_id)]

    def response_add(self, request: Any, obj: PlannedOutlet, post_url_continue: Any = None) -> Any:
        if "_popup" not in request.POST:
            return HttpResponseRedirect(obj.dam.get_absolute_url())
        return TemplateResponse(request, "measures/outlet_planned.html", {"outlet": obj})
