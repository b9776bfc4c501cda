"""Where features are: at their position or, in a collection that is `outlined`, at any line or outline."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

import shapely
from django.db.models import Count, Max, Min, Q, QuerySet
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from portfolio.api.ogc.parameters import Box
from portfolio.inventory.models import Structure
from portfolio.inventory.selectors import in_box

_FORMATS = {
    "Point": "geometry-point-or-multipoint",
    "LineString": "geometry-linestring-or-multilinestring",
    "Polygon": "geometry-polygon-or-multipolygon",
}


def _shaped(outlined: bool) -> Q:
    return Q(geometry__isnull=False) if outlined else Q(pk__isnull=True)


def geometry(row: dict[str, Any], stored: dict[str, Any] | None) -> dict[str, Any] | None:
    if stored:
        return _anticlockwise(stored)
    if row["latitude"] is None:
        return None
    return {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]}


def _anticlockwise(stored: dict[str, Any]) -> dict[str, Any]:
    """As RFC 7946 has outer rings. A shapefile's run the other way."""
    if "Polygon" not in stored["type"] and stored["type"] != "GeometryCollection":
        return stored
    turned: dict[str, Any] = json.loads(shapely.to_geojson(shapely.orient_polygons(shape(stored))))
    return turned


def geometry_format(structures: QuerySet[Structure], outlined: bool) -> str:
    """For a client that keeps one kind of geometry to a layer: the kind of most of them."""
    counts: Counter[str] = Counter()
    for kind, count in (
        structures.filter(_shaped(outlined)).order_by().values_list("geometry__type").annotate(Count("pk"))
    ):
        counts[_FORMATS.get(kind.removeprefix("Multi"), "geometry-any")] += count
    counts["geometry-point"] = structures.exclude(_shaped(outlined)).exclude(latitude=None).count()
    return max(counts, key=counts.__getitem__)


def meeting(structures: QuerySet[Structure], box: Box, outlined: bool) -> QuerySet[Structure]:
    """Those that touch the box and, as the standard requires, those with no geometry."""
    west, south, east, north = box
    east_unwrapped = east if west <= east else east + 360
    # A hull, unlike `shapely.box`, is valid when the box is only a line or a point.
    areas = [
        shapely.box(west + turn, south, east_unwrapped + turn, north).convex_hull for turn in (-360, 0, 360)
    ]
    crossing = [
        pk
        for pk, drawn in _shapes(structures, outlined)
        if shapely.intersects(_unwrapped(drawn), areas).any()
    ]
    placed = Q(pk__in=in_box(Structure.objects.all(), *box).values("pk")) | Q(latitude=None)
    return structures.filter(Q(pk__in=crossing) | (placed & ~_shaped(outlined)))


def extent(structures: QuerySet[Structure], outlined: bool) -> list[float] | None:
    corners = structures.exclude(_shaped(outlined)).aggregate(
        west=Min("longitude"), south=Min("latitude"), east=Max("longitude"), north=Max("latitude")
    )
    boxes = [drawn.bounds for _, drawn in _shapes(structures, outlined) if not drawn.is_empty]
    if corners["west"] is not None:
        boxes.append((corners["west"], corners["south"], corners["east"], corners["north"]))
    if not boxes:
        return None
    wests, souths, easts, norths = zip(*boxes, strict=True)
    return [min(wests), min(souths), max(easts), max(norths)]


def _shapes(structures: QuerySet[Structure], outlined: bool) -> Iterator[tuple[int, BaseGeometry]]:
    for pk, stored in structures.filter(_shaped(outlined)).order_by().values_list("pk", "geometry"):
        if stored:
            yield pk, shape(stored)


def _unwrapped(drawn: BaseGeometry) -> BaseGeometry:
    """No work is half the world long: one that seems so crosses the antimeridian."""
    west, _, east, _ = drawn.bounds
    if east - west <= 180:
        return drawn
    return shapely.transform(drawn, lambda points: points + (points[:, :1] < 0) * [360, 0])
