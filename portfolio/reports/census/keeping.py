"""The workers' part: writing the entries of marked structures, and adding the entries up."""

import time

from django.db import OperationalError, connection
from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Coalesce
from psycopg.errors import SerializationFailure

from portfolio.inventory.models import Structure
from portfolio.inventory.snapshots import snapshot
from portfolio.reports.census.describing import ENTRY_COLUMNS, TRAITS, edits, entries_sql, expired, rules
from portfolio.reports.census.models import CensusCount, CensusMark

BATCH_SIZE = 20_000
_LOCK = 0x63656E737573  # "census"


def is_due() -> bool:
    if edits().filter(screened=False, bulk=True).exists():
        return False  # results come first, and the page reads what is marked afresh meanwhile
    with snapshot(jit=False, seqscan=False):
        is_marked = _ready().exists()
    return is_marked or expired().exists() or CensusCount.objects.exclude(rules=rules()).exists()


def recount(*, seconds: float = float("inf")) -> bool:
    """Work for about this long. Returns whether it stopped with work still to do."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            with snapshot(jit=False):
                if not _recount_batch():
                    return False
        except OperationalError as error:  # another worker finished just as this one began
            if not isinstance(error.__cause__, SerializationFailure):
                raise
    return True


def recount_everything() -> None:
    """Finds what left no mark: TRUNCATE, and writes with triggers disabled."""
    _mark(Structure.objects.order_by().values("pk"))


def _ready() -> QuerySet[CensusMark]:
    """One that waits for a calculation keeps its mark, or it would be counted as stale for good."""
    # Statistics may call a full queue empty, and a join would then compare every mark with every other.
    waits = Coalesce(Exists(edits().filter(structure=OuterRef("structure"))), False)
    return CensusMark.objects.alias(waits=waits).filter(waits=False)


def _mark(ids: QuerySet[Structure, object]) -> None:
    select, values = ids.query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(f"INSERT INTO reports_censusmark (structure_id) {select}", values)


def _recount_batch() -> bool:
    """Returns whether the batch was full. Chasing each new mark would keep a worker from all other work."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [_LOCK])
        if not cursor.fetchone()[0]:
            return False
        current = rules()
        if CensusCount.objects.exclude(rules=current).exists():
            recount_everything()
            CensusCount.objects.update(rules=current)
        _mark(expired().values("structure"))
        expired().update(expires_on=None)
        # Just after an import, statistics describe empty tables, and would have each row's results scanned for.
        cursor.execute("SET LOCAL enable_seqscan = off")
        marks = list(_ready().order_by("id").values_list("structure", flat=True)[:BATCH_SIZE])
        ids = set(marks)
        if ids:
            select, values = entries_sql(Structure.objects.filter(pk__among=ids))
            columns = ", ".join(ENTRY_COLUMNS)
            old, new = (", ".join(f"{row}.{name}" for name in ENTRY_COLUMNS) for row in ("entry", "excluded"))
            cursor.execute(
                f"INSERT INTO reports_censusentry AS entry ({columns}) {select} ON CONFLICT (structure_id)"
                f" DO UPDATE SET ({columns}) = ({new}) WHERE ({old}) IS DISTINCT FROM ({new})",
                values,
            )
        cursor.execute("SET LOCAL enable_seqscan TO DEFAULT")
        if not ids:
            return False
        CensusMark.objects.filter(structure__among=ids).delete()
        CensusCount.objects.all().delete()
        traits = ", ".join((*TRAITS, "organisation_id"))
        cursor.execute(
            f"INSERT INTO reports_censuscount ({traits}, structures, rules) SELECT {traits}, count(*), %s"
            f" FROM reports_censusentry WHERE serving GROUP BY {traits}",
            [current],
        )
    return len(marks) == BATCH_SIZE
