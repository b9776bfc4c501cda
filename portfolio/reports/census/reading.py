"""The readers' part: what the workers stored, with every structure that has moved since read afresh."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import BooleanField, CharField, Count, F, IntegerField, QuerySet, Sum
from django.db.models.expressions import RawSQL
from django.utils import timezone

from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
from portfolio.inventory.sharing import shared
from portfolio.inventory.snapshots import snapshot
from portfolio.reports.census.describing import (
    LASTING,
    TRAITS,
    described,
    edits,
    entries_sql,
    rules,
    unsettled,
)
from portfolio.reports.census.models import CensusCount, CensusEntry, CensusMark
from portfolio.reports.portfolio_risk import in_service

STANDING = ("shown_grade", "verdict", "shown_tier", "poor")  # what its symbol on the map goes by
_DATED = ("grade", "tier", "scheme_id")
MOST_READ_AT_ONCE = 5_000
SHARED_SECONDS = 30


class Group(NamedTuple):
    """TRAITS. Those with a default are known only of today."""

    inventory_id: int
    kind: str
    screenable: bool
    placed: bool
    grade: str
    verdict: str
    tier: int | None
    scheme_id: int | None
    poor: bool  # by today's rating
    unrated: bool = False
    emergency_plan: str = ""
    inspection_late: bool | None = None
    behind: bool = False
    failed: bool = False
    changed: bool = False
    complete: bool | None = None
    overdue: bool = False
    soon_due: bool = False


@dataclass(frozen=True)
class Scope:
    """The structures in service that a user sees, today or at the end of a past day."""

    user: Any
    inventory_id: int | None = None
    day: date | None = None

    def visible(self, model: Any) -> QuerySet[Any]:
        rows: QuerySet[Any] = model.objects.visible_to(self.user)
        return rows if self.inventory_id is None else rows.filter(inventory=self.inventory_id)

    def visible_structures(self) -> QuerySet[Any]:
        """Retired ones too."""
        return self.visible(Structure)

    def structures(self) -> QuerySet[Any]:
        return in_service(self.visible_structures(), self.day)


class Split(NamedTuple):
    """Each structure of a scope is in `stored` or in `fresh`, never in both."""

    stored: QuerySet[Any]
    fresh: QuerySet[Any] | None
    superseded: QuerySet[Any] | None  # entries that the counts include, but `stored` does not


@contextmanager
def sources(scope: Scope) -> Iterator[list[QuerySet[Any]]]:
    """Rows of every structure of the scope, with `pk`, its position, STANDING, `shown_scheme_id` and `shown_stale`."""
    as_found = {f"shown_{name}": F(name) for name in _DATED} | {"shown_stale": F("behind")}
    with snapshot(jit=False):
        stored, fresh, _superseded = _split(scope)
        if scope.day:
            # A day before the first screening is in bucket 0, where an array has nothing.
            then = RawSQL(
                "coalesce(grades[width_bucket(%s::date, screened_on)], '')", [scope.day], CharField()
            )
            still_stale = RawSQL("behind AND %s::date >= ALL (screened_on)", [scope.day], BooleanField())
            tier, scheme = (
                RawSQL(f"{column}[width_bucket(%s::date, ranked_on)]", [scope.day], IntegerField())
                for column in ("tiers", "schemes")
            )
            rows = [
                stored.annotate(
                    shown_grade=then, shown_tier=tier, shown_scheme_id=scheme, shown_stale=still_stale
                )
            ]
        else:
            rows = [stored.annotate(**as_found)]
        if fresh is not None:
            rows.append(described(fresh, scope.day).annotate(**as_found))
        yield rows


def count(scope: Scope) -> Counter[Group]:
    """Today's costs the same however many structures there are, but for those that wait for a worker."""
    counts = Counter[Group]()
    if scope.day:
        traits = [f"shown_{name}" if name in _DATED else name for name in LASTING]
        with sources(scope) as parts:
            for rows in parts:
                counts.update(_grouped(rows.values_list(*traits).annotate(Count("pk"))))
        return counts
    with snapshot(jit=False):
        _stored, fresh, superseded = _split(scope)
        if superseded is not None:
            counts.update(
                _grouped(scope.visible(CensusCount).values_list(*TRAITS).annotate(Sum("structures")))
            )
            counts.subtract(_grouped(superseded.values_list(*TRAITS).annotate(Count("pk"))))
        if fresh is not None:
            select, values = entries_sql(fresh)
            columns = ", ".join(TRAITS)
            with connection.cursor() as cursor:
                cursor.execute(f"SELECT {columns}, count(*) FROM ({select}) entry GROUP BY {columns}", values)
                counts.update(_grouped(cursor))
    return +counts


def is_far_behind() -> bool:
    """Whether so many structures wait for a worker that to read them afresh takes long."""
    return any(marks.order_by()[MOST_READ_AT_ONCE:].exists() for marks in (CensusMark.objects.all(), edits()))


def recent_count(scope: Scope) -> tuple[Counter[Group], datetime]:
    """With its moment. Readers share it for a while, or each would take a processor from the rest for seconds."""

    def counted() -> tuple[Counter[Group], datetime]:
        began = timezone.now()
        return count(scope), began

    key = ("census", scope.user.sight, scope.inventory_id, scope.day)
    return shared(key, counted, begun_after=time.monotonic() - SHARED_SECONDS)


def _split(scope: Scope) -> Split:
    entries, structures = scope.visible(CensusEntry).filter(serving=True), scope.structures()
    if not scope.user.is_active or not scope.user.grants_for(Role.VIEWER):
        return Split(entries.none(), None, None)
    if CensusCount.objects.exclude(rules=rules()).exists():
        return Split(entries.none(), structures, None)
    ids = set(unsettled())
    if scope.day:
        ids.update(scope.visible(CensusEntry).filter(plain=False).values_list("pk", flat=True))
        entries = entries.filter(added_on__lte=scope.day)
    if not ids:
        return Split(entries, None, entries.none())
    return Split(
        entries.exclude(structure__among=ids),
        structures.filter(pk__among=ids),
        entries.filter(structure__among=ids),
    )


def _grouped(rows: Any) -> dict[Group, int]:
    return {Group(*traits): number for *traits, number in rows}
