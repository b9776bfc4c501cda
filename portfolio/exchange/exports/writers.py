"""One function for each format. Each writes rows as they come, and returns how many it wrote."""

import csv
from codecs import getwriter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from tempfile import TemporaryDirectory
from typing import IO, Any

from portfolio.exchange.exports.columns import Row
from portfolio.exchange.reading import guard_formula
from portfolio.inventory.errors import Refusal

MOST_SHEET_ROWS = 1_048_575  # below the header
WIDEST_COLUMN = 80


def write_csv(columns: Sequence[str], rows: Iterable[Row], stream: IO[bytes]) -> int:
    writer = csv.writer(getwriter("utf-8-sig")(stream))  # Excel needs the BOM to read accents
    writer.writerow(columns)
    count = 0
    for row in rows:
        writer.writerow(map(_csv_cell, row.values()))
        count += 1
    return count


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return guard_formula(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return iso(value) if isinstance(value, date) else value


def iso(value: date) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return value.isoformat()


@contextmanager
def _workbook(stream: IO[bytes]) -> Iterator[Any]:
    from xlsxwriter import Workbook  # slow to load, and only this format needs it
    from xlsxwriter.exceptions import FileCreateError

    try:
        # XlsxWriter keeps the rows in files of its own, which it leaves behind after a failure.
        with (
            TemporaryDirectory() as scratch,
            Workbook(stream, {"constant_memory": True, "tmpdir": scratch}) as book,
        ):
            yield book
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError, as from any other format


def write_workbook(sheets: Mapping[str, Sequence[Row]], stream: IO[bytes]) -> None:
    """Several sheets. The rows of each, at least one, all have the same keys, which head its columns."""
    with _workbook(stream) as book:
        for name, rows in sheets.items():
            sheet = _Sheet(book, name, list(rows[0]))
            for column, key in enumerate(rows[0]):
                longest = max(len(row[key]) if isinstance(row[key], str) else 0 for row in rows)
                sheet.cells.set_column(column, column, min(max(longest + 2, len(key) + 4, 14), WIDEST_COLUMN))
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, row.values())
            sheet.cells.autofilter(0, 0, len(rows), len(rows[0]) - 1)


def write_xlsx(
    columns: Sequence[str], rows: Iterable[Row], stream: IO[bytes], title: str = "structures"
) -> int:
    count = 0
    with _workbook(stream) as book:
        sheet = _Sheet(book, title, columns)
        for count, row in enumerate(rows, 1):
            if count > MOST_SHEET_ROWS:
                raise Refusal(f"A spreadsheet holds at most {MOST_SHEET_ROWS:,} rows. Export as csv.")
            sheet.write_row(count, row.values())
        sheet.cells.autofilter(0, 0, count, len(columns) - 1)
    return count


class _Sheet:
    def __init__(self, book: Any, title: str, columns: Sequence[str]) -> None:
        self.cells = book.add_worksheet(title)
        self._plain = book.add_format()
        self._day = book.add_format({"num_format": "yyyy-mm-dd"})
        self._moment = book.add_format({"num_format": 'yyyy-mm-dd hh:mm:ss "UTC"'})
        bold = book.add_format({"bold": True})
        self.cells.freeze_panes(1, 1)
        for column, name in enumerate(columns):
            self.cells.set_column(
                column,
                column,
                26 if name in ("name", "assessed_at", "calculated_at") else max(len(name) + 4, 14),
            )
            self.cells.write_string(0, column, name, bold)

    def write_row(self, row: int, values: Iterable[Any]) -> None:
        """Each cell is written by its type, since XlsxWriter's own `write` makes formulas of some text."""
        for column, value in enumerate(values):
            if value is None:
                continue
            if isinstance(value, str):
                self._write_text(row, column, value)
            elif isinstance(value, bool):
                self.cells.write_boolean(row, column, value)
            elif isinstance(value, datetime):
                moment = value.astimezone(UTC).replace(tzinfo=None, microsecond=0)
                self.cells.write_datetime(row, column, moment, self._moment)
            elif isinstance(value, date) and value.year > 1900:
                self.cells.write_datetime(row, column, value, self._day)
            elif isinstance(value, date):  # Excel's calendar is right only from March 1900
                self.cells.write_string(row, column, value.isoformat())
            else:
                self.cells.write_number(row, column, value)

    def _write_text(self, row: int, column: int, text: str) -> None:
        # Some releases of XlsxWriter copy such text into their XML unescaped.
        if text.startswith("<r>") and text.endswith("</r>"):
            self.cells.write_rich_string(row, column, text[:1], self._plain, text[1:])
        else:
            self.cells.write_string(row, column, text)
