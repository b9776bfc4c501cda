"""Structures as the layers of a GIS file, in a chosen coordinate system."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from portfolio.exchange.exports.columns import LINE, Row
from portfolio.exchange.reading import ReadError
from portfolio.exchange.reading.coordinates import coordinate_system
from portfolio.inventory.errors import Refusal

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"
LINES_SUFFIX = "_lines"
NEEDED = ("code", "longitude", "latitude", LINE)
_WAY_BACK_M = 1  # far outside its area, a projection gives numbers that lead back to another place


@dataclass
class Layer:
    """A shapefile, and a style in QGIS, are for one type of geometry."""

    suffix: str  # of its name
    geometry_type: str
    columns: dict[str, list[Any]]
    codes: list[str] = field(default_factory=list)
    shapes: list[Any] = field(default_factory=list)  # shapely's, or None

    def add(self, row: Row, shape: Any) -> None:
        self.codes.append(row["code"])
        self.shapes.append(shape)
        for name, values in self.columns.items():
            values.append(row[name])

    def wkb(self) -> Any:
        import numpy as np
        import shapely

        return shapely.to_wkb(np.array(self.shapes, dtype=object), output_dimension=2)


def system_named(crs: str | None) -> "CRS":
    try:
        return coordinate_system(crs or WGS84).to_2d()
    except ReadError as error:
        raise Refusal(error.message) from None


def layers_of(rows: Iterable[Row], columns: Sequence[str], system: "CRS") -> list[Layer]:
    """Every structure as a point; then, if there are any, the coastal works that have a line, once more."""
    import shapely

    points = Layer("", "Point", {name: [] for name in columns})
    lines = Layer(LINES_SUFFIX, "MultiLineString", {name: [] for name in columns})
    for row in rows:
        points.add(row, None if row["latitude"] is None else shapely.Point(row["longitude"], row["latitude"]))
        if row[LINE]:
            lines.add(row, shapely.from_geojson(json.dumps(row[LINE])))
    if all(shape.geom_type == "LineString" for shape in lines.shapes):
        lines.geometry_type = "LineString"
    layers = [points, lines] if lines.codes else [points]
    if not system.equals(WGS84, ignore_axis_order=True):
        for layer in layers:
            _project(layer, system)
    return layers


def _project(layer: Layer, system: "CRS") -> None:
    import numpy as np
    import shapely
    from pyproj import Geod, Transformer
    from pyproj.exceptions import ProjError

    try:
        # GIS files hold east first, whatever order the system's definition has. A "ballpark" ignores the datum.
        transformer = Transformer.from_crs(WGS84, system, always_xy=True, allow_ballpark=False)
    except ProjError:
        raise Refusal(f"There is no known transformation from WGS 84 to {system.name}.") from None
    shapes = shapely.force_2d(np.array(layer.shapes, dtype=object))
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    if not len(points):
        return
    longitudes, latitudes = points.T.tolist()
    east, north = transformer.transform(longitudes, latitudes)
    back = transformer.transform(east, north, direction="INVERSE")
    astray_m = np.array(Geod(ellps="WGS84").inv(longitudes, latitudes, *back)[2])
    if len(failed := np.flatnonzero(~(astray_m <= _WAY_BACK_M))):
        first, others = failed[0], len(set(owners[failed])) - 1
        raise Refusal(
            f"{layer.codes[owners[first]]}, at latitude {latitudes[first]:g} and longitude {longitudes[first]:g}, "
            f"cannot be projected to {system.name}{f', nor can {others:,} more' if others else ''}. "
            "Correct the position, or choose a system that covers it."
        )
    layer.shapes = list(shapely.set_coordinates(shapes, np.column_stack((east, north))))
