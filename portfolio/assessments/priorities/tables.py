"""Structures as a table that a scheme can score. Importing this loads pandas."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd
from django.db.models import QuerySet
from django.utils import timezone

from portfolio.assessments.models import PeerComparison, PriorityScheme
from portfolio.assessments.priorities.fields import SOURCES, kept_cell_readers
from portfolio.inventory.models import Structure
from screening.priority import Peers, Priority
from screening.priority.scoring import score


class Scored(NamedTuple):
    pk: int
    inputs: dict[str, Any]
    priority: Priority
    sort_key: bytes
    extra: Sequence[Any]


def score_structures(
    structures: QuerySet[Structure], scheme: PriorityScheme, comparison: PeerComparison | None, *extra: str
) -> list[Scored]:
    """They are all of the scheme's kind. `extra` are more columns to fetch in the same query."""
    definition, sources = scheme.definition, SOURCES[scheme.kind]
    lookups = [sources[name].lookup + "__year" * sources[name].is_date for name in definition.fields]
    rows = list(structures.order_by().values_list("pk", "code", *lookups, *extra))
    end = 2 + len(lookups)
    inputs = [
        {name: value for name, value in zip(definition.fields, row[2:end], strict=True) if _is_known(value)}
        for row in rows
    ]
    if kept := definition.kept_columns:
        (read,) = kept_cell_readers
        cells = read([row[0] for row in rows], set(kept.values()))
        for row, values in zip(rows, inputs, strict=True):
            own = cells.get(row[0], {})
            values.update((name, own[header]) for name, header in kept.items() if own.get(header))
    table = pd.DataFrame(inputs, columns=[*definition.fields, *kept], dtype=object)
    table["code"] = pd.Series([row[1] for row in rows], dtype=object)
    peers = comparison.peers if comparison else Peers()
    found = score(definition, table, peers=peers, year=timezone.localdate().year)
    return [
        Scored(row[0], values, priority, key, row[end:])
        for row, values, priority, key in zip(rows, inputs, found["priority"], found["sort_key"], strict=True)
    ]


def _is_known(value: Any) -> bool:
    return value is not None and value != ""
