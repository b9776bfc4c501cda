"""A coastal work's line: points of [latitude, longitude], and the GeoJSON in which it is stored."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

Points = Sequence[Sequence[float]]
FURTHEST_FROM_POSITION_M = 50_000


def points_of(geometry: dict[str, Any] | None) -> list[list[float]] | None:
    """None for an outline or several lines, which only a GIS file can give."""
    if not geometry or geometry["type"] != "LineString":
        return None
    return [[latitude, longitude] for longitude, latitude, *_height in geometry["coordinates"]]


def geometry_of(points: Points) -> dict[str, Any]:
    return {"type": "LineString", "coordinates": [[longitude, latitude] for latitude, longitude in points]}


def length_m(points: Points) -> float:
    from pyproj import Geod  # slow to load, and seldom needed

    latitudes, longitudes = zip(*points, strict=True)
    return float(Geod(ellps="WGS84").line_length(longitudes, latitudes))


def check_line(points: Points, position: Sequence[float] | None) -> None:
    for number, (latitude, longitude) in enumerate(points, 1):
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise ValidationError(
                _("Point %(number)d is no latitude and longitude in degrees."), params={"number": number}
            )
    if len(points) < 2 or length_m(points) < 1:
        raise ValidationError(_("A line needs at least two points, a metre or more apart."))
    if (
        position
        and (away_m := max(length_m([position, point]) for point in points)) > FURTHEST_FROM_POSITION_M
    ):
        raise ValidationError(
            _("The line reaches %(km).0f km from the work's position. Are latitude and longitude swapped?"),
            params={"km": away_m / 1000},
        )


def follow_line(
    points: Points | None, values: dict[str, Any], *, length_changed: bool
) -> dict[str, Any] | None:
    """The geometry of a new line. Fills in the position in `values`, and the length unless that was changed too."""
    if not points:
        return None
    position = [values[name] for name in ("latitude", "longitude") if values.get(name) is not None]
    check_line(points, position if len(position) == 2 else None)
    if not position:
        values["latitude"], values["longitude"] = points[len(points) // 2]
    if not length_changed or values.get("length_m") is None:
        values["length_m"] = round(length_m(points), 1)
    return geometry_of(points)
