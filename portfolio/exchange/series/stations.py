"""A file may hold the readings of several reservoirs or stations, which must never be mixed."""

from collections import Counter
from dataclasses import replace

import numpy as np

from portfolio.exchange.reading import Column, Skip, SkippedRow, Table, normalise_name
from portfolio.exchange.reading.cells import USUAL_MISSING
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.reading.header import is_figure
from portfolio.exchange.reading.table import cell_text
from portfolio.exchange.reading.unit_columns import is_unit_column
from portfolio.exchange.series.layouts import bare_name
from portfolio.exchange.series.options import Question
from portfolio.exchange.series.times import Times
from portfolio.inventory.search import fold

ALL = "all"

_NAMING = {"siteno", "station", "stationid", "site", "estacion", "embalse", "reservoir", "indroea"}
_NAMING |= {"presa", "dam", "lake", "name", "nombre", "buoy", "boya", "gauge", "sensortype"}
# Pieces of the names of columns that say how or when a reading was taken, and not where.
_DESCRIBING = (
    "qual cali flag status estado approv valid remark comment note nota observ operat source fuente origen"
)
_DESCRIBING += " method metodo month mes day dia season weather zone tzcd peakcd trend tendencia"
_MOST_NAMED = 10


def one_station(table: Table, times: Times, wanted: str | None) -> tuple[Table, list[str]]:
    """The rows of the station that is wanted, and a note on the others."""
    if wanted == ALL:
        return table, []
    notes: list[str] = []
    others = [column for column in table.columns if column not in times.columns]
    if wanted:
        column = next((each for each in others if _places(each, wanted) and _could_name(each)), None)
        if column is None:
            raise Question("station", f"No column of the file has the station {quoted(wanted)}.")
        places = _places(column, wanted)
        notes.append(
            f"Rows of other stations than {quoted(wanted)} were passed over: {len(table.rows) - len(places):,}."
        )
        unchosen = {each.name for each in others if each is not column}
        table, times = _rows_of(table, places), replace(times, values=times.values[places])
        others = [each for each in table.columns if each.name in unchosen]
    for column in others:
        if _could_name(column) and _names_stations(column, times):
            names = list(_labels(column))
            listed = ", ".join(map(quoted, names[:_MOST_NAMED])) + (", ..." if names[_MOST_NAMED:] else "")
            raise Question(
                "station",
                f"The column {quoted(column.name)} names {len(names)} stations, whose readings must not be mixed: "
                f'{listed}. Which is this structure\'s? If all the rows are, answer "all".',
            )
    return table, notes


def _labels(column: Column) -> Counter[str]:
    counts: Counter[str] = Counter()
    for cell, count in Counter(column.cells).items():
        if (text := cell_text(cell)).casefold() not in USUAL_MISSING:
            counts[text] += count
    return counts


def _could_name(column: Column) -> bool:
    """Text or whole numbers, and not what is measured."""
    if bare_name(column) in _NAMING:
        return True
    if column.unit or column.row_units or is_unit_column(column):
        return False
    return all(text.isdecimal() or not is_figure(text) for text in _labels(column))


def _names_stations(column: Column, times: Times) -> bool:
    labels, name = _labels(column), bare_name(column)
    if len(labels) < 2 or name in _NAMING:
        return len(labels) > 1
    if labels.total() < 0.9 * len(column.cells) or 2 * len(labels) > labels.total():
        return False
    moments = times.values.astype(np.int64).tolist()
    if len(set(zip(moments, column.cells, strict=True))) >= 1.5 * len(set(moments)):
        return True  # it tells apart the rows of one time
    is_wordy = all(len(text) > 2 and not is_figure(text) for text in labels)
    return is_wordy and not any(piece in name for piece in _DESCRIBING.split())


def _places(column: Column, wanted: str) -> list[int]:
    """Its case and accents never count. Its punctuation does only where that tells two stations apart."""
    key = normalise_name(wanted)
    cells = {cell for cell in set(column.cells) if _spelling(cell_text(cell)) == _spelling(wanted)} or {
        cell for cell in set(column.cells) if key and normalise_name(cell_text(cell)) == key
    }
    return [place for place, cell in enumerate(column.cells) if cell in cells]


def _spelling(name: str) -> str:
    return fold(name).rstrip(".")


def _only(column: Column, places: list[int]) -> Column:
    return replace(column, cells=[column.cells[at] for at in places], rows=[column.rows[at] for at in places])


def _rows_of(table: Table, places: list[int]) -> Table:
    rows = [table.rows[at] for at in places]
    others = [SkippedRow(row, Skip.OTHER_STATION) for row in sorted(set(table.rows) - set(rows))]
    columns = [_only(column, places) for column in table.columns]
    return replace(table, columns=columns, rows=rows, skipped=[*table.skipped, *others])
