"""Storing the priorities of a batch of marked structures, once they are screened."""

import hashlib
import json
from collections.abc import Collection, Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from django.db import DatabaseError, connection
from django.utils import timezone
from pydantic_core import to_json

from portfolio.assessments.causes import (
    ADOPTION,
    KEPT_CELLS,
    NEW_YEAR,
    REFITTED,
    Cause,
    Reads,
    as_edits,
    cause_of,
    effective_date,
    final_cause,
    shortened,
)
from portfolio.assessments.models import CurrentPriority, PriorityScheme
from portfolio.assessments.models.priorities import parsed_scheme
from portfolio.assessments.priorities.peers import comparison_in_force
from portfolio.assessments.priorities.ranks import in_service
from portfolio.assessments.priorities.schemes import scheme_in_force
from portfolio.assessments.queue import failure_text
from portfolio.inventory.bulk import copy_rows
from portfolio.inventory.models import Structure
from screening.priority import METHOD_VERSION, Outcome, Priority

Marks = Mapping[int, list[dict[str, Any]]]

# The standard library's JSON, since its spelling of numbers will not change.
_JSON = json.JSONEncoder(allow_nan=False, check_circular=False, separators=(",", ":"))
_RESULT_COLUMNS = (
    *("structure_id", "effective_on", "method_version", "fingerprint", "cause", "scheme_id", "comparison_id"),
    *("inputs", "result", "tier", "concern", "consequence", "reasons"),
)


class _Standing(NamedTuple):
    fingerprint: str | None
    method_version: str | None
    created_at: datetime | None
    sort_key: bytes | None
    error: str | None
    unapplied_cause: Cause | None


_STANDING_COLUMNS = (
    *(f"priority__result__{name}" for name in _Standing._fields[:3]),
    *(f"priority__{name}" for name in _Standing._fields[3:]),
)


def rank_batch(marks: Marks, *, rescreened: Collection[int], screening_reads: Reads) -> None:
    """What gave a structure a new screening result is also a cause of a priority that reads its class."""
    marked = Structure.objects.filter(pk__among=marks)
    groups: dict[tuple[int, str], list[int]] = {}
    for pk, inventory_id, kind in in_service(marked).order_by().values_list("pk", "inventory", "kind"):
        groups.setdefault((inventory_id, kind), []).append(pk)
    if gone := marks.keys() - {pk for pks in groups.values() for pk in pks}:
        CurrentPriority.objects.filter(structure__among=gone).delete()
    for (inventory_id, kind), pks in groups.items():
        scheme = scheme_in_force(inventory_id, kind)
        try:
            _Group(inventory_id, scheme, marks, rescreened, screening_reads).rank(pks)
        except DatabaseError:
            raise
        except Exception as failure:  # a scheme that cannot be applied must stop no screening
            _record_failure(
                inventory_id, kind, pks, marks, failure_text(failure, f"the priorities by {scheme}")
            )


