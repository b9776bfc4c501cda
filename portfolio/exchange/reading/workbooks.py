"""Spreadsheets: xlsx, xlsb, xls and ods."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from . import limits
from .errors import ReadError, quoted
from .header import HEAD_ROWS, count_known, filled
from .layout import build_table
from .ods_cells import error_texts
from .sheets import Candidate, best_sheet, named_sheet
from .table import Cell, Options, Record, Table
from .xlsx_cells import shown_texts


def read_workbook(path: Path, kind: str, options: Options) -> Table:
    with _open_workbook(path, kind) as workbook:
        names = list(workbook.visible)
        notes: list[str] = []
        if options.sheet is not None:
            name = named_sheet(names, options.sheet)
        elif len(names) == 1:
            name = names[0]
        else:
            name, notes = best_sheet([_candidate(workbook, name, options) for name in names])
        limits.check_shape(*workbook.shape(name))
        shown = (
            shown_texts(path, name) if kind == "xlsx" else error_texts(path, name) if kind == "ods" else {}
        )
        table = build_table(_with_texts(workbook.rows(name), shown), options)
    table.format, table.sheet, table.sheets = kind, name, names
    table.notes += notes
    return table


class _Workbook:
    """Our end of the conversation with `workbook_process`."""

    def __init__(self, requests: IO[bytes], answers: IO[bytes]) -> None:
        self.requests = requests
        self.answers = answers
        self.visible: dict[str, bool] = self._receive()

    def shape(self, name: str) -> tuple[int, int]:
        shape = self._request(name, 0)
        self._receive()
        return shape

    def rows(self, name: str, count: int | None = None) -> Iterator[list[Cell]]:
        self._request(name, count)
        while batch := self._receive():
            yield from batch

    def _request(self, name: str, count: int | None) -> tuple[int, int]:
        with suppress(BrokenPipeError):  # the missing answer reports it
            os.write(self.requests.fileno(), pickle.dumps((name, count)))
        height, width = self._receive()
        return height, width

    def _receive(self) -> Any:
        try:
            kind, content = pickle.load(self.answers)
        except (EOFError, pickle.UnpicklingError):
            raise ReadError(
                "The workbook is damaged, or needs more than the limit of "
                f"{limits.MAX_WORKBOOK_MEMORY_BYTES // limits.MEGABYTE:,} MB of memory or "
                f"{limits.MAX_WORKBOOK_SECONDS} seconds to open. "
                "Delete any cells far outside the table, or save the sheet as CSV."
            ) from None
        if kind != "error":
            return content
        if content[0] == "PasswordError":
            raise ReadError("The workbook is protected by a password. Save it without one.")
        raise ReadError(
            f"The file is damaged, too large or not a workbook: {quoted(content[1])}. Save it again."
        )


@contextmanager
def _open_workbook(path: Path, kind: str) -> Iterator[_Workbook]:
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, f"workbook.{kind}")  # calamine goes by the extension
        link.symlink_to(path.resolve())
        script = Path(__file__).with_name("workbook_process.py")
        bounds = map(str, (limits.MAX_WORKBOOK_MEMORY_BYTES, limits.MAX_WORKBOOK_SECONDS))
        command = [sys.executable, "-P", str(script), str(link), *bounds]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as child:
            assert child.stdin
            assert child.stdout
            try:
                yield _Workbook(child.stdin, child.stdout)
            finally:
                child.kill()


def _candidate(workbook: _Workbook, name: str, options: Options) -> Candidate:
    height, width = workbook.shape(name)
    head = list(workbook.rows(name, HEAD_ROWS if width <= limits.MAX_COLUMNS else 1))
    known = max((count_known(cells, options.known) for cells in head), default=0)
    cells = sum(len(filled(cells)) for cells in head) * height // max(1, len(head))
    return Candidate(name, known, cells, workbook.visible[name])


def _with_texts(rows: Iterator[list[Cell]], shown: Mapping[int, Mapping[int, str]]) -> Iterator[Record]:
    for row, cells in enumerate(rows, 1):
        for place, text in shown.get(row, {}).items():
            if place < len(cells):
                cells[place] = text
        yield row, cells
