"""A result's cause: who changed which of the fields that it depends on.

A cause is a list of entries, each with `source` (a model's label, "method" or "recheck") and, for an edit,
`action`, `author`, `via`, `at`, the `items` concerned, their `count`, and `changes` as {column: [old, new]}.
An edit that cited its document is followed by an entry that holds the `citation`.
"""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from functools import lru_cache
from typing import Any

from django.utils import timezone

from portfolio.inventory.models import Mark
from portfolio.inventory.stale import FOR_PRIORITY
from portfolio.safetyfile.citations import CITED

Cause = list[dict[str, Any]]
Reads = Mapping[str, Collection[str] | None]  # model label -> the columns that matter, or None for all

MARK_COLUMNS = ("id", "source", "action", "item", "changes", "author", "via", "created_at")
MOST_ENTRIES = 100  # the audit trail has the rest
MOST_ITEMS = 10
KEPT_CELLS, ADOPTION, REFITTED = "exchange.origin", "assessments.adoptedscheme", "assessments.peercomparison"
METHOD = "method"
NEW_YEAR = "calendar"  # the source of an entry for a priority that age alone has changed
LEFT_THE_PLAN = (
    "left"  # the source of an entry that names no structure, since its readers may no longer see it
)


def cause_of(marks: Iterable[Mapping[str, Any]], reads: Reads | None = None) -> Cause:
    """The edits among `marks`, oldest first, less those that `reads` says cannot have mattered."""
    entries: dict[Any, dict[str, Any]] = {}
    founders = set()
    for mark in marks:
        source, changes = mark["source"], mark["changes"]
        if source == CITED:
            if any(_touches(entry, changes["columns"]) for entry in entries.values()):
                entries[mark["id"]] = _citation_entry(mark)
            continue
        if source == Mark.RECHECK or (reads is not None and source not in reads):
            continue
        if changes and reads is not None and (columns := reads[source]) is not None:
            changes = {column: pair for column, pair in changes.items() if column in columns}
            if not changes:
                continue
        who = (mark["author"], mark["via"])
        if mark["action"] == "added" and who in founders:
            continue  # "added the dam" covers the tables that came with it
        if mark["action"] == "added" and source in ("inventory.dam", "inventory.coastalwork"):
            founders.add(who)
        entry = entries.setdefault(
            mark["id"] if changes else (source, mark["action"], who),
            {
                "source": source,
                "action": mark["action"],
                "author": who[0],
                "via": who[1],
                "items": [],
                "count": 0,
            },
        )
        entry["at"] = mark["created_at"].isoformat()
        entry["count"] += 1
        if changes:
            entry["changes"] = changes
        if mark["item"] and mark["item"] not in entry["items"] and len(entry["items"]) < MOST_ITEMS:
            entry["items"].append(mark["item"])
    return list(entries.values())


def as_edits(marks: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """With the marks that only a priority heeds as edits like any other. Their ids would tell a reader nothing."""
    edits = []
    for mark in marks:
        source = mark["source"].removeprefix(FOR_PRIORITY)
        changes = None if source in (KEPT_CELLS, ADOPTION) else mark["changes"]
        edits.append(mark if source == mark["source"] else {**mark, "source": source, "changes": changes})
    return edits


def _touches(entry: Mapping[str, Any], columns: Mapping[str, list[str]]) -> bool:
    if entry["source"] not in columns:
        return False
    return "changes" not in entry or not entry["changes"].keys().isdisjoint(columns[entry["source"]])


def _citation_entry(mark: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **{key: mark[key] for key in ("source", "action", "author", "via")},
        "at": mark["created_at"].isoformat(),
        "items": [],
        "count": 1,
        "citation": mark["changes"]["citation"],
    }


def shortened(cause: Cause) -> Cause:
    if len(cause) <= MOST_ENTRIES:
        return cause
    dropped = cause[: 1 - MOST_ENTRIES]
    count = sum(entry["count"] if entry["source"] == "more" else 1 for entry in dropped)
    return [{"source": "more", "count": count}, *cause[1 - MOST_ENTRIES :]]


def method_entry(before: str | None, after: str) -> dict[str, Any]:
    """With the same version twice, it stands for new checks of the inputs."""
    return {"source": METHOD, "before": before, "after": after}


def final_cause(edits: Cause, previous_version: str | None, version: str) -> Cause:
    """The cause to store. With no edit and no new method to blame, it was a recheck that found the change."""
    cause = shortened(edits)
    if previous_version not in (None, version):
        cause = [method_entry(previous_version, version), *cause]
    return cause or [{"source": Mark.RECHECK}]


def effective_date(cause: Cause) -> date:
    """The day of the last edit, which a backlog or an outage may have put before the calculation's."""
    return max((_day(entry["at"]) for entry in cause if "at" in entry), default=None) or timezone.localdate()


@lru_cache  # the thousands of results of one import share its moment
def _day(moment: str) -> date:
    return datetime.fromisoformat(moment).astimezone(timezone.get_default_timezone()).date()
