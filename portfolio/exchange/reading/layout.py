"""From the rows of a text file or a sheet to a table, accounting for every row."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from . import limits
from .errors import Problem, ReadError
from .header import HEAD_ROWS, filled, find_header, is_figure, is_unit_row, make_columns
from .table import Cell, Options, Record, Skip, SkippedRow, Table, cell_text
from .text import is_tidy, tidy, tidy_guarded

_BATCH_ROWS = 250  # small enough for a batch to stay in the processor's cache while it is transposed
_FOOTER_ROWS = 30
_MOST_LISTED_ROWS = 200_000  # a list of numbers is quicker to walk than an array, and nine times as large
_NARROW = 8  # columns. So few mean many rows, whose times, codes and values come again and again
_MOST_SHARED = 100_000  # distinct cells of such a column
_TOA5_FLAGS = ("NAN", "-7999", -7999)
_TOTAL = re.compile(r"(grand |sub-?)?total(s|es| general)?:?|suma?:?", re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"(sources?|fuentes?|not[ea]s?)\s*[:.]|(generated|exported|printed|generado|elaborado) |[*©#]|```"
    r"|\(?\d+ (rows?|records?|filas?|registros?)\b",
    re.IGNORECASE,
)


def _tidy_cells(cells: Sequence[Any], tidy_text: Callable[[str], str]) -> Iterable[Cell]:
    """Part of a column, tidied, in which equal cells share one object: a register repeats itself a lot."""
    distinct: dict[Any, Any] = {}
    shared: list[Any] = list(map(distinct.setdefault, cells, cells))
    with suppress(TypeError):  # from a real number
        if is_tidy(distinct):
            return shared
    tidied = {cell: tidy_text(cell) if isinstance(cell, str) else cell for cell in distinct}
    return map(tidied.__getitem__, shared)


def _tidy_record(record: Record, tidy_text: Callable[[str], str] = tidy) -> Record:
    return record[0], [tidy_text(cell) if isinstance(cell, str) else cell for cell in record[1]]


def build_table(records: Iterable[Record], options: Options, separator: str | None = None) -> Table:
    """The table in these rows. `separator` is that of a text file, and None for a sheet."""
    tidy_text = tidy if separator is None else tidy_guarded
    records = iter(records)
    raw_head = list(islice(records, max(HEAD_ROWS, min(options.header_row or 0, limits.MAX_ROWS) + 10)))
    limits.check_shape(len(raw_head), max((len(cells) for _, cells in raw_head), default=0))
    head = [_tidy_record(record, tidy_text) for record in raw_head]
    if not any(filled(cells) for _, cells in head):
        raise ReadError(f"The file is empty, or has nothing in its first {HEAD_ROWS} rows.")

    is_toa5 = len(head) > 3 and list(head[0][1][:1]) == ["TOA5"] and options.header_row is None
    at = 1 if is_toa5 else _header_index(head, options, separator)
    start = at + 1 if at is not None else _first_data_index(head)
    skipped = [
        SkippedRow(row, Skip.TITLE if filled(cells) else Skip.EMPTY, tuple(cells))
        for row, cells in head[: start if at is None else at]
    ]
    below = [record for record in head[start:] if filled(record[1])]
    unit_row = below.pop(0) if at is not None and below and (is_toa5 or is_unit_row(below[0][1])) else None
    usual_length = Counter(len(cells) for _, cells in below).most_common(1)[0][0] if below else 0
    header = [cell_text(cell) for cell in head[at][1]] if at is not None else [""] * usual_length

    body = _Body(header, _lengths(header, usual_length, below), unit_row, tidy_text)
    if is_toa5:  # Campbell Scientific's loggers: the station, the names, the units, and how each was sampled
        skipped += [SkippedRow(row, Skip.UNITS, tuple(cells)) for row, cells in head[2:4]]
        rest = chain(raw_head[4:], records)
        body.read((row, ["" if cell in _TOA5_FLAGS else cell for cell in cells]) for row, cells in rest)
    else:
        body.read(chain(raw_head[start:], records))
    body.drop_footer()
    rows = body.rows if len(body.rows) > _MOST_LISTED_ROWS else list(body.rows)
    skipped = sorted(skipped + body.skipped, key=lambda skip: skip.row)
    return Table(
        columns=make_columns(header, body.columns, rows, unit_row=unit_row, separator=separator),
        rows=rows,
        header_row=None if at is None else head[at][0],
        skipped=skipped,
        problems=[_ragged(skip, len(header)) for skip in skipped if skip.reason is Skip.RAGGED],
        notes=["No header row was found, so the columns are named by their place."]
        if at is None and options.header_row is None
        else [],
    )


def _header_index(head: list[Record], options: Options, separator: str | None) -> int | None:
    if options.header_row is None:
        return find_header(head, options.known, by_spaces=separator == " ")
    if options.header_row == 0:
        return None
    for index, (row, cells) in enumerate(head):
        if row == options.header_row and filled(cells):
            return index
    raise ReadError("This row was given as the header, and there is nothing in it.", options.header_row)


def _first_data_index(head: list[Record]) -> int:
    """Without a header, only a lone cell above wider rows is a title."""
    least = min(2, max(len(filled(cells)) for _, cells in head))
    return next(
        index
        for index, (_, cells) in enumerate(head)
        if len(filled(cells)) >= least or any(map(is_figure, filled(cells)))
    )


def _lengths(header: list[str], usual_length: int, sample: list[Record]) -> set[int]:
    """The lengths of a sound row: the header's, and the usual one if trailing separators explain it."""
    shared = min(len(header), usual_length)
    surplus = chain(header[shared:], *(cells[shared:] for _, cells in sample if len(cells) == usual_length))
    return {len(header), usual_length} if sample and not any(surplus) else {len(header)}


