"""How a profile reads a table, for whoever is writing the profile."""

from collections import Counter
from dataclasses import dataclass, field

from portfolio.exchange.profiles import ProfileDocument
from portfolio.exchange.reading import ReadError, Table
from portfolio.exchange.registers.mapping import map_table
from portfolio.exchange.registers.planning import Planner
from portfolio.exchange.registers.plausibility import doubts
from portfolio.exchange.registers.values import PLAIN_FIELDS, POSITION, Row, field_label
from portfolio.exchange.report import Message


@dataclass
class Preview:
    labels: dict[str, str] = field(default_factory=dict)  # of the fields that any row gives
    rows: list[Row] = field(default_factory=list)  # the first; `doubts` are about their `values`
    points: list[tuple[str, list[float]]] = field(default_factory=list)  # code, [latitude, longitude]
    valid_rows: int = 0
    filled: dict[str, int] = field(default_factory=dict)  # how many rows give each field,
    doubted: dict[str, int] = field(
        default_factory=dict
    )  # and how many are implausible: many suggest a wrong unit
    other_headers: tuple[str, ...] = ()
    errors: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)


def preview(
    *,
    table: Table,
    profile: ProfileDocument,
    planner: Planner | None = None,
    rows: int = 20,
    points: int = 2000,
) -> Preview:
    """The whole table is read, and the points are spread over it. A `planner` rejects the rows that it would."""
    try:
        mapped = map_table(table, profile)
    except ReadError as error:
        return Preview(errors=[Message(error.row, error.column, error.message)])
    if planner:
        mapped.rows = planner.admitted(mapped)
        mapped.errors.sort(key=lambda error: error.row or 0)
    filled: Counter[str] = Counter()
    doubted: Counter[str] = Counter()
    for row in mapped.rows:
        row.doubts = doubts(row.values, {}, row.doubts or {}, (), ())
        filled.update(row.values.keys())
        doubted.update(row.doubts.keys())
    placed = [row for row in mapped.rows if POSITION in row.values]
    return Preview(
        labels={name: field_label(name) for name in (*PLAIN_FIELDS, POSITION) if name in filled},
        rows=mapped.rows[:rows],
        points=[(row.code, row.values[POSITION]) for row in placed[:: 1 + len(placed) // (points + 1)]],
        valid_rows=len(mapped.rows),
        filled=dict(filled),
        doubted=dict(doubted),
        other_headers=mapped.other_headers,
        errors=mapped.errors,
        warnings=mapped.warnings,
    )
