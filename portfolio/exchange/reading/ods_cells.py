"""The errors (#DIV/0!) in an ods sheet, which calamine returns as empty cells."""

import zipfile
from pathlib import Path
from xml.parsers import expat

from . import limits
from .errors import ReadError

_MARK = b'calcext:value-type="error"'


def error_texts(path: Path, sheet: str) -> dict[int, dict[int, str]]:
    """A text for each such cell, by row number and column index."""
    with zipfile.ZipFile(path) as archive:
        if not _has_errors(archive):  # a search is many times quicker than parsing
            return {}
        finder = _ErrorFinder(sheet)
        parser = expat.ParserCreate()
        parser.StartElementHandler = finder.start
        try:
            with archive.open("content.xml") as stream:
                parser.ParseFile(stream)
        except (expat.ExpatError, LookupError, ValueError):
            raise ReadError("The workbook is damaged. Save it again.") from None
    return finder.errors


def _has_errors(archive: zipfile.ZipFile) -> bool:
    with archive.open("content.xml") as stream:
        window = b""
        while chunk := stream.read(1 << 22):
            window = window[-len(_MARK) :] + chunk
            if _MARK in window:
                return True
    return False


class _ErrorFinder:
    def __init__(self, sheet: str) -> None:
        self.sheet = sheet
        self.in_sheet = False
        self.rows = range(1, 1)  # one element may stand for many rows, or many cells
        self.places = range(0)
        self.errors: dict[int, dict[int, str]] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.in_sheet = attributes.get("table:name") == self.sheet
        elif self.in_sheet and tag == "table:table-row":
            self.rows = _following(self.rows, attributes.get("table:number-rows-repeated"))
            self.places = range(0)
        elif self.in_sheet and tag in ("table:table-cell", "table:covered-table-cell"):
            self.places = _following(self.places, attributes.get("table:number-columns-repeated"))
            if attributes.get("calcext:value-type") == "error":
                limits.check_shape(self.rows.stop - 1, self.places.stop)
                for row in self.rows:
                    self.errors.setdefault(row, {}).update(dict.fromkeys(self.places, "#ERROR"))


def _following(span: range, repeats: str | None) -> range:
    return range(span.stop, span.stop + int(repeats or 1))