def _ragged(skip: SkippedRow, width: int) -> Problem:
    cause = (
        "a separator inside a value that has no quotes" if len(skip.cells) > width else "a missing separator"
    )
    return Problem(
        skip.row,
        None,
        f"The row has {len(skip.cells)} fields where the table has {width}, so its values cannot be matched "
        f"to columns. Look for {cause}.",
    )


class _Body:
    """The rows under the header, sorted into data and the rest."""

    def __init__(
        self, header: list[str], lengths: set[int], unit_row: Record | None, tidy_text: Callable[[str], str]
    ) -> None:
        self.width = len(header)
        self.lengths = lengths
        self.header = _folded(header)
        self.first_name = self.header[0] if self.header else None
        self.unit_row = unit_row
        self.units = _folded(unit_row[1]) if unit_row else []
        self.tidy_text = tidy_text
        self.columns: list[list[Cell]] = [[] for _ in header]
        self._shared: list[dict[Cell, Cell]] = [{} for _ in header]
        self._plain_first: Cell | None = None  # a first cell that begins nothing but data
        self.rows = array("i")
        self.skipped: list[SkippedRow] = []

    def read(self, records: Iterable[Record]) -> None:
        records = iter(records)
        while batch := list(islice(records, _BATCH_ROWS)):
            limits.check_shape(batch[-1][0], max(len(cells) for _, cells in batch))
            data = []
            for row, cells in batch:
                if reason := self._reason_to_skip(cells):
                    kept = () if reason is Skip.EMPTY else _tidy_record((row, cells), self.tidy_text)[1]
                    self.skipped.append(SkippedRow(row, reason, tuple(kept)))
                else:
                    self.rows.append(row)
                    data.append(
                        cells if len(cells) == self.width else [*cells, *[""] * self.width][: self.width]
                    )
            for column, values in zip(self.columns, zip(*data, strict=True), strict=False):
                column.extend(_tidy_cells(values, self.tidy_text))
            if self.width <= _NARROW:
                self._share_the_last(len(data))

    def _share_the_last(self, count: int) -> None:
        for column, shared in zip(self.columns, self._shared, strict=True):
            if count and len(shared) < _MOST_SHARED:
                fresh = column[-count:]
                column[-count:] = map(shared.setdefault, fresh, fresh)

    def _reason_to_skip(self, cells: Sequence[Cell]) -> Skip | None:
        if len(cells) == self.width and cells and cells[0] == self._plain_first:
            return None
        # The first filled cell clears nearly every row, so the others are seldom looked at.
        for cell in cells:
            if first := self.tidy_text(cell) if isinstance(cell, str) else cell_text(cell):
                break
        else:
            return Skip.EMPTY
        folded = first.casefold()
        if (
            first == cells[0]
            and folded not in (self.first_name, *self.units[:1])
            and not _TOTAL.fullmatch(first)
        ):
            self._plain_first = first
            if len(cells) == self.width:
                return None
        if folded == self.first_name and _folded(cells) == self.header:
            return Skip.REPEATED_HEADER
        if self.units and folded == self.units[0] and _folded(cells) == self.units:
            return Skip.UNITS
        if _TOTAL.fullmatch(first) and all(map(is_figure, _folded(cells)[1:])) and self.width > 1:
            return Skip.TOTAL
        if len(cells) not in self.lengths or (len(cells) > self.width and _folded(cells[self.width :])):
            return Skip.COMMENT if first == "#" or first.startswith("# ") else Skip.RAGGED
        return None

    def drop_footer(self) -> None:
        """Set aside the notes under the table. A last row that holds only a code is still data."""
        last = range(-min(_FOOTER_ROWS, len(self.rows)), 0)
        tail = {self.rows[i]: [column[i] for column in self.columns] for i in last}
        tail |= {skip.row: list(skip.cells) for skip in self.skipped[-_FOOTER_ROWS:]}
        footer: list[int] = []
        pending: list[int] = []
        for row in sorted(tail, reverse=True)[:_FOOTER_ROWS]:
            words = filled(tail[row])
            if not words:
                footer, pending = footer + pending, []  # prose counts only below an empty row
            elif len(words) == 1 and self.width > 1 and _FOOTNOTE.match(cell_text(words[0])):
                footer, pending = [*footer, *pending, row], []
            elif len(words) == 1 and self.width > 1 and len(cell_text(words[0]).split()) > 4:
                pending.append(row)
            else:
                break
        while self.rows and self.rows[-1] in footer:
            self.rows.pop()
            for column in self.columns:
                column.pop()
        self.skipped = [skip for skip in self.skipped if skip.row not in footer]
        self.skipped += [SkippedRow(row, Skip.FOOTER, tuple(tail[row])) for row in footer]


def _folded(cells: Sequence[Cell]) -> list[str]:
    return [text for cell in cells if (text := tidy_guarded(cell_text(cell)).casefold())]
