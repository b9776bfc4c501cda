"""Taking work off the stale queues.

A run reads its marks and its inputs from one snapshot, and removes those marks in the transaction that stores
its result. So an edit made meanwhile keeps its mark, and a killed worker leaves everything as it was. A run
goes ahead only if it can lock every mark that it sees on its target; any newer run sees those same marks, so
two runs never overlap and an older one cannot replace a newer.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import wraps
from operator import itemgetter
from typing import Any, ParamSpec

from django.db import OperationalError, connection
from django.db.models import QuerySet
from psycopg.errors import DeadlockDetected, SerializationFailure

import riskcalc
from portfolio.assessments.causes import MARK_COLUMNS
from portfolio.inventory.models import Mark, Structure
from portfolio.inventory.snapshots import snapshot

logger = logging.getLogger(__name__)
P = ParamSpec("P")


def in_snapshot(step: Callable[P, bool]) -> Callable[P, bool]:
    """Run a step, which says whether it found work, in one repeatable-read transaction."""

    @wraps(step)
    def run(*args: P.args, **kwargs: P.kwargs) -> bool:
        try:
            # Just after an import, statistics still describe empty tables, and every batch would scan them
            # whole. All that a step reads is found by key.
            with snapshot(jit=False, seqscan=False):
                return step(*args, **kwargs)
        except OperationalError as error:
            if isinstance(error.__cause__, SerializationFailure | DeadlockDetected):
                return True  # another worker got there first; look again
            raise

    return run


def claim(
    first: QuerySet[Any], among: QuerySet[Any], target: str, limit: int, *extra: str
) -> dict[int, list[dict[str, Any]]]:
    """Lock the oldest of `first`, and all of `among` on the same targets. Returns those marks, by target.

    A target on which another run holds a mark is passed over, and holds up none behind it.
    """
    oldest = first.order_by("id").select_for_update(skip_locked=True, of=["self"])
    while targets := _read_by_index(oldest.values_list(target, flat=True)[:limit]):
        if claimed := _lock_whole(among, target, targets, extra):
            return claimed
        oldest = oldest.exclude(**{f"{target}__among": targets})
    return {}


def _read_by_index(ids: QuerySet[Any, Any]) -> set[int]:
    """Statistics call a queue empty just after it has filled, and would have every claim sort all of it."""
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_sort = off")
        found = set(ids)
        cursor.execute("SET LOCAL enable_sort TO DEFAULT")
    return found


def _lock_whole(
    among: QuerySet[Any], target: str, targets: set[int], extra: tuple[str, ...]
) -> dict[int, list[dict[str, Any]]]:
    theirs = among.filter(**{f"{target}__among": targets}).order_by()
    locked = theirs.select_for_update(skip_locked=True, of=["self"]).values(target, *MARK_COLUMNS, *extra)
    marks = defaultdict(list)
    for mark in sorted(locked, key=itemgetter("id")):  # not in SQL, which might then walk the whole queue
        marks[mark[target]].append(mark)
    if theirs.count() == len(locked):
        return dict(marks)
    seen = Counter(theirs.values_list(target, flat=True))
    return {pk: found for pk, found in marks.items() if len(found) == seen[pk]}


def mark_ids(claimed: list[dict[str, Any]]) -> list[int]:
    return [mark["id"] for mark in claimed]


def request_recheck(structures: QuerySet[Structure], source: str = Mark.RECHECK) -> None:
    """Have these checked against their current results. Nothing is stored where nothing has changed."""
    select, parameters = structures.order_by("pk").values("pk").query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO inventory_stalemark (structure_id, source, bulk) SELECT s.*, %s, true FROM ({select}) s",
            [source, *parameters],
        )


def failure_text(error: Exception, subject: object) -> str:
    """What a page says of a calculation that failed. Bad data names its cause; a fault of ours is logged."""
    if isinstance(error, riskcalc.StudyError):
        return str(error)
    logger.error("The calculation of %s crashed", subject, exc_info=error)
    return f"The calculation crashed, and the log has the details ({type(error).__name__}: {error})."
