"""Filters by results. Other pages link to their parameters."""

from datetime import date
from typing import Any

from django.contrib import admin
from django.contrib.admin.views.main import PAGE_VAR
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Coverage, Priority, Status, Tolerability
from portfolio.assessments.selectors import changed_this_month, end_of, failed_calculation
from portfolio.inventory.models.upkeep import Condition, EmergencyPlan, inspection_overdue
from portfolio.reports.lists.rows import with_columns_as_of
from portfolio.reports.priority_wording import tier_title
from portfolio.reports.standing import DISAGREES, INSPECTION_UNTOLD, IS_POOR
from screening.priority.scheme import MOST_TIERS

_EARLIEST_YEAR = 1900


class AsOfFilter(admin.SimpleListFilter):
    """Comes before the other filters, so that they see that day's results."""

    title = _("results as of")
    parameter_name = "as_of"
    template = "reports/lists/_as_of_filter.html"

    def __init__(self, request: Any, *args: Any) -> None:
        super().__init__(request, *args)
        self.day: date | None = None
        self.objection = ""
        others = request.GET.copy()
        for name in (self.parameter_name, PAGE_VAR):
            others.pop(name, None)
        self.way_back = f"?{others.urlencode()}"  # the same list, today
        if given := (self.value() or "").strip():
            self.day, self.objection = _past_day(given)

    def has_output(self) -> bool:
        return True

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        return []

    def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.objection:
            return queryset.none()  # today's figures could be taken for that day's
        return with_columns_as_of(queryset, end_of(self.day)) if self.day else queryset


def as_of_filter(listed: Any) -> AsOfFilter:
    return next(spec for spec in listed.filter_specs if isinstance(spec, AsOfFilter))


def _past_day(given: str) -> tuple[date | None, str]:
    try:
        day = date.fromisoformat(given)
    except ValueError:
        day = None
    if day is None or day.year < _EARLIEST_YEAR:
        return None, _("“%(text)s” is not a date. Write it as year-month-day, such as 2025-12-31.") % {
            "text": given[:40]
        }
    if day > timezone.localdate():
        return None, _("%(day)s is in the future. Choose today or an earlier day.") % {"day": day.isoformat()}
    return day, ""


class _ChoiceFilter(admin.SimpleListFilter):
    """A value that is not offered matches nothing."""

    offered: list[tuple[str, Any]]

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        return self.offered

    def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
        value = self.value()
        if value is None:
            return queryset
        return self.matching(queryset, value) if value in dict(self.offered) else queryset.none()

    def matching(self, structures: QuerySet[Any], value: str) -> QuerySet[Any]:
        return structures.filter(**{str(self.parameter_name): None if value == "none" else value})


class TierFilter(_ChoiceFilter):
    title = _("priority")
    parameter_name = "tier"
    offered = [
        *((str(tier), lazy(tier_title, str)(tier)) for tier in range(1, MOST_TIERS + 1)),
        ("none", _("Not ranked")),
    ]


class ConditionFilter(_ChoiceFilter):
    title = _("condition")
    parameter_name = "condition"
    offered = [
        ("poor_or_worse", _("Poor or worse")),
        ("disagrees", _("Poor or worse, yet tolerable")),
        *reversed(Condition.choices),
        ("none", _("Unrated")),
    ]

    def matching(self, structures: QuerySet[Any], value: str) -> QuerySet[Any]:
        several = {"poor_or_worse": IS_POOR, "disagrees": DISAGREES, "none": Q(condition="")}
        return structures.filter(several.get(value, Q(condition=value)))


class EmergencyPlanFilter(_ChoiceFilter):
    title = _("emergency plan")
    parameter_name = "emergency_plan"
    offered = [*EmergencyPlan.choices, ("none", _("Not on record"))]

    def matching(self, structures: QuerySet[Any], value: str) -> QuerySet[Any]:
        return structures.filter(emergency_plan="" if value == "none" else value)


class InspectionFilter(_ChoiceFilter):
    title = _("inspection")
    parameter_name = "inspection"
    offered = [
        ("overdue", _("Inspection overdue")),
        ("unknown", _("Cannot be told")),
        ("in_time", _("Not yet due")),
    ]

    def matching(self, structures: QuerySet[Any], value: str) -> QuerySet[Any]:
        overdue = inspection_overdue(timezone.localdate())
        states = {"overdue": overdue, "unknown": INSPECTION_UNTOLD, "in_time": ~INSPECTION_UNTOLD & ~overdue}
        return structures.filter(states[value])


class VerdictFilter(_ChoiceFilter):
    title = _("verdict")
    parameter_name = "tolerability"
    offered = [*Tolerability.choices, ("none", _("No verdict"))]


class CoverageFilter(_ChoiceFilter):
    title = _("coverage of the verdict")
    parameter_name = "coverage"
    offered = [*Coverage.choices]


class ClassFilter(_ChoiceFilter):
    title = _("screening class")
    parameter_name = "screening_class"
    offered = [*Priority.choices, ("none", _("No class"))]


class StatusFilter(_ChoiceFilter):
    title = _("screening status")
    parameter_name = "screening_status"
    offered = [*Status.choices]


class StaleFilter(_ChoiceFilter):
    title = _("results")
    parameter_name = "stale"
    offered = [("True", _("Stale or failed")), ("False", _("Current"))]


class FailedFilter(_ChoiceFilter):
    title = _("last calculation")
    parameter_name = "failed"
    offered = [("True", _("Ended in an error"))]

    def matching(self, structures: QuerySet[Any], value: str) -> QuerySet[Any]:
        return structures.filter(failed_calculation())


class ChangedFilter(_ChoiceFilter):
    title = _("changed results")
    parameter_name = "changed"
    offered = [("month", _("Changed this month"))]

    def matching(self, structures: QuerySet[Any], value: str) -> QuerySet[Any]:
        return changed_this_month(structures)


class SourcesFilter(_ChoiceFilter):
    title = _("sources")
    parameter_name = "figures_to_review"
    offered = [("True", _("Figures to review")), ("False", _("None to review"))]


FILTERS = [
    AsOfFilter,
    TierFilter,
    ConditionFilter,
    EmergencyPlanFilter,
    InspectionFilter,
    VerdictFilter,
    CoverageFilter,
    ClassFilter,
    StatusFilter,
    ChangedFilter,
    StaleFilter,
    FailedFilter,
    SourcesFilter,
]
