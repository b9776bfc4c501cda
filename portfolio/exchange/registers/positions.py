"""Positions from geometries or from columns, and those that look wrong."""

import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from portfolio.exchange.profiles import TARGETS, ProfileDocument
from portfolio.exchange.profiles.document import SIDES, ColumnMapping
from portfolio.exchange.reading import Cell, Column, Parsed, Problem, ReadError, Table, angles, to_wgs84
from portfolio.exchange.reading.cells import Flags
from portfolio.exchange.reading.coordinates import coordinate_system
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.reading.table import cell_text
from portfolio.exchange.registers.cells import read_numbers
from portfolio.exchange.registers.values import POSITION, Row, distance_km
from portfolio.inventory.lines import length_m
from portfolio.inventory.search import fold

COORDINATES = ("latitude", "longitude", "x", "y")

_MINUTES = re.compile(r"(?<![a-z])(min|mins|minutes?|minutos?)(?![a-z])|^(lat|lon|long)_?m(in)?$")
_POINT_WKB_BYTES = 21
_DISAGREEMENT_KM = 0.01
_FEWEST_NEIGHBOURS = 3
_STRAY_KM = 1000
_SAMPLE = 500


def read_positions(table: Table, columns: dict[str, Column], profile: ProfileDocument) -> Parsed[list[float]]:
    """[latitude, longitude] for each row. A feature's geometry wins over its columns."""
    typed = _from_columns(table, columns, profile)
    if table.geometries is None:
        return typed
    values, placed, disagree = [], set(), []
    for row, shape, position in zip(table.rows, table.geometries, typed.values, strict=True):
        if shape is None:
            values.append(position)
            continue
        values.append(point := [shape.point.latitude, shape.point.longitude])
        placed.add(row)
        if (
            position
            and len(shape.wkb) == _POINT_WKB_BYTES
            and distance_km(position, point) > _DISAGREEMENT_KM
        ):
            disagree.append(row)
    if disagree:
        typed.notes.append(
            f"The coordinate columns disagree with the geometry, which was used, in {len(disagree):,} "
            f"of the rows. The first is row {disagree[0]}."
        )
    return Parsed(values, [problem for problem in typed.problems if problem.row not in placed], typed.notes)


def add_outlines(rows: Sequence[Row], table: Table) -> None:
    for row, shape in zip(rows, table.geometries or (), strict=False):
        if shape is not None and len(shape.wkb) > _POINT_WKB_BYTES:
            row.geometry = shape.geojson


def measure_lines(rows: Sequence[Row]) -> None:
    """Along the ellipsoid, to a decimetre. A length that the row gives wins."""
    for row in rows:
        if row.kind != "dam" and row.geometry and row.geometry["type"] in ("LineString", "MultiLineString"):
            points = row.geometry["coordinates"]
            lines = [points] if row.geometry["type"] == "LineString" else points
            if total_m := round(sum(length_m([point[::-1] for point in line]) for line in lines if line), 1):
                row.values.setdefault("length_m", total_m)


def _from_columns(table: Table, columns: dict[str, Column], profile: ProfileDocument) -> Parsed[list[float]]:
    for pair in (COORDINATES[:2], COORDINATES[2:]):
        if len(found := columns.keys() & pair) == 1:
            (given,), (absent,) = found, set(pair) - found
            raise ReadError(f"There is no {absent} column to go with this one.", column=columns[given].name)
    if "latitude" in columns:
        names, crs = ("longitude", "latitude"), profile.crs if _is_geographic(profile.crs) else None
        east, north = (_angles(table, columns[name], name, profile) for name in names)
    elif "x" in columns:
        names, crs = ("x", "y"), profile.crs
        east, north = (read_numbers(columns[n], TARGETS[n], profile.columns[n], profile) for n in names)
    else:
        return Parsed([None] * len(table.rows))
    problems = east.problems + north.problems
    spoilt = {problem.row for problem in problems}
    values: list[list[float] | None] = []
    for row, x, y in zip(table.rows, east.values, north.values, strict=True):
        values.append(None if x is None or y is None else [y, x])
        if (x is None) != (y is None) and row not in spoilt:
            empty = columns[names[x is not None]].name
            problems.append(Problem(row, empty, "This is empty, and the other coordinate is not."))
    if crs:
        xs, ys = ([value[axis] if value else None for value in values] for axis in (1, 0))
        placed = to_wgs84(xs, ys, crs, rows=table.rows)
        values = [None if at is None else [at.latitude, at.longitude] for at in placed.values]
        problems += (Problem(p.row, columns[names[0]].name, p.message) for p in placed.problems)
    for index, value in enumerate(values):
        if value and abs(value[0]) > 90 and abs(value[1]) > 90:
            problems.append(
                Problem(table.rows[index], columns[names[1]].name, "No latitude is over 90 degrees.")
            )
            values[index] = None
    return Parsed(values, problems, east.notes + north.notes)


