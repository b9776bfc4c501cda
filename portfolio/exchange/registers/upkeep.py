"""Reading the columns on a structure's rating, inspections, emergency plan, status and owner."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.utils import timezone

from portfolio.exchange.profiles import TARGETS, ProfileDocument
from portfolio.exchange.reading import Cell, Column, Parsed, Problem, ReadError, normalise_name, texts
from portfolio.exchange.reading.cells import USUAL_MISSING
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.registers.cells import code_list, read_field
from portfolio.exchange.registers.values import Row

DATES = ("condition_on", "last_inspection_on")

_EARLIEST = "1901"  # a spreadsheet shows an empty date as a day of 1899 or 1900


def read_upkeep(column: Column, name: str, profile: ProfileDocument) -> Parsed[Any]:
    if name == "owner" and profile.source != "export":
        owners = {cell: _in_one_line(cell) for cell in set(column.cells)}
        column = replace(column, cells=list(map(owners.__getitem__, column.cells)))
    if name in DATES and profile.source == "register":
        return _published_dates(column, name, profile)
    return read_field(column, TARGETS[name], profile.columns[name], profile)


def _in_one_line(cell: Cell) -> Cell:
    """A register may list several owners, one on each line, and some of them twice."""
    if not isinstance(cell, str):
        return cell
    lines = (" ".join(line.split()) for line in cell.splitlines())
    return "; ".join(dict.fromkeys(line for line in lines if line.casefold() not in USUAL_MISSING))


def _published_dates(column: Column, name: str, profile: ProfileDocument) -> Parsed[Any]:
    """The file's own order of day and month wins, since a spreadsheet abroad may have saved it again."""

    def read(day_first: bool | None) -> Parsed[Any]:
        return read_field(column, TARGETS[name], profile.columns[name], profile.replace(day_first=day_first))

    try:
        shown = read(None)
    except ReadError as error:
        if profile.day_first is not None:
            return read(profile.day_first)
        note = f"The column {quoted(column.name)} is only kept as text. {error.message}"
        return Parsed([None] * len(column.cells), notes=[note])
    if profile.day_first is not None and shown.values != read(profile.day_first).values:
        shown.notes.append(
            f"In the column {quoted(column.name)}, day and month were read in the order that the file shows, "
            "which is not the one that the profile expects."
        )
    return shown


def drop_lone_dates(fields: dict[str, list[Any]], column: Column) -> list[Problem]:
    """A rating's date without its rating would make the stored rating look fresh."""
    days = fields["condition_on"]
    ratings = fields.get("condition") or [None] * len(days)
    lone = [index for index, day in enumerate(days) if day and not ratings[index]]
    for index in lone:
        days[index] = None
    why = "The row gives no condition, so the date of its rating was not stored."
    return [Problem(column.rows[index], column.name, why) for index in lone]


def without_values(column: Column, values: Sequence[Any]) -> Column:
    """The cells that gave no value, such as "Not Rated", to be kept as text."""
    cells = [cell if value is None else "" for cell, value in zip(column.cells, values, strict=True)]
    return replace(column, cells=cells)


def mark_unrated(rows: Sequence[Row], column: Column, profile: ProfileDocument) -> None:
    """Unlike an empty cell, a code that the profile lists as no rating withdraws an earlier one."""
    codes = code_list(TARGETS["condition"], profile.columns["condition"])
    words = texts(column).values
    unrated = {word for word in set(words) if word and codes.get(normalise_name(word), "") is None}
    for row, word in zip(rows, words, strict=True) if unrated else ():
        row.unrated = word in unrated


def doubt_dates(rows: Sequence[Row], fields: Mapping[str, Sequence[Any]]) -> None:
    today = timezone.localdate().isoformat()
    for name in fields.keys() & DATES:
        odd = {day for day in set(fields[name]) if day and not _EARLIEST < day <= today}
        for row, day in zip(rows, fields[name], strict=True) if odd else ():
            if day in odd and day > today:
                row.doubt(name, "This date is in the future.")
            elif day in odd:
                row.doubt(name, "A date this early usually stands for unknown.")
