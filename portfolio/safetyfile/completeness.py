"""Each structure's documents held against its inventory's requirements. Nothing here is stored."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

from django.core.exceptions import EmptyResultSet
from django.db import connection, models
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.models import Structure
from portfolio.safetyfile.models import DocumentKind

SOON_DAYS = 90  # or a quarter of the period, lest a monthly report be always soon due


class State(models.TextChoices):
    MISSING = "missing", _("Missing")
    DAMAGED = "damaged", _("File damaged")
    NOT_IN_FORCE = "not_in_force", _("Not in force")
    OVERDUE = "overdue", _("Overdue")
    SOON_DUE = "soon_due", _("Soon due")
    CURRENT = "current", _("Current")


MET = (State.SOON_DUE, State.CURRENT)
LACKING = tuple(state for state in State if state not in MET)

# Plain SQL, since the ORM cannot join to an aggregate: it would search the documents anew for every cell.
_CELLS = """
WITH structure AS NOT MATERIALIZED ({structures}),
filed AS (
    SELECT d.structure_id, d.kind, d.id AS document_id, v.issued_on,
        CASE WHEN c.fault > '' THEN 'damaged'
             WHEN v.status = 'in_force' AND greatest(v.issued_on, v.in_force_on) <= %s THEN 'in_force'
             ELSE 'not_in_force' END AS standing
    FROM safetyfile_document d
    JOIN safetyfile_documentversion v ON v.document_id = d.id AND v.status <> 'superseded'
    LEFT JOIN safetyfile_filecheck c ON c.version_id = v.id
    WHERE d.structure_id IN (SELECT id FROM structure)
        AND (v.status = 'in_force' OR coalesce(c.fault, '') = '')
),
best AS (
    SELECT DISTINCT ON (structure_id, kind) * FROM filed
    ORDER BY structure_id, kind, standing <> 'in_force', standing <> 'damaged', issued_on DESC, document_id DESC
),
required AS (
    SELECT s.id AS structure_id, s.inventory_id, s.code, s.name, s.hazard_category, r.kind, r.renew_months,
        r.source
    FROM structure s
    JOIN safetyfile_requirement r ON r.inventory_id = s.inventory_id AND r.structure_kind = s.kind
        AND r.hazard_category = coalesce(nullif(s.hazard_category, ''), 'high')
    WHERE r.kind = ANY(%s)
),
dated AS (
    SELECT r.*, b.document_id, b.issued_on, b.standing,
        CASE WHEN b.standing = 'in_force'
             THEN (b.issued_on + make_interval(months => r.renew_months))::date END AS due_on
    -- A left join in effect. The planner expects few required rows, and might read `best` anew for each;
    -- a full join is never a nested loop.
    FROM required r FULL JOIN best b ON b.structure_id = r.structure_id AND b.kind = r.kind
    WHERE coalesce(r.kind, '') <> ''
),
cell AS (
    SELECT *,
        CASE WHEN standing IS NULL THEN 'missing'
             WHEN standing <> 'in_force' THEN standing
             WHEN due_on < %s THEN 'overdue'
             WHEN due_on - least(%s, (due_on - issued_on) / 4) <= %s THEN 'soon_due'
             ELSE 'current' END AS state
    FROM dated
)
"""
_BY_HAZARD = "array_position(ARRAY['high', '', 'significant', 'low'], hazard_category::text)"


class Cell(NamedTuple):
    """One kind of document that one structure must have."""

    structure_id: int
    inventory_id: int
    code: str
    name: str
    hazard_category: str
    kind: str
    renew_months: int | None
    source: str
    state: str
    document_id: int | None
    issued_on: date | None
    due_on: date | None

    @property
    def kind_label(self) -> str:
        return str(DocumentKind(self.kind).label)

    @property
    def state_label(self) -> str:
        return str(State(self.state).label)


class Tally(NamedTuple):
    """Numbers of structures. One of which nothing is required is neither complete nor incomplete."""

    complete: int = 0
    incomplete: int = 0
    unjudged: int = 0
    overdue: int = 0
    soon_due: int = 0


@dataclass(frozen=True)
class Completeness:
    """Of those of `structures` that are in service. Each method is one query, whatever their number.

    A structure whose hazard category is unknown is held to the requirements of high hazard.
    """

    structures: QuerySet[Structure]
    kinds: Collection[str] = tuple(DocumentKind.values)
    today: date | None = None

    def of(self, ids: Collection[int]) -> "Completeness":
        return replace(self, structures=self.structures.filter(pk__in=ids))

    def cells(self, states: Collection[str] = tuple(State)) -> Iterator[Cell]:
        """Structure by structure."""
        query = f"SELECT {', '.join(Cell._fields)} FROM cell WHERE state = ANY(%s)"
        return map(Cell._make, self._rows(f"{query} ORDER BY inventory_id, code, kind", list(states)))

    def most_pressing(self, state: State, limit: int) -> list[Cell]:
        query = f"SELECT {', '.join(Cell._fields)} FROM cell WHERE state = %s"
        order = f"ORDER BY {_BY_HAZARD}, due_on, structure_id, kind LIMIT %s"
        return [Cell._make(row) for row in self._rows(f"{query} {order}", state, limit)]

    def totals(self) -> dict[tuple[str, str], int]:
        """Numbers of structures, by kind of document and state."""
        rows = self._rows("SELECT kind, state, count(*) FROM cell GROUP BY kind, state")
        return {(kind, state): count for kind, state, count in rows}

    def tallies(self) -> dict[int, Tally]:
        """By inventory."""
        query = """
            SELECT s.inventory_id, count(*) FILTER (WHERE met), count(*) FILTER (WHERE NOT met),
                count(*) FILTER (WHERE met IS NULL), count(*) FILTER (WHERE overdue), count(*) FILTER (WHERE soon)
            FROM structure s LEFT JOIN (
                SELECT structure_id, bool_and(state = ANY(%s)) AS met, bool_or(state = 'overdue') AS overdue,
                    bool_or(state = 'soon_due') AS soon
                FROM cell GROUP BY structure_id
            ) judged ON judged.structure_id = s.id
            GROUP BY s.inventory_id
        """
        return {inventory: Tally(*counts) for inventory, *counts in self._rows(query, list(MET))}

    def ids_with(self, states: Collection[str]) -> list[int]:
        """The structures with a document in one of `states`, the most hazardous first."""
        query = f"""
            SELECT id FROM structure WHERE id IN (SELECT structure_id FROM cell WHERE state = ANY(%s))
            ORDER BY {_BY_HAZARD}, inventory_id, code
        """
        return [pk for (pk,) in self._rows(query, list(states))]

    def _rows(self, query: str, *values: Any) -> Iterator[tuple[Any, ...]]:
        in_service = self.structures.filter(retired_on=None).order_by()
        columns = in_service.values("id", "inventory_id", "kind", "code", "name", "hazard_category")
        try:
            structures, scope = columns.query.sql_with_params()
        except EmptyResultSet:
            return
        today = self.today or timezone.localdate()
        with connection.cursor() as cursor:
            cursor.execute(
                _CELLS.format(structures=structures) + query,
                [*scope, today, list(self.kinds), today, SOON_DAYS, today, *values],
            )
            yield from cursor
