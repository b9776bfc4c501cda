"""Finding the header among a table's first rows, and naming its columns."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median_high

from .errors import ReadError, quoted
from .table import Cell, Column, FileEvidence, Record, cell_text
from .text import normalise_name
from .unit_columns import with_row_units
from .units import find_unit, split_unit

HEAD_ROWS = 500  # the header must be among these

_FIGURE = re.compile(r"[-+\u2212]?[.,]?\d[\d\s.,:/%+\-eET]*")
_RDB_FORMAT = re.compile(r"\d*[sdn]")  # the row under the header of a USGS file
_RULE = re.compile(r":?[-=]{3,}:?")
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_NO_UNIT = frozenset(
    {
        "",
        "na",
        "none",
        "unit",
        "units",
        "unidad",
        "unidades",
        "ud",
        "uds",
        "text",
        "texto",
        "count",
        "no",
        "n",
    }
    | {"number", "numero", "date", "fecha", "code", "codigo", "id"}
)


def is_figure(cell: Cell) -> bool:
    """Whether a cell looks like a number or a date."""
    return not isinstance(cell, str) or _FIGURE.fullmatch(cell) is not None


def filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def count_known(cells: Sequence[Cell], known: frozenset[str]) -> int:
    """How many different known names a row holds."""
    if not known:
        return 0
    names = {cell for cell in cells if isinstance(cell, str) and 0 < len(cell) < 200 and not is_figure(cell)}
    return len({normalise_name(n) for n in names} & known) + sum(
        normalise_name(n) not in known and normalise_name(split_unit(n)[0]) in known for n in names
    )


def find_header(head: Sequence[Record], known: frozenset[str], *, by_spaces: bool) -> int | None:
    """The index in `head` of the header, or None if the table starts with its data."""
    rows = [(index, cells) for index, (_, cells) in enumerate(head) if filled(cells)]
    if not rows:
        return None
    lengths = Counter(len(cells) for _, cells in rows if not str(cells[0]).startswith("#"))
    usual_length = max(lengths, key=lambda length: (lengths[length], length), default=0)
    if by_spaces:  # where each sentence of a preamble looks like a header
        rows = [row for row in rows if len(row[1]) == usual_length] or rows
    by_shape = _header_by_shape(rows, usual_length)
    best, most = by_shape, max(1, 0 if by_shape is None else count_known(head[by_shape][1], known))
    for index, cells in rows:
        figures = sum(map(is_figure, filled(cells)))
        if 2 * figures > len(filled(cells)):
            continue
        # A data row may hold a known name or two by chance ("State", "County"), but among many other cells.
        hits = count_known(cells, known)
        if hits > max(most, figures) and (hits > 2 or 4 * hits >= len(filled(cells))):
            best, most = index, hits
    return best


def _header_by_shape(rows: list[tuple[int, Sequence[Cell]]], usual_length: int) -> int | None:
    """The first wide row of words, or the one below it if that names more columns."""
    uncommented = [cells for _, cells in rows if not str(cells[0]).startswith("#")] or [rows[0][1]]
    widths = [len(filled(cells)) for cells in uncommented]
    least_width = max(min(2, max(widths)), median_high(widths) / 2)
    for place, (index, cells) in enumerate(rows):
        words = filled(cells)
        if len(words) < least_width or (str(cells[0]).startswith("#") and len(cells) < usual_length):
            continue
        figures = sum(map(is_figure, words))
        if figures == len(words):
            return None
        if 2 * figures >= len(words):
            continue
        if place + 1 < len(rows) and _names_more(rows[place + 1][1], cells, rows[place + 2 :]):
            continue
        return index
    return None


def _names_more(lower: Sequence[Cell], upper: Sequence[Cell], rest: list[tuple[int, Sequence[Cell]]]) -> bool:
    """Whether `upper` is a title or a row of group names, and `lower` the header."""
    names = filled(lower)
    if any(map(is_figure, names)) or is_unit_row(lower) or not rest:
        return False
    # A header may leave one column unnamed; and over a table of words alone, nothing tells the two apart.
    margin = 1 if len(upper) < len(lower) or len(names) <= 3 else 2
    has_figures = any(is_figure(cell) for _, cells in rest[:20] for cell in filled(cells))
    return has_figures and len(set(names)) >= len(set(filled(upper))) + margin


def is_unit_row(cells: Sequence[Cell]) -> bool:
    texts = [cell_text(cell).removeprefix("#") for cell in filled(cells)]
    if not texts or any(is_figure(text) and not find_unit(text) for text in texts):
        return False
    if _is_format_row(texts) or set(texts) <= {"-", "[-]", "(-)"}:
        return True
    units = [text for text in texts if find_unit(text) or _BRACKETED.fullmatch(text)]
    others = [text for text in texts if text not in units and normalise_name(text) not in _NO_UNIT]
    # "S" and "H" beside a name are more likely a dam's codes than seconds and hours.
    convincing = [text for text in units if not (len(text) == 1 and text.isupper())]
    return len(convincing) > len(others) or (len(convincing) == len(others) > 1)


def _is_format_row(texts: Sequence[str]) -> bool:
    return all(map(_RULE.fullmatch, texts)) or (
        all(map(_RDB_FORMAT.fullmatch, texts)) and any(text[0].isdigit() for text in texts)
    )


def make_columns(
    headers: Sequence[str],
    cells: Sequence[Sequence[Cell]],
    rows: Sequence[int],
    *,
    unit_row: Record | None = None,
    separator: str | None = None,
) -> list[Column]:
    """Named columns. One with neither a header nor a value is left out."""
    stated = [cell_text(cell).removeprefix("#") for cell in unit_row[1]] if unit_row else []
    if _is_format_row([text for text in stated if text]):
        stated = []
    evidence = FileEvidence(separator)
    columns: list[Column] = []
    taken: set[str] = set()
    for place, (header, values) in enumerate(zip(headers, cells, strict=True)):
        if not header and values.count("") == len(values):
            continue
        name = first_name = " ".join(header.split()) or f"Column {place + 1}"
        copy = 1
        while name in taken or (name != header and name in headers):
            copy += 1
            name = f"{first_name} ({copy})"
        taken.add(name)
        label, unit = split_unit(first_name)
        if unit_row and place < len(stated) and (below := _stated_unit(stated[place])):
            if unit and below != unit:
                raise ReadError(
                    f"The header gives the unit as {unit}, and the unit row as {quoted(stated[place])}. "
                    "Correct one of them.",
                    unit_row[0],
                    name,
                )
            unit = below
        evidence.columns.append(values)
        columns.append(Column(name, values, rows, header, label, unit, evidence))
    return with_row_units(columns)


def _stated_unit(text: str) -> str | None:
    if unit := find_unit(text):
        return unit.symbol
    return None if normalise_name(text) in _NO_UNIT else text.strip("()[] ")
