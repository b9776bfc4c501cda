from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

import riskcalc
from portfolio.assessments.models import (
    Plan,
    PlanMember,
    PlanStage,
    TabulatedMeasure,
    TabulatedOutcome,
)
from portfolio.assessments.studies import plan_study
from portfolio.inventory.admin.base import ScopedFilter, TableInline, WithPage
from portfolio.inventory.scoping import Role
from portfolio.inventory.services import default_guideline


class StageInline(TableInline):
    model = PlanStage
    fields = ["position", "scenario"]


class StructureRows(TableInline):
    autocomplete_fields = ["structure"]
    tab = True


class MemberInline(StructureRows):
    model = PlanMember


class TabulatedMeasureInline(StructureRows):
    model = TabulatedMeasure
    fields = ["structure", "code", "name", "cost", "annual_cost", "life_years", "after", "excludes"]


class TabulatedOutcomeInline(StructureRows):
    model = TabulatedOutcome


@admin.register(Plan)
class PlanAdmin(WithPage):
    edit_role = Role.MANAGER
    fixed_once_added = ("inventory", "organisation")
    inlines = [StageInline, MemberInline, TabulatedMeasureInline, TabulatedOutcomeInline]
    list_display = ["name", "inventory", "organisation", "retired_on"]
    list_select_related = ["inventory", "organisation"]
    list_filter = [("inventory", ScopedFilter)]
    search_fields = ["name"]
    fieldsets = [
        (
            None,
            {
                "description": gettext_lazy(
                    "A plan covers every modelled structure of its inventory and organisation,"
                    " unless some are listed under “Chosen structures”."
                ),
                "fields": [
                    "name",
                    ("inventory", "organisation"),
                    ("discount_rate", "stop_above_acsls"),
                    ("guideline", "retired_on"),
                ],
            },
        )
    ]

    def get_changeform_initial_data(self, request: Any) -> dict[str, Any]:
        return {"guideline": default_guideline()}

    def objections(self, obj: Plan) -> list[str]:
        outside = ~Q(structure__in=obj.structures())
        strays = {
            row.structure.code
            for rows in (obj.members, obj.tabulated_measures, obj.tabulated_outcomes)
            for row in rows.filter(outside)
        }
        if strays:
            return [_("This plan does not cover: %(codes)s.") % {"codes": ", ".join(sorted(strays))}]
        unused = obj.tabulated_measures.exclude(
            structure__in=obj.tabulated_outcomes.values("structure")
        ).first()
        if unused:
            return [
                _("%(code)s has an outside measure, but no outside result.") % {"code": unused.structure.code}
            ]
        try:
            plan_study(obj)
        except riskcalc.StudyError as error:
            return [] if obj.retired_on else [str(problem) for problem in error.problems]
        return []
