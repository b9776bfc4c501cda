"""Choosing among a workbook's sheets or a GIS file's layers."""

from collections.abc import Sequence
from typing import NamedTuple

from .errors import ReadError, quoted
from .text import normalise_name


class Candidate(NamedTuple):
    name: str
    known_columns: int
    cells: int
    visible: bool = True


def named_sheet(names: Sequence[str], wanted: str) -> str:
    if wanted in names:
        return wanted
    for name in names:
        if normalise_name(name) == normalise_name(wanted):
            return name
    raise ReadError(f"There is no sheet or layer {quoted(wanted)}. The file has {_listed(names)}.")


def best_sheet(candidates: Sequence[Candidate]) -> tuple[str, list[str]]:
    """The sheet with the most known columns, or else the largest; and a note if others hold something."""
    if not candidates:
        raise ReadError("The file is empty: it has no sheet or layer.")
    # One known name proves little: a legend lists them down a column.
    best = max(
        candidates,
        key=lambda c: (c.cells > 0, c.visible, c.known_columns if c.known_columns > 1 else 0, c.cells),
    )
    others = [c.name for c in candidates if c is not best and c.cells]
    note = f"Only {quoted(best.name)} was read, and not {_listed(others)}. Give the sheet to read another."
    return best.name, [note] if others else []


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:20])) + (f" and {len(names) - 20} more" if len(names) > 20 else "")