class _Group:
    """The structures of one kind in one inventory."""

    def __init__(
        self,
        inventory_id: int,
        scheme: PriorityScheme,
        marks: Marks,
        rescreened: Collection[int],
        screening: Reads,
    ) -> None:
        self._inventory_id, self._scheme, self._marks, self._rescreened = (
            inventory_id,
            scheme,
            marks,
            rescreened,
        )
        fields = set(scheme.definition.fields)
        self._comparison = comparison_in_force(inventory_id) if scheme.definition.compares_peers else None
        own = {
            **dict.fromkeys(("inventory.dam", "inventory.coastalwork"), fields | {"decommissioned"}),
            "inventory.structure": fields | {"retired_on"},
        }
        self._reads: Reads = {**own, **dict.fromkeys((KEPT_CELLS, ADOPTION, REFITTED))}
        self._wider_reads = _merged(self._reads, screening) if "screening_class" in fields else self._reads

    def rank(self, pks: list[int]) -> None:
        from portfolio.assessments.priorities.tables import score_structures  # loads pandas

        structures = Structure.objects.filter(pk__among=pks)
        results, moved = [], []
        for each in score_structures(structures, self._scheme, self._comparison, *_STANDING_COLUMNS):
            standing, inputs = _Standing(*each.extra), _JSON.encode(each.inputs)
            columns = _columns_of(self._scheme.text, each.priority.outcome)
            # The year and the peers count only through the outcome, or each refit would add to every history.
            essence = f"{METHOD_VERSION} {self._scheme.pk} {inputs} {columns[0]}"
            fingerprint = hashlib.sha256(essence.encode()).hexdigest()
            if fingerprint != standing.fingerprint:
                cause = self._cause(each.pk, standing)
                heading = (
                    each.pk,
                    effective_date(cause),
                    METHOD_VERSION,
                    fingerprint,
                    to_json(cause).decode(),
                )
                basis = (self._scheme.pk, self._comparison and self._comparison.pk, inputs)
                results.append((*heading, *basis, *columns))
            elif each.sort_key == standing.sort_key and not standing.error:
                continue
            moved.append(each)
        if results:
            copy_rows("assessments_priorityresult", _RESULT_COLUMNS, results)
        if moved:
            self._point_at_latest([each.pk for each in moved], [each.sort_key for each in moved])

    def _cause(self, pk: int, standing: _Standing) -> Cause:
        reads = self._wider_reads if pk in self._rescreened else self._reads
        edits = (standing.unapplied_cause or []) + cause_of(as_edits(self._marks[pk]), reads)
        last = standing.created_at and timezone.localdate(standing.created_at)
        if not edits and last and standing.method_version == METHOD_VERSION:
            year = timezone.localdate().year
            edits = [{"source": NEW_YEAR, "year": year}] if last.year < year else []
        return final_cause(edits, standing.method_version, METHOD_VERSION)

    def _point_at_latest(self, pks: list[int], sort_keys: list[bytes]) -> None:
        with connection.cursor() as cursor:
            cursor.execute(
                """
                INSERT INTO assessments_currentpriority (structure_id, inventory_id, kind, result_id, tier, sort_key)
                SELECT pk, %s, %s, latest.id, latest.tier, sort_key
                FROM unnest(%s::bigint[], %s::bytea[]) AS moved (pk, sort_key), LATERAL (
                    SELECT id, tier FROM assessments_priorityresult WHERE structure_id = pk ORDER BY id + 0 DESC LIMIT 1
                ) latest
                ON CONFLICT (structure_id) DO UPDATE SET result_id = excluded.result_id, tier = excluded.tier,
                    sort_key = excluded.sort_key, error = '', unapplied_cause = NULL
                """,
                [self._inventory_id, self._scheme.kind, pks, sort_keys],
            )


@lru_cache(maxsize=20_000)  # a nation's dams share a few thousand outcomes
def _columns_of(scheme_text: str, outcome: Outcome) -> tuple[Any, ...]:
    priority = Priority(parsed_scheme(scheme_text), outcome)
    points = (axis and axis.counted for axis in (priority.concern, priority.consequence))
    return _JSON.encode(outcome.document()), priority.tier, *points, "; ".join(priority.reasons)


def _merged(first: Reads, second: Reads) -> Reads:
    def either(source: str) -> Collection[str] | None:
        one, other = first.get(source, ()), second.get(source, ())
        return None if one is None or other is None else {*one, *other}

    return {source: either(source) for source in (*first, *second)}


def _record_failure(inventory_id: int, kind: str, pks: list[int], marks: Marks, error: str) -> None:
    earlier = dict(CurrentPriority.objects.filter(structure__among=pks).values_list("pk", "unapplied_cause"))
    CurrentPriority.objects.bulk_create(
        (
            CurrentPriority(
                structure_id=pk,
                inventory_id=inventory_id,
                kind=kind,
                error=error,
                unapplied_cause=shortened((earlier.get(pk) or []) + cause_of(as_edits(marks[pk]))) or None,
            )
            for pk in pks
        ),
        update_conflicts=True,
        unique_fields=["structure"],
        update_fields=["error", "unapplied_cause"],
    )
