"""Each structure's documents held against its inventory's requirements. Nothing here is stored."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

from django.core.exceptions import EmptyResultSet
from django.db import connection, models, transaction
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
COMPLETE, UNJUDGED = "complete", "unjudged"  # of a whole file; `having` takes them beside the states

# Plain SQL, since the ORM cannot join to an aggregate: it would search the documents anew for every cell.
# A query runs only the parts that it names. Counts start from `held`, the cells with a document, and find the
# missing ones by subtraction: a national inventory has far more cells than documents.
_CELLS = """
WITH structure AS NOT MATERIALIZED (
    SELECT *, coalesce(nullif(hazard_category, ''), 'high') AS held_to FROM ({structures}) s
),
given AS NOT MATERIALIZED (SELECT %s::date AS today, %s::integer AS soon_days),
rule AS (SELECT * FROM safetyfile_requirement WHERE kind = ANY(%s)),
filed AS (
    SELECT d.structure_id, d.kind, d.id AS document_id, v.issued_on, r.renew_months,
        greatest(v.issued_on, v.in_force_on) AS counts_from,
        CASE WHEN c.fault > '' THEN 'damaged'
             WHEN v.status = 'in_force' AND greatest(v.issued_on, v.in_force_on) <= today THEN 'in_force'
             ELSE 'not_in_force' END AS standing
    FROM given, safetyfile_document d
    JOIN structure s ON s.id = d.structure_id
    JOIN rule r ON (r.inventory_id, r.structure_kind, r.hazard_category, r.kind)
        = (s.inventory_id, s.kind, s.held_to, d.kind)
    JOIN safetyfile_documentversion v ON v.document_id = d.id AND v.status <> 'superseded'
    LEFT JOIN safetyfile_filecheck c ON c.version_id = v.id
    WHERE v.status = 'in_force' OR coalesce(c.fault, '') = ''
),
best AS (
    SELECT DISTINCT ON (structure_id, kind) *,
        CASE WHEN standing = 'in_force'
             THEN (issued_on + make_interval(months => renew_months))::date END AS due_on
    FROM filed
    ORDER BY structure_id, kind, standing <> 'in_force', standing <> 'damaged', issued_on DESC, document_id DESC
),
held AS (
    SELECT best.*, soon_from,
        CASE WHEN standing <> 'in_force' THEN standing
             WHEN due_on < today THEN 'overdue'
             WHEN soon_from <= today THEN 'soon_due'
             ELSE 'current' END AS state
    FROM given, best, LATERAL (SELECT due_on - least(soon_days, (due_on - issued_on) / 4) AS soon_from) soon
),
required AS (
    SELECT s.id AS structure_id, s.inventory_id, s.code, s.name, s.hazard_category, r.kind, r.renew_months,
        r.source
    FROM structure s
    JOIN rule r ON (r.inventory_id, r.structure_kind, r.hazard_category) = (s.inventory_id, s.kind, s.held_to)
),
cell AS (
    SELECT r.*, h.document_id, h.issued_on, h.due_on, coalesce(h.state, 'missing') AS state
    -- A left join in effect. The planner expects few required rows, and might read `held` anew for each;
    -- a full join is never a nested loop.
    FROM required r FULL JOIN held h ON h.structure_id = r.structure_id AND h.kind = r.kind
),
judged AS (
    SELECT s.id, s.inventory_id, s.code, s.hazard_category, coalesce(h.met, 0) = n.kinds AS complete,
        coalesce(h.states, '{{}}') || CASE
            WHEN n.kinds IS NULL THEN ARRAY['unjudged']
            WHEN h.met = n.kinds THEN ARRAY['complete']
            WHEN coalesce(h.kinds, 0) < n.kinds THEN ARRAY['missing'] END AS states
    FROM structure s
    LEFT JOIN (
        SELECT inventory_id, structure_kind, hazard_category, count(*) AS kinds FROM rule GROUP BY 1, 2, 3
    ) n ON (n.inventory_id, n.structure_kind, n.hazard_category) = (s.inventory_id, s.kind, s.held_to)
    FULL JOIN (
        SELECT structure_id, count(*) AS kinds, count(*) FILTER (WHERE state IN ('soon_due', 'current')) AS met,
            array_agg(state) AS states
        FROM held GROUP BY structure_id
    ) h ON h.structure_id = s.id
)
"""
_FILES = """
SELECT id, complete, 'overdue' = ANY(states) AS overdue, 'soon_due' = ANY(states) AS soon_due, changes_on
FROM judged FULL JOIN (
    SELECT structure_id, min(day) AS changes_on FROM given, (
        SELECT structure_id, counts_from AS day FROM filed
        UNION ALL SELECT structure_id, unnest(ARRAY[soon_from, due_on + 1]) FROM held
    ) days WHERE day > today GROUP BY structure_id
) coming ON coming.structure_id = id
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
        if COMPLETE in states:
            query += " OR structure_id IN (SELECT id FROM judged WHERE complete)"
        return map(Cell._make, self._rows(f"{query} ORDER BY inventory_id, code, kind", list(states)))

    def most_pressing(self, state: State, limit: int) -> list[Cell]:
        query = f"SELECT {', '.join(Cell._fields)} FROM cell WHERE state = %s"
        order = f"ORDER BY {_BY_HAZARD}, due_on, structure_id, kind LIMIT %s"
        return [Cell._make(row) for row in self._rows(f"{query} {order}", state, limit)]

    def totals(self) -> dict[tuple[str, str], int]:
        """Numbers of structures, by kind of document and state."""
        query = """
            SELECT kind, state, sum(structures)::integer FROM (
                SELECT r.kind, 'missing' AS state, structures
                FROM (SELECT inventory_id, kind, held_to, count(*) AS structures FROM structure GROUP BY 1, 2, 3) s
                JOIN rule r ON (r.inventory_id, r.structure_kind, r.hazard_category)
                    = (s.inventory_id, s.kind, s.held_to)
                UNION ALL SELECT kind, 'missing', -count(*) FROM held GROUP BY kind
                UNION ALL SELECT kind, state, count(*) FROM held GROUP BY kind, state
            ) parts GROUP BY kind, state HAVING sum(structures) > 0
        """
        return {(kind, state): count for kind, state, count in self._rows(query)}

    def tallies(self) -> dict[int, Tally]:
        """By inventory."""
        query = """
            SELECT inventory_id, count(*) FILTER (WHERE complete), count(*) FILTER (WHERE NOT complete),
                count(*) FILTER (WHERE complete IS NULL), count(*) FILTER (WHERE 'overdue' = ANY(states)),
                count(*) FILTER (WHERE 'soon_due' = ANY(states))
            FROM judged GROUP BY inventory_id
        """
        return {inventory: Tally(*counts) for inventory, *counts in self._rows(query)}

    def having(self, states: Collection[str]) -> "Having":
        return Having(self, list(states))

    def files_sql(self) -> tuple[str, list[Any]]:
        """A row for each structure: `id`, `complete` (null if nothing is required), `overdue`, `soon_due`,
        and `changes_on`, the first day on which the calendar alone may change these."""
        return self._sql(_FILES)

    def _sql(self, query: str, *values: Any) -> tuple[str, list[Any]]:
        in_service = self.structures.filter(retired_on__reached=False).order_by()
        columns = in_service.values("id", "inventory_id", "kind", "code", "name", "hazard_category")
        structures, scope = columns.query.sql_with_params()
        given = [self.today or timezone.localdate(), SOON_DAYS, list(self.kinds)]
        return _CELLS.format(structures=structures) + query, [*scope, *given, *values]

    def _rows(self, query: str, *values: Any) -> Iterator[tuple[Any, ...]]:
        try:
            sql, parameters = self._sql(query, *values)
        except EmptyResultSet:
            return
        with connection.cursor() as cursor:
            with transaction.atomic():
                cursor.execute("SET LOCAL jit = off")  # compiling takes seconds, and saves far less
                cursor.execute(sql, parameters)
            yield from cursor


@dataclass(frozen=True)
class Having:
    """The ids of structures with a document in one of `states`, the most hazardous first, for a Paginator."""

    completeness: Completeness
    states: list[str]

    def __len__(self) -> int:
        rows = self.completeness._rows("SELECT count(*) FROM judged WHERE states && %s::text[]", self.states)
        return sum(count for (count,) in rows)

    def __getitem__(self, part: slice) -> list[int]:
        query = f"""
            SELECT id FROM judged WHERE states && %s::text[]
            ORDER BY {_BY_HAZARD}, inventory_id, code OFFSET %s LIMIT %s
        """
        return [
            pk for (pk,) in self.completeness._rows(query, self.states, part.start, part.stop - part.start)
        ]
