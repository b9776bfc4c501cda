"""What the column readers share, and the reader of text."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from .errors import Problem, quoted
from .table import Cell, Column, Parsed, cell_text
from .text import plain_characters

T = TypeVar("T")

# "NaN" is not among them: it is what a failed calculation leaves, and someone should look at it.
USUAL_MISSING = frozenset(
    {
        "",
        "-",
        "--",
        "---",
        ".",
        "..",
        "...",
        "…",
        "?",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "#n/d",
        "nd",
        "n/d",
        "n.d.",
    }
    | {
        "s/d",
        "s.d.",
        "null",
        "\\n",
        "none",
        "unknown",
        "missing",
        "no data",
        "not available",
        "not applicable",
    }
    | {"sin dato", "sin datos", "desconocido", "desconocida", "no disponible", "no consta"}
)


@dataclass(frozen=True, slots=True)
class Invalid:
    """Why a cell has no value, as the end of a sentence that starts with the cell."""

    reason: str


class Flags:
    """The caller's missing-value flags. A numeric one matches however its number is written."""

    def __init__(self, missing: Iterable[str | float], usual: frozenset[str] = USUAL_MISSING) -> None:
        flags = [missing] if isinstance(missing, str) else missing
        given = {plain_characters(cell_text(flag)).strip().casefold() for flag in flags}
        self.texts = usual | given
        self.numbers: set[float] = set()
        for text in given:
            try:
                self.numbers.add(float(text))
            except ValueError:
                continue

    def match(self, cell: Cell) -> bool:
        if isinstance(cell, str):
            return plain_characters(cell).casefold() in self.texts
        return cell in self.numbers or (cell != cell and "nan" in self.texts)


def collect(
    column: Column, results: Mapping[Cell, T | Invalid | None], notes: Iterable[str] = ()
) -> Parsed[T]:
    """Spread the result for each distinct cell over the column's rows."""
    values: dict[Cell, T | None] = {}
    messages = {}
    for cell, result in results.items():
        if isinstance(result, Invalid):
            values[cell], messages[cell] = None, f"{quoted(cell_text(cell))} {result.reason}."
        else:
            values[cell] = result
    problems = []
    if messages:
        cells = zip(column.rows, column.cells, strict=True)
        problems = [Problem(row, column.name, messages[cell]) for row, cell in cells if cell in messages]
    return Parsed(list(map(values.__getitem__, column.cells)), problems, list(notes))


def row_of(column: Column, cell: Cell) -> int:
    return column.rows[column.cells.index(cell)]


def file_votes(
    column: Column, question: str, count: Callable[[set[str]], tuple[int, int]]
) -> tuple[int, int]:
    """How many values in the whole file speak for each of two conventions."""
    evidence = column.evidence
    if question not in evidence.votes:
        votes = [count({c for c in set(cells) if isinstance(c, str) and c}) for cells in evidence.columns]
        evidence.votes[question] = sum(vote[0] for vote in votes), sum(vote[1] for vote in votes)
    return evidence.votes[question]


def clear_winner(first: int, second: int) -> bool | None:
    """True or False if the first or the second convention has all the votes but for the odd slip."""
    if first and first >= 10 * second:
        return True
    if second and second >= 10 * first:
        return False
    return None


def texts(column: Column, *, missing: Iterable[str | float] = ()) -> Parsed[str]:
    """The column as text. Only empty cells and the flags given are missing: "None" is a spillway type."""
    flags = Flags(missing, usual=frozenset({""}))
    if len(flags.texts) == 1:
        return Parsed([(cell if type(cell) is str else cell_text(cell)) or None for cell in column.cells])
    return collect(
        column, {cell: None if flags.match(cell) else cell_text(cell) for cell in set(column.cells)}
    )
