from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.contrib.postgres.fields import ArrayField
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import JsonResponse
from django.shortcuts import get_object_or_404
from django.urls import path, reverse
from django.utils.functional import lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.forms import PaginationInlineFormSet
from unfold.widgets import UnfoldAdminTextInputWidget, UnfoldBooleanWidget

from portfolio.assessments.admin.plan_fields import MeasureSearch, SumsField, measure_label
from portfolio.assessments.models import (
    JustificationScale,
    Plan,
    PlanConstraint,
    PlanMember,
    PlanStage,
    RequiredTolerable,
    TabulatedMeasure,
    TabulatedOutcome,
)
from portfolio.assessments.plan_editing import (
    STRUCTURE_PATHS,
    departed_rows,
    forget_departed,
    in_scope,
    measures_of,
    plan_objections,
)
from portfolio.inventory import numerals
from portfolio.inventory.admin.base import CardInline, ScopedFilter, TableInline, WithPage
from portfolio.inventory.admin.registers import SetUpAdmin
from portfolio.inventory.scoping import Role
from portfolio.inventory.services import default_guideline
from riskcalc.indicators import JUSTIFICATION_LIMITS

MEASURES_A_SEARCH = 20


class StageInline(TableInline):
    model = PlanStage
    fields = ["position", "scenario"]


class RowsInScope(PaginationInlineFormSet):
    def clean(self) -> None:
        super().clean()
        plan = self.instance
        for form in self.forms:
            structure = getattr(form, "cleaned_data", {}).get("structure")
            if structure is None or plan.inventory_id is None or form in self.deleted_forms:
                continue
            in_organisation = plan.organisation_id in (None, structure.organisation_id)
            if (theirs := structure.inventory.currency) != (ours := plan.inventory.currency):
                problem = _(
                    "%(code)s is valued in %(theirs)s, but this plan in %(ours)s. A plan has one currency."
                )
                form.add_error(
                    "structure", problem % {"code": structure.code, "theirs": theirs, "ours": ours}
                )
            elif structure.inventory_id != plan.inventory_id or not in_organisation:
                form.add_error(
                    "structure", _("This plan does not cover: %(codes)s.") % {"codes": structure.code}
                )


class StructureRows:
    """Rows that name a structure. Those of one that has left the plan's scope are kept, but not shown."""

    model: Any
    autocomplete_fields: ClassVar[list[str]] = ["structure"]
    formfield_overrides: ClassVar[dict[Any, Any]] = {
        ArrayField: {
            "widget": UnfoldAdminTextInputWidget,
            "help_text": gettext_lazy("Codes of measures, separated by commas."),
        }
    }
    formset = RowsInScope
    tab = True

    def get_queryset(self, request: Any) -> Any:
        rows = super().get_queryset(request)  # type: ignore[misc]
        return rows.filter(in_scope(self.model)).select_related(STRUCTURE_PATHS[self.model])


class MemberInline(StructureRows, TableInline):
    model = PlanMember


class ConstraintInline(StructureRows, TableInline):
    model = PlanConstraint
    autocomplete_fields = []
    fields = ["measure", "at_step", "omit"]

    def get_formset(self, request: Any, obj: Any = None, **kwargs: Any) -> Any:
        search = MeasureSearch(PlanConstraint._meta.get_field("measure"), self.admin_site)
        search.url = reverse("admin:assessments_plan_measures", args=[obj.pk])
        formset = super().get_formset(request, obj, widgets={"measure": search}, **kwargs)
        if field := formset.form.base_fields.get("measure"):
            # Not only those of chosen structures, or a row could not be shown once its structure is unchosen.
            field.queryset = field.queryset.select_related("structure").filter(
                Q(structure__organisation=obj.organisation_id) if obj.organisation_id else Q(),
                structure__inventory=obj.inventory_id,
            )
            field.label_from_instance = measure_label
            field.error_messages["invalid_choice"] = _("This plan does not cover that measure.")
        return formset


class RequiredTolerableInline(StructureRows, TableInline):
    model = RequiredTolerable
    verbose_name_plural = gettext_lazy("must end tolerable")


class TabulatedMeasureInline(StructureRows, CardInline):
    model = TabulatedMeasure
    fields = [
        ("structure", "code", "name"),
        ("cost", "annual_cost", "life_years"),
        ("after", "excludes", "eliminates", "together_with"),
        ("at_step", "at_rank", "omit"),
    ]


class TabulatedOutcomeInline(StructureRows, TableInline):
    model = TabulatedOutcome


STRUCTURE_INLINES: list[type[StructureRows]] = [
    MemberInline,
    ConstraintInline,
    RequiredTolerableInline,
    TabulatedMeasureInline,
    TabulatedOutcomeInline,
]


