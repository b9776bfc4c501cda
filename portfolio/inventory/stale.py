"""Triggers that queue work in the transaction that makes it necessary, and the nudge that follows."""

from collections.abc import Sequence
from typing import Any

import pgtrigger

from portfolio.config.broker import QUICK, send_once

SWEEP = "assessments.sweep"  # the task that deals with single edits, and hands on all else
FOR_PRIORITY = (
    "priority:"  # begins the source of a mark that leaves screening and risk as current as they were
)
STRUCTURE_QUEUE = ("inventory_stalemark", "structure_id")  # the table, and its column that names the target
BULK_ABOVE = 20  # a statement that touches more than this many is no interactive edit

# A subquery, so that it is read once and not for every row.
_CONTEXT = "(SELECT NULLIF(current_setting('pghistory.context_metadata', true), '')::jsonb)"


def nudge() -> None:
    """Ask a worker to look now for whatever waits."""
    send_once(SWEEP, QUICK)


def marks_stale(
    source: str,
    targets: str,
    *,
    item: str = "''",
    only: Sequence[str] = (),
    ignore: Sequence[str] = (),
    key: str = "id",
    rows_come_and_go: bool = True,
    queue: tuple[str, str] = STRUCTURE_QUEUE,
    name: str = "stale",
) -> list[Any]:
    """Statement-level triggers that leave a mark, saying who changed what, on all that depends on a row.

    `source` is the model's label. `targets` selects the ids to mark and `item` names the row; both are SQL
    over the row `r`. Only the columns in `only`, or all but those in `ignore`, count as a change.
    """

    def queue_marks(action: str, rows: str) -> str:
        return f"""
            WITH marks AS ({rows})
            INSERT INTO {queue[0]} ({queue[1]}, source, action, item, changes, author, via, bulk)
            SELECT target, '{source}', '{action}', item, changes,
                COALESCE({_CONTEXT} ->> 'author', session_user), COALESCE({_CONTEXT} ->> 'via', 'database'),
                COALESCE(({_CONTEXT} -> 'bulk')::boolean, false)
                    OR (SELECT count(DISTINCT target) FROM marks) > {BULK_ABOVE}
            FROM marks WHERE target IS NOT NULL;
            RETURN NULL;
        """

    def marks_for(rows: str, changes: str) -> str:
        return (
            f"SELECT t.target, ({item})::text AS item, {changes} AS changes"
            f" FROM {rows}, LATERAL ({targets}) AS t (target)"
        )

    watched = f"key = ANY ({_array(only)})" if only else f"key <> ALL ({_array(ignore)})"
    edits = f"""
        WITH pairs AS MATERIALIZED (
            SELECT n.{key} AS row_key, to_jsonb(o) AS before, to_jsonb(n) AS after
            FROM old_rows o JOIN new_rows n USING ({key})
        ), edits AS (
            SELECT row_key, jsonb_object_agg(key, jsonb_build_array(before -> key, value)) AS changes
            FROM pairs, jsonb_each(after)
            WHERE {watched} AND value IS DISTINCT FROM before -> key
            GROUP BY row_key
        )
        SELECT DISTINCT ON (target, row_key) target, item, changes FROM (
            SELECT 1 AS age, row_key, m.* FROM edits JOIN new_rows r ON r.{key} = row_key,
                LATERAL (SELECT t.target, ({item})::text AS item, changes FROM ({targets}) AS t (target)) m
            UNION ALL
            SELECT 2, row_key, m.* FROM edits JOIN old_rows r ON r.{key} = row_key,
                LATERAL (SELECT t.target, ({item})::text AS item, changes FROM ({targets}) AS t (target)) m
        ) both_owners ORDER BY target, row_key, age
    """  # a row that moves to another owner leaves both stale

    def trigger(action: str, operation: Any, rows: str, **transition_tables: str) -> Any:
        return pgtrigger.Trigger(
            name=f"{name}_when_{action}",
            level=pgtrigger.Statement,
            when=pgtrigger.After,
            operation=operation,
            referencing=pgtrigger.Referencing(**transition_tables),  # type: ignore[no-untyped-call]
            func=" ".join(queue_marks(action, rows).split()),
        )

    triggers = [trigger("changed", pgtrigger.Update, edits, old="old_rows", new="new_rows")]
    if rows_come_and_go:
        triggers += [
            trigger("added", pgtrigger.Insert, marks_for("new_rows r", "NULL::jsonb"), new="new_rows"),
            trigger("removed", pgtrigger.Delete, marks_for("old_rows r", "NULL::jsonb"), old="old_rows"),
        ]
    return triggers


def marks_priority(source: str, columns: Sequence[str], key: str = "id") -> list[Any]:
    """For the columns of a structure that only a scheme of priorities can read."""
    return marks_stale(
        FOR_PRIORITY + source,
        f"SELECT r.{key}",
        only=columns,
        key=key,
        rows_come_and_go=False,
        name="reranked",
    )


def _array(columns: Sequence[str]) -> str:
    return "ARRAY[" + ", ".join(f"'{column}'" for column in columns) + "]::text[]"