def _angles(table: Table, column: Column, field: str, profile: ProfileDocument) -> Parsed[float]:
    mapping = profile.columns[field]
    flags = (*profile.missing, *mapping.missing, *(["0"] if mapping.zero == "unknown" else []))
    if mapping.minutes or mapping.hemisphere:
        column = _joined(table, column, mapping, Flags((*profile.missing, *mapping.missing)))
    parsed = angles(column, axis="latitude" if field == "latitude" else "longitude", missing=flags)
    known = [value for value in parsed.values if value is not None]
    if known and not mapping.minutes and all(value == int(value) for value in known):
        after = table.columns[table.columns.index(table[column.name]) + 1 :][:1]
        if any(_MINUTES.search(fold(each.header)) for each in after):
            raise ReadError(
                f"This has whole degrees, and {quoted(after[0].name)} looks like their minutes. Map the minutes "
                "and the seconds too, and give the hemisphere unless the degrees have signs.",
                column=column.name,
            )
    return parsed


def _joined(table: Table, degrees: Column, mapping: ColumnMapping, flags: Flags) -> Column:
    """Each row's parts as one text, such as "26 48 30 S"."""
    parts = []
    for header in mapping.part_headers:
        if (part := table.find(header)) is None:
            raise ReadError(f"There is no column {quoted(header)} to go with this one.", column=degrees.name)
        parts.append(part.cells)
    side = [mapping.hemisphere] if mapping.hemisphere in SIDES else []
    figures = bool(mapping.minutes) + bool(mapping.seconds)

    def joined(whole: Cell, *rest: Cell) -> str:
        texts = ["" if flags.match(cell) else cell_text(cell) for cell in rest]
        if figures == 2 and texts[1]:
            texts[0] = texts[0] or "0"
        return "" if flags.match(whole) else " ".join(filter(None, [cell_text(whole), *texts, *side]))

    return replace(degrees, cells=list(map(joined, degrees.cells, *parts)))


def _is_geographic(crs: str | None) -> bool:
    return crs is not None and bool(coordinate_system(crs).is_geographic)


def doubt_positions(rows: Sequence[Row], profile: ProfileDocument, neighbours: Sequence[list[float]]) -> None:
    """Where the coordinates look swapped, the value that waits for review has them the right way round."""
    placed = [row for row in rows if POSITION in row.values]
    sample = [*neighbours, *(row.values[POSITION] for row in placed[:: 1 + len(placed) // _SAMPLE])]
    centre = (
        [median(axis) for axis in zip(*sample, strict=True)] if sample[_FEWEST_NEIGHBOURS - 1 :] else None
    )
    boxes = [(box.south, box.north, box.west, box.east) for box in profile.bounds]

    def within_bounds(latitude: float, longitude: float) -> bool:
        return any(s <= latitude <= n and w <= longitude <= e for s, n, w, e in boxes)

    for row in placed:
        latitude, longitude = position = row.values[POSITION]
        if boxes and within_bounds(latitude, longitude):
            continue
        if latitude == longitude == 0:
            row.doubt(POSITION, "0, 0 is in the open ocean, and usually stands for unknown.")
        elif abs(latitude) > 90 or (
            within_bounds(longitude, latitude) if boxes else _strays(position, centre)
        ):
            row.values[POSITION], row.geometry = [longitude, latitude], None
            why = f"The file has {latitude:g}, {longitude:g}, in which latitude and longitude look swapped."
            row.doubt(POSITION, why)
        elif boxes:
            row.doubt(POSITION, "This is outside the area that the register covers.")


def _strays(position: list[float], centre: list[float] | None) -> bool:
    """Whether it is far from the others, and would be among them if its coordinates were swapped."""
    if centre is None or abs(position[1]) > 90:
        return False
    away_km = distance_km(position, centre)
    return away_km > _STRAY_KM and 3 * distance_km(position[::-1], centre) < away_km
