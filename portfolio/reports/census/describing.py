"""Structures' traits, read from the tables that the lists read. The census stores what this finds."""

import hashlib
from collections.abc import Collection
from datetime import date, timedelta
from typing import Any

from django.conf import settings
from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import (
    BooleanField,
    Case,
    DateField,
    DurationField,
    Exists,
    ExpressionWrapper,
    F,
    OuterRef,
    Q,
    QuerySet,
    Value,
    When,
)
from django.db.models.functions import Cast, Coalesce, TruncDate
from django.utils import timezone

import riskcalc
import screening
from portfolio.assessments.models import Assessment, PriorityResult, ScreeningResult
from portfolio.assessments.selectors import end_of, failed_calculation, with_results, with_results_as_of
from portfolio.inventory.models import Dam, Mark, StaleMark
from portfolio.inventory.models.structures import Kind, WorkType
from portfolio.inventory.models.upkeep import YEAR, inspection_overdue
from portfolio.inventory.selectors import events_of
from portfolio.reports.census.models import CensusEntry, CensusMark
from portfolio.reports.standing import IN_PART, INSPECTION_UNTOLD, IS_IN_PART, IS_POOR, with_tier
from portfolio.safetyfile.completeness import Completeness
from portfolio.safetyfile.models import Requirement
from screening import priority

LAYOUT = 3  # raise it when the meaning of a trait changes, and everything is counted again
# Those that a past day shows too.
LASTING = ("inventory_id", "kind", "screenable", "placed", "grade", "verdict", "tier", "scheme_id", "poor")
_OF_RESULTS = (*LASTING, "unrated", "emergency_plan", "inspection_late", "behind", "failed", "changed")
TRAITS = (*_OF_RESULTS, "complete", "overdue", "soon_due")
_OF_ENTRY = (
    "organisation_id",
    "latitude",
    "longitude",
    "serving",
    "plain",
    "added_on",
    "screened_on",
    "grades",
    "ranked_on",
    "tiers",
    "schemes",
)
ENTRY_COLUMNS = ("structure_id", "expires_on", *TRAITS, *_OF_ENTRY)


def rules() -> str:
    """A hash of what bears on every structure's traits at once. Entries made under another are void."""
    required = Requirement.objects.values_list(
        "inventory", "structure_kind", "hazard_category", "kind", "renew_months"
    )
    versions = (
        LAYOUT,
        riskcalc.METHOD_VERSIONS,
        screening.METHOD_VERSION,
        priority.METHOD_VERSION,
        settings.TIME_ZONE,
    )
    return hashlib.sha256(repr((versions, list(required))).encode()).hexdigest()


def edits() -> QuerySet[StaleMark]:
    return StaleMark.objects.exclude(source=Mark.RECHECK)


def expired() -> QuerySet[Any]:
    return CensusEntry.objects.filter(expires_on__lte=timezone.localdate())


def unsettled() -> Collection[int]:
    """The structures whose entries are missing or not to be trusted."""
    marked = CensusMark.objects.values_list("structure", flat=True)
    return set(marked.union(edits().values("structure"), expired().values("structure"), all=True))


def described(structures: QuerySet[Any], day: date | None = None) -> QuerySet[Any]:
    """Adds the LASTING traits, and `behind`. A result that has since been replaced is past, and not stale."""
    still_stale = (
        Q(screening_stale=True, screening__result=F("screening_result_id"))
        | Q(risk_stale=True, risk__result=F("assessment_id"))
        | Q(priority_stale=True, priority__result=F("priority_result_id"))
    )
    found = with_results_as_of(structures, end_of(day)) if day else with_results(structures)
    annotated: QuerySet[Any] = (
        with_tier(found, end_of(day) if day else None)
        .order_by()
        .annotate(
            poor=_truth(IS_POOR),
            screenable=_truth(Q(kind=Kind.DAM) | Q(coastalwork__work_type=WorkType.BREAKWATER)),
            placed=_truth(Q(latitude__isnull=False)),
            grade=Coalesce("screening_class", Value("")),
            verdict=Case(When(IS_IN_PART, then=Value(IN_PART)), default=Coalesce("tolerability", Value(""))),
            behind=_truth(still_stale) if day else F("stale"),
        )
    )
    return annotated


def entries_sql(structures: QuerySet[Any]) -> tuple[str, list[Any]]:
    """Selects today's ENTRY_COLUMNS. PostgreSQL works out only those that the query around it reads."""
    month = timezone.localdate().replace(day=1)
    screenings = ScreeningResult.objects.filter(structure=OuterRef("pk")).order_by("id")
    emptied = events_of(Dam).filter(pgh_obj_id=OuterRef("pk"), decommissioned=True)
    assessed = Assessment.objects.filter(structure=OuterRef("pk"))
    priorities = PriorityResult.objects.filter(structure=OuterRef("pk")).order_by("id")
    late = inspection_overdue(timezone.localdate())
    interval = ExpressionWrapper(F("inspection_interval_years") * YEAR, output_field=DurationField())
    rows = described(structures).annotate(
        unrated=_truth(Q(condition="")),
        inspection_late=Case(
            When(INSPECTION_UNTOLD, then=None),
            When(late, then=True),
            default=False,
            output_field=BooleanField(),
        ),
        last_in_time=Cast(F("last_inspection_on") + interval, DateField()),
        ranked_on=ArraySubquery(priorities.values(day=TruncDate("created_at"))),
        tiers=ArraySubquery(priorities.values("tier")),
        schemes=ArraySubquery(priorities.values("scheme")),
        failed=_truth(failed_calculation()),
        changed=_truth(_renewed(ScreeningResult, month) | _renewed(Assessment, month)),
        serving=_truth(Q(retired_on__reached=False)),
        plain=_truth(Q(~Exists(emptied), ~Exists(assessed), kind=Kind.DAM, retired_on=None)),
        retires_on=Case(When(retired_on__reached=False, then="retired_on")),
        added_on=TruncDate("created_at"),
        screened_on=ArraySubquery(screenings.values(day=TruncDate("created_at"))),
        grades=ArraySubquery(screenings.values(found=Coalesce("screening_class", Value("")))),
    )
    own, own_values = rows.values(
        "id", "last_in_time", "retires_on", *_OF_RESULTS, *_OF_ENTRY
    ).query.sql_with_params()
    files, file_values = Completeness(structures).files_sql()
    sql = f"""
        SELECT id AS structure_id,
            least(
                changes_on,
                retires_on,
                CASE WHEN changed THEN %s::date END,
                CASE WHEN NOT inspection_late THEN last_in_time + 1 END
            ) AS expires_on,
            {", ".join(_OF_RESULTS)}, complete, coalesce(overdue, false) AS overdue,
            coalesce(soon_due, false) AS soon_due, {", ".join(_OF_ENTRY)}
        FROM ({own}) own FULL JOIN ({files}) file USING (id)
    """
    return sql, [(month + timedelta(days=31)).replace(day=1), *own_values, *file_values]


def _renewed(model: Any, month: date) -> Q:
    """The rule of `changed_this_month`, put so that it reads only the results of the structures asked about."""
    own = model.objects.filter(structure=OuterRef("pk")).order_by("id")
    later = model.objects.filter(structure=OuterRef("pk"), created_at__gt=end_of(month - timedelta(days=1)))
    return Q(Exists(own[1:]) & Exists(later))


def _truth(condition: Q) -> Coalesce:
    return Coalesce(ExpressionWrapper(condition, output_field=BooleanField()), False)
