"""Structures' traits, read from the tables that the lists read. The census stores what this finds."""

import hashlib
from collections.abc import Collection
from datetime import date, timedelta
from typing import Any

from django.conf import settings
from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import BooleanField, Exists, ExpressionWrapper, F, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce, TruncDate
from django.utils import timezone

import riskcalc
import screening
from portfolio.assessments.models import Assessment, ScreeningResult
from portfolio.assessments.selectors import end_of, failed_calculation, with_results, with_results_as_of
from portfolio.inventory.models import Dam, Mark, StaleMark
from portfolio.inventory.models.structures import Kind, WorkType
from portfolio.inventory.selectors import events_of
from portfolio.reports.census.models import CensusEntry, CensusMark
from portfolio.safetyfile.completeness import Completeness
from portfolio.safetyfile.models import Requirement

LAYOUT = 1  # raise it when the meaning of a trait changes, and everything is counted again
LASTING = ("inventory_id", "kind", "screenable", "placed", "grade", "verdict")  # known of past days too
_OF_RESULTS = (*LASTING, "behind", "failed", "changed")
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
)
ENTRY_COLUMNS = ("structure_id", "expires_on", *TRAITS, *_OF_ENTRY)


def rules() -> str:
    """A hash of what bears on every structure's traits at once. Entries made under another are void."""
    required = Requirement.objects.values_list(
        "inventory", "structure_kind", "hazard_category", "kind", "renew_months"
    )
    versions = (LAYOUT, riskcalc.METHOD_VERSION, screening.METHOD_VERSION, settings.TIME_ZONE)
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
    still_stale = Q(screening_stale=True, screening__result=F("screening_result_id")) | Q(
        risk_stale=True, risk__result=F("assessment_id")
    )
    found = with_results_as_of(structures, end_of(day)) if day else with_results(structures)
    annotated: QuerySet[Any] = found.order_by().annotate(
        screenable=_truth(Q(kind=Kind.DAM) | Q(coastalwork__work_type=WorkType.BREAKWATER)),
        placed=_truth(Q(latitude__isnull=False)),
        grade=Coalesce("screening_class", Value("")),
        verdict=Coalesce("tolerability", Value("")),
        behind=_truth(still_stale) if day else F("stale"),
    )
    return annotated


def entries_sql(structures: QuerySet[Any]) -> tuple[str, list[Any]]:
    """Selects today's ENTRY_COLUMNS. PostgreSQL works out only those that the query around it reads."""
    month = timezone.localdate().replace(day=1)
    screenings = ScreeningResult.objects.filter(structure=OuterRef("pk")).order_by("id")
    emptied = events_of(Dam).filter(pgh_obj_id=OuterRef("pk"), decommissioned=True)
    assessed = Assessment.objects.filter(structure=OuterRef("pk"))
    rows = described(structures).annotate(
        failed=_truth(failed_calculation()),
        changed=_truth(_renewed(ScreeningResult, month) | _renewed(Assessment, month)),
        serving=_truth(Q(retired_on=None)),
        plain=_truth(Q(~Exists(emptied), ~Exists(assessed), kind=Kind.DAM, retired_on=None)),
        added_on=TruncDate("created_at"),
        screened_on=ArraySubquery(screenings.values(day=TruncDate("created_at"))),
        grades=ArraySubquery(screenings.values(found=Coalesce("screening_class", Value("")))),
    )
    own, own_values = rows.values("id", *_OF_RESULTS, *_OF_ENTRY).query.sql_with_params()
    files, file_values = Completeness(structures).files_sql()
    sql = f"""
        SELECT id AS structure_id, least(changes_on, CASE WHEN changed THEN %s::date END) AS expires_on,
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