class PlanForm(forms.ModelForm):  # type: ignore[type-arg]
    yearly_budgets = SumsField(
        label=gettext_lazy("Yearly budgets"),
        required=False,
        help_text=gettext_lazy("One year's sum to a line, from the first year, such as 1000000."),
    )
    forget_departed = forms.BooleanField(
        label=gettext_lazy("Remove their rows"), required=False, widget=UnfoldBooleanWidget
    )


def _group(title: Any, description: Any, *fields: Any) -> tuple[Any, dict[str, Any]]:
    return title, {"description": description, "fields": list(fields)}


@admin.register(Plan)
class PlanAdmin(WithPage):
    edit_role = Role.MANAGER
    fixed_once_added = ("inventory", "organisation")
    form = PlanForm
    inlines = [StageInline, *STRUCTURE_INLINES]
    list_display = ["name", "inventory", "organisation", "indicator", "retired_on"]
    list_select_related = ["inventory", "organisation"]
    list_filter = [("inventory", ScopedFilter), ("organisation", ScopedFilter), "indicator"]
    search_fields = ["name"]
    fieldsets = [
        _group(
            None,
            gettext_lazy(
                "A plan covers every modelled structure of its inventory and organisation,"
                " unless some are listed under “Chosen structures”. Money is in the inventory's currency."
            ),
            ("name", "retired_on"),
            ("inventory", "organisation"),
        ),
        _group(
            gettext_lazy("The sequence"),
            gettext_lazy(
                "Each step takes the measure with the best indicator, given the steps before it. The discount"
                " rate, such as 0.05, turns a first cost into a yearly one. Once the plan is saved, single"
                " measures can be fixed at a step or left out."
            ),
            ("indicator", "discount_rate"),
            ("equity_exponent", "value_of_preventing_fatality"),
            ("stop_above_acsls", "guideline"),
        ),
        _group(
            gettext_lazy("Budgets"),
            gettext_lazy(
                "The sequence is not the best use of a fixed sum. Give a budget for the best set of measures,"
                " yearly budgets for the best schedule, or both. They look at the first stage, ignore the stop"
                " above, and must leave tolerable the structures listed under “Must end tolerable”."
            ),
            ("budget", "objective"),
            ("yearly_budgets", "carry_over"),
            ("budget_years", "time_limit_s"),
        ),
    ]

    def get_changeform_initial_data(self, request: Any) -> dict[str, Any]:
        return {"guideline": default_guideline()}

    def get_inlines(self, request: Any, obj: Any) -> Any:
        inlines = super().get_inlines(request, obj)
        return [inline for inline in inlines if obj or inline is not ConstraintInline]

    def get_fieldsets(self, request: Any, obj: Any = None) -> Any:
        departed = obj and any(rows.exists() for rows in departed_rows(obj))
        if not (departed and self.may_edit(request.user, obj)):
            return self.fieldsets
        explanation = _(
            "Some structures that were named in the tabs have passed to another organisation. Their rows are"
            " hidden, and count again if they return. A plan whose chosen structures have all left is empty;"
            " remove their rows, and it covers every structure in its scope."
        )
        return [*self.fieldsets, _group(_("Structures that have left"), explanation, "forget_departed")]

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if form.cleaned_data.get("forget_departed"):
            forget_departed(obj)

    def objections(self, obj: Plan) -> list[str]:
        return plan_objections(obj)

    def get_urls(self) -> Any:
        search = self.admin_site.admin_view(self.search_measures)
        return [path("<int:pk>/measures/", search, name="assessments_plan_measures"), *super().get_urls()]

    def search_measures(self, request: Any, pk: int) -> JsonResponse:
        measures = measures_of(get_object_or_404(self.get_queryset(request), pk=pk))
        for word in request.GET.get("term", "").replace("\0", "").split():
            columns = ("code", "name", "structure__code", "structure__name")
            measures = measures.filter(
                Q(*((f"{name}__icontains", word) for name in columns), _connector=Q.OR)
            )
        ordered = measures.select_related("structure").order_by("structure__code", "code")
        page = Paginator(ordered, MEASURES_A_SEARCH).get_page(request.GET.get("page"))
        results = [{"id": str(measure.pk), "text": measure_label(measure)} for measure in page]
        return JsonResponse({"results": results, "pagination": {"more": page.has_next()}})


@admin.register(JustificationScale)
class JustificationScaleAdmin(SetUpAdmin):
    deletable = True
    list_display = ["currency", "very_strong", "strong", "moderate"]
    list_before_template = "reports/plan/_scales_note.html"
    search_fields = ["currency"]
    explanation = format_lazy(
        gettext_lazy(
            "A scale grades each step by its ACSLS: very strong, strong or moderate up to these sums for a life"
            " saved, and poor above the last. With no scale of its own, EUR uses {}, {} and {};"
            " steps in any other currency are not graded."
        ),
        *map(lazy(numerals.fixed, str), JUSTIFICATION_LIMITS["EUR"]),
    )
    fieldsets = [_group(None, explanation, "currency", ("very_strong", "strong", "moderate"))]
