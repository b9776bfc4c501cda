"""Text files whose fields are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import TextIO

from . import limits
from .errors import ReadError
from .header import HEAD_ROWS, count_known, is_figure
from .layout import build_table
from .table import Options, Table

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)  # on a tie, the one least likely to be part of a value wins
_SAMPLE_CHARACTERS = 200_000
_DECLARED = re.compile(r'"?sep=([^\r\n])"?[,;\t]*[\r\n]', re.IGNORECASE)  # Excel's own hint
_BINARY = re.compile("[\x01-\x08\x0e-\x19]")
_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d+(,\d+)?\s*")


def read_delimited(stream: TextIO, options: Options) -> Table:
    """The table in a seekable stream that was opened with newline=""."""
    sample = stream.read(_SAMPLE_CHARACTERS)
    if len(_BINARY.findall(sample)) > 2 + len(sample) / 100:
        raise ReadError("The file is not text, nor any other format that can be read.")
    _check_line_count(sample, stream)
    declared = _DECLARED.match(sample)
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _find_separator(sample, options)
    stream.seek(0)
    records = _records(stream, separator)
    if declared:
        records = ((row, [declared[0]] if row == 1 else cells) for row, cells in records)
    return build_table(records, options, separator)


def _check_line_count(start: str, rest: TextIO) -> None:
    chunk, lines = start, 0
    while chunk:
        lines += chunk.count("\n") or chunk.count("\r")
        limits.check_shape(lines, 1)
        chunk = rest.read(1 << 20)


def _find_separator(sample: str, options: Options) -> str:
    """The separator that reveals the most known names, or else the most rows of one length."""
    best, best_score = ";", (0, 0)  # for a single column, where a comma is a decimal mark
    unquoted = re.sub(r'"[^"]*"', "", sample)
    for separator in _SEPARATORS:
        if separator not in unquoted:
            continue
        rows = _sample_rows(sample, separator)
        lengths = Counter(len(cells) for cells in rows if len(cells) > 1 and not _is_comment(cells))
        if not lengths:
            continue
        length, count = max(lengths.items(), key=lambda item: item[::-1])
        fields = [cell for cells in rows if len(cells) == length and not _is_comment(cells) for cell in cells]
        if separator == SPACES and not _is_aligned_numbers(rows, length, fields):
            continue
        if separator == "," and _is_one_column_of_decimals(rows):
            continue
        known = max(count_known(cells, options.known) for cells in rows[:60] if cells)
        score = (known if known > 1 and separator != SPACES else 0, count)
        if score > best_score:
            best, best_score = separator, score
    return best


def _sample_rows(sample: str, separator: str) -> list[list[str]]:
    rows = []
    try:
        for _, cells in islice(_records(io.StringIO(sample, newline=""), separator), 2 * HEAD_ROWS):
            if cells:
                rows.append(cells)
    except ReadError:
        pass  # a wrong separator, or the end of the sample; a real fault is met again in the full reading
    return rows


def _is_aligned_numbers(rows: list[list[str]], length: int, fields: list[str]) -> bool:
    """Spaces separate only numbers: they are also found inside names, and between a date and its time."""
    if any(mark in field for field in fields for mark in ";|") or (length == 2 and len(rows[0]) == 1):
        return False
    return sum(map(is_figure, fields[length:])) >= 0.6 * len(fields[length:]) > 0


def _is_one_column_of_decimals(rows: list[list[str]]) -> bool:
    name, *values = rows
    return len(name) == 1 and all(_DECIMAL_COMMA.fullmatch(",".join(cells)) for cells in values)


def _is_comment(cells: list[str]) -> bool:
    return cells[0] == "#" or cells[0].startswith("# ")


class _Lines:
    """A stream's lines, numbered and of bounded length."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.number = 0
        self.last = ""

    def __iter__(self) -> Iterator[str]:
        while line := self.stream.readline(limits.MAX_LINE_CHARACTERS + 1):
            self.number += 1
            if len(line) > limits.MAX_LINE_CHARACTERS:
                raise ReadError(
                    f"The line is longer than the limit of {limits.MAX_LINE_CHARACTERS:,} characters.",
                    self.number,
                )
            self.last = line
            yield line


def _records(stream: TextIO, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the number of the line on which it starts."""
    lines = _Lines(stream)
    if separator == SPACES:
        yield from ((lines.number, line.split()) for line in lines)
        return
    # Strict, because a lenient reader lets one stray quote swallow the rows after it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        row = lines.number + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if "field limit" in str(error):
                raise ReadError(
                    f"A value is longer than the limit of {csv.field_size_limit():,} characters, "
                    'or its opening quote (") is never closed.',
                    row,
                ) from None
            if lines.number > row or lines.last.count('"') % 2 or len(lines.last) > csv.field_size_limit():
                raise ReadError(
                    'A quote (") opens a value and is not closed where the value ends. '
                    'Close it, and write a quote inside a value twice ("").',
                    row,
                ) from None
            cells = next(csv.reader([lines.last], delimiter=separator, skipinitialspace=True))
        yield row, cells
