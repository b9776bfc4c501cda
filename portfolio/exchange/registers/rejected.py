"""Rejected rows, kept so that someone can mend them and import them again."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from portfolio.exchange.reading import Column, Table, guard_formula
from portfolio.exchange.reading.table import cell_text
from portfolio.exchange.report import Message

ADDED_COLUMNS = ("import_row", "import_errors")  # which an import ignores

_NEGATIVE_NUMBER = re.compile(r"-[0-9]+([.,][0-9]+)*")


def rejected_rows(table: Table, errors: Iterable[Message]) -> dict[str, Any]:
    """As JSON, for `rejected_csv`."""
    reasons: dict[int, list[str]] = defaultdict(list)
    for error in errors:
        if error.row is not None:
            reasons[error.row].append(f"{error.column}: {error.message}" if error.column else error.message)
    if not reasons:
        return {}
    cells = {skipped.row: skipped.cells for skipped in table.skipped}
    for index, row in enumerate(table.rows):
        if row in reasons:
            cells[row] = tuple(column.cells[index] for column in table.columns)
    return {
        # A few rows may not show their decimal mark, and commas between fields would suggest the point.
        "separator": "," if table.columns[0].evidence.separator in (",", None) else ";",
        "headers": [_header(column) for column in table.columns],
        "rows": [
            {"row": row, "errors": reasons[row], "cells": list(map(cell_text, cells.get(row, ())))}
            for row in sorted(reasons)
        ],
    }


def _header(column: Column) -> str:
    """With the unit that a row of units gave it."""
    return f"{column.name} ({column.unit})" if column.unit and column.label == column.header else column.name


def rejected_csv(*, rejected: Mapping[str, Any]) -> bytes:
    """`Plan.rejected_rows` or `Import.rejected_rows` as a file for a spreadsheet, in which nothing is a formula."""
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=rejected.get("separator", ","))
    writer.writerow(map(_as_text, [*ADDED_COLUMNS, *rejected.get("headers", ())]))
    for row in rejected.get("rows", ()):
        writer.writerow(map(_as_text, [str(row["row"]), " ".join(row["errors"]), *row["cells"]]))
    return stream.getvalue().encode("utf-8-sig")


def _as_text(cell: str) -> str:
    return cell if _NEGATIVE_NUMBER.fullmatch(cell) else guard_formula(cell)
