"""Reading our own GIS exports back as the table that they were made from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from portfolio.exchange.exports.geopackage import STYLES
from portfolio.exchange.exports.layers import LINES_SUFFIX
from portfolio.exchange.exports.shapefile import CUT_MARK, MOST_TEXT_BYTES
from portfolio.exchange.exports.short_names import SHORT_NAMES
from portfolio.exchange.reading.header import make_columns
from portfolio.exchange.reading.table import Cell, Geometry, Position, Table
from portfolio.exchange.registers.values import distance_km

_LONG_NAMES = {short: name for name, short in SHORT_NAMES.items()}
_OURS = {"code", "latitude", "longitude", "screening_status", "screening_class_label"}
_POINT_WKB_BYTES = 21
_PROJECTION_ERROR_KM = 2e-5
_LONGEST_LETTER_BYTES = 4


def as_exported(table: Table, read_layer: Callable[[str], Table]) -> Table:
    """With the columns' full names, the lines of the second layer, and positions as they were stored."""
    names = [_LONG_NAMES.get(name, name) for name in table.names] if table.format == "shp" else table.names
    if table.geometries is None or not set(names) >= _OURS:
        return table
    if table.format == "shp":
        cells = [["" if _was_cut(cell) else cell for cell in column.cells] for column in table.columns]
        table.columns = make_columns(names, cells, table.rows)
    lines: Mapping[Cell, Geometry | None] = {}
    if (lines_layer := f"{table.sheet}{LINES_SUFFIX}") in table.sheets:
        second = read_layer(lines_layer)
        if "code" in second.names and second.geometries and not second.problems:
            lines = dict(zip(second["code"].cells, second.geometries, strict=True))
    if set(table.sheets) <= {table.sheet, STYLES, *([lines_layer] if lines else [])}:
        table.notes = [note for note in table.notes if not note.startswith("Only ")]  # no data went unread
    columns: list[Sequence[Cell]] = [table[name].cells for name in ("code", "latitude", "longitude")]
    table.geometries = [
        _restored(shape, lines.get(code), latitude, longitude)
        for shape, code, latitude, longitude in zip(table.geometries, *columns, strict=True)
    ]
    return table


def _was_cut(cell: Cell) -> bool:
    """Such text must not replace the whole of it."""
    return (
        isinstance(cell, str)
        and cell.endswith(CUT_MARK)
        and len(cell.encode()) > MOST_TEXT_BYTES - _LONGEST_LETTER_BYTES
    )


def _restored(
    shape: Geometry | None, line: Geometry | None, latitude: Cell, longitude: Cell
) -> Geometry | None:
    """A point that was moved in a GIS counts. A line's middle, or the rounding of a projection, does not."""
    if shape is None:
        return line
    if isinstance(latitude, int | float) and isinstance(longitude, int | float):
        away_km = distance_km([latitude, longitude], [shape.point.latitude, shape.point.longitude])
        if len(shape.wkb) > _POINT_WKB_BYTES or away_km < _PROJECTION_ERROR_KM:
            shape = replace(shape, point=Position(longitude, latitude))
    return replace(shape, wkb=line.wkb) if line else shape
