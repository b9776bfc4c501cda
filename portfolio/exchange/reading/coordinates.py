"""Positions and shapes from any coordinate reference system to WGS84."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .errors import Problem, ReadError, quoted
from .table import Geometry, Parsed, Position, Table

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_WGS84 = "EPSG:4326"


def to_wgs84(
    x: Sequence[float | None], y: Sequence[float | None], crs: str | int, *, rows: Sequence[int] | None = None
) -> Parsed[Position]:
    """Positions from eastings and northings, or from longitudes and latitudes, in that order for any CRS.

    `crs` is what pyproj takes: 25830, "EPSG:25830", a name or WKT. `rows` numbers the problems.
    """
    system = coordinate_system(crs)
    longitudes, latitudes = _transformer(system).transform(
        [math.nan if value is None else value for value in x],
        [math.nan if value is None else value for value in y],
    )
    parsed: Parsed[Position] = Parsed([])
    for row, east, north, longitude, latitude in zip(
        rows or range(1, len(x) + 1), x, y, longitudes, latitudes, strict=True
    ):
        found = abs(longitude) <= 180 and abs(latitude) <= 90
        parsed.values.append(Position(longitude, latitude) if found else None)
        if (east is None) != (north is None):
            parsed.problems.append(Problem(row, None, "Only one of the two coordinates is given."))
        elif not found and east is not None:
            parsed.problems.append(Problem(row, None, f"{east}, {north} is no position in {system.name}."))
    return parsed


def add_geometries(
    table: Table, shapes: Sequence[Any], declared: str | None, given: str | int | None
) -> None:
    """Give the table its rows' shapely shapes, in WGS84. The CRS that the file declares wins."""
    import numpy as np
    import shapely

    array = np.empty(len(shapes), dtype=object)
    array[:] = shapes
    array[shapely.is_empty(array)] = None
    points, owners = shapely.get_coordinates(array, return_index=True)
    if not len(points):
        table.geometries = [None] * len(shapes)
        return
    in_degrees = bool(np.mean((np.abs(points) <= 180).all(axis=1)) > 0.5)
    system = _choose_system(declared, given, in_degrees, table)
    points = np.column_stack(_transformer(system).transform(points[:, 0].tolist(), points[:, 1].tolist()))
    array = shapely.set_coordinates(shapely.force_2d(array), points)
    for index in np.unique(owners[~(np.abs(points) <= (180, 90)).all(axis=1)]):
        array[index] = None
        table.problems.append(
            Problem(table.rows[index], None, f"The geometry's coordinates are no position in {system.name}.")
        )
    centres = shapely.point_on_surface(array)
    lines = np.isin(
        shapely.get_type_id(array), (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
    )
    centres[lines] = shapely.line_interpolate_point(array[lines], 0.5, normalized=True)
    table.geometries = [
        None if wkb is None else Geometry(wkb, Position(*centre))
        for wkb, *centre in zip(
            shapely.to_wkb(array),
            shapely.get_x(centres).tolist(),
            shapely.get_y(centres).tolist(),
            strict=True,
        )
    ]
    table.problems.sort(key=lambda problem: problem.row)


def _choose_system(declared: str | None, given: str | int | None, in_degrees: bool, table: Table) -> "CRS":
    fallback = None if given is None else coordinate_system(given)
    if declared:
        system = coordinate_system(declared)
        if fallback and not fallback.equals(system, ignore_axis_order=True):
            table.notes.append(
                f"The file declares {system.name}, which was used in place of {fallback.name}."
            )
        return system
    if fallback and not (in_degrees and fallback.is_projected):
        return fallback
    if not in_degrees:
        raise ReadError(
            "The file declares no coordinate system, and its coordinates are not degrees. "
            "Give the CRS (such as EPSG:25830), or include a shapefile's .prj."
        )
    if table.format != "geojson":  # whose standard says so
        table.notes.append("The file declares no coordinate system, so it was taken to be WGS84.")
    return coordinate_system(_WGS84)


def coordinate_system(crs: str | int) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        system = CRS.from_user_input(crs)
    except (CRSError, ValueError):
        raise ReadError(
            f"The coordinate system {quoted(crs)} is unknown. Give one like EPSG:25830."
        ) from None
    if not (system.is_geographic or system.is_projected):
        raise ReadError(f"The coordinate system {quoted(system.name)} gives no position on a map.")
    return system


def _transformer(system: "CRS") -> "Transformer":
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(system, _WGS84, always_xy=True)
    except ProjError:
        raise ReadError(
            f"There is no way from the coordinate system {quoted(system.name)} to WGS84."
        ) from None
