"""The child process in which calamine parses a workbook.

calamine holds a sheet as a full rectangle and aborts when it cannot allocate one, so a file of a few
kilobytes with one cell in the far corner would end the server. Here it ends only this process.

It is run as a script and imports nothing of the project. Requests and answers are pickled over its pipes.
"""

import contextlib
import pickle
import resource
import sys
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

_BATCH_ROWS = 1000


def _send(kind: str, content: object) -> None:
    pickle.dump((kind, content), sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _plain(cell: Any) -> Any:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    minutes, seconds = divmod(round(cell.total_seconds()), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _rows(sheet: Any) -> Iterator[list[Any]]:
    """Every row from the first, each from column A."""
    if sheet.end is None:
        return
    width = sheet.end[1] + 1
    for row in sheet.iter_rows():
        yield [""] * (width - len(row)) + [_plain(c) if type(c) in (bool, timedelta) else c for c in row]


def _serve(path: str) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_path(path)
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    _send("sheets", {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets})
    loaded: dict[str, Any] = {}
    while True:
        name, row_count = pickle.load(sys.stdin.buffer)
        if name not in loaded:
            loaded[name] = workbook.get_sheet_by_name(name)
        end = loaded[name].end
        _send("shape", (end[0] + 1, end[1] + 1) if end else (0, 0))
        rows = islice(_rows(loaded[name]), row_count)
        while batch := list(islice(rows, _BATCH_ROWS)):
            _send("rows", batch)
        _send("rows", [])


def _main(path: str, memory_bytes: str, seconds: str) -> None:
    for kind, limit in (
        (resource.RLIMIT_AS, int(memory_bytes)),
        (resource.RLIMIT_CPU, int(seconds)),
        (resource.RLIMIT_CORE, 0),
    ):
        with contextlib.suppress(ValueError, OSError):  # already lower, or macOS, which has no memory limit
            resource.setrlimit(kind, (limit, limit))
    try:
        _serve(path)
    except (EOFError, MemoryError):
        return
    except BaseException as error:  # a panic in Rust is no Exception
        _send("error", (type(error).__name__, str(error)))


if __name__ == "__main__":
    _main(*sys.argv[1:])
