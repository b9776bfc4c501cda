"""The marks of one view of the map: a bounded number, however many structures are in it."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db.models import Count, F, Max, Min, Q, QuerySet, Sum
from django.db.models.functions import Floor

from portfolio.inventory.models import CoastalWork
from portfolio.reports.census.reading import STANDING, Scope, sources
from portfolio.reports.home.symbols import rank_of

CELL_PX = 68
MOST_CELLS_A_SIDE = 40
LINES_FROM_ZOOM = 9
MOST_LINES = 300
LINE_REACH_DEGREES = 0.5  # a line may come into view while its work's position does not


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def holds(self) -> Q:
        return Q(longitude__range=(self.west, self.east), latitude__range=(self.south, self.north))

    def joined(self, other: "Box") -> "Box":
        return Box(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))


_EDGES = (Min("longitude"), Min("latitude"), Max("longitude"), Max("latitude"))


@dataclass
class Cluster:
    box: Box
    first_id: int
    ranks: Counter[int] = field(default_factory=Counter)
    stale: int = 0
    longitudes: float = 0  # summed
    latitudes: float = 0
    position: tuple[float, float] = (0, 0)


def extent(scope: Scope) -> Box | None:
    with sources(scope) as parts:
        found = [list(rows.aggregate(*_EDGES).values()) for rows in parts]
    boxes = [Box(*edges) for edges in found if None not in edges]
    return boxes[0].joined(boxes[-1]) if boxes else None


def clusters(scope: Scope, view: Box, zoom: int) -> list[Cluster]:
    """By the cells of a grid that stays put as the map is moved. The worst come first."""
    width = 360 / 2**zoom * CELL_PX / 256
    squash = math.cos(math.radians(min(80, abs(round((view.south + view.north) / 20) * 10))))
    while max(view.east - view.west, (view.north - view.south) / squash) > width * MOST_CELLS_A_SIDE:
        width *= 2
    height = width * squash
    whole_cells = Box(
        math.floor(view.west / width) * width,
        math.floor(view.south / height) * height,
        math.ceil(view.east / width) * width,
        math.ceil(view.north / height) * height,
    )
    cells: dict[tuple[float, float], Cluster] = {}
    with sources(scope) as parts:
        groups = [
            group for rows in parts for group in _groups(rows.filter(whole_cells.holds()), width, height)
        ]
    for column, row, grade, verdict, tier, poor, stale, number, first_id, *sums in groups:
        longitudes, latitudes, *edges = sums
        cluster = cells.setdefault((column, row), Cluster(Box(*edges), first_id))
        cluster.box = cluster.box.joined(Box(*edges))
        cluster.ranks[rank_of(grade, verdict, tier, poor)] += number
        cluster.stale += number * stale
        cluster.longitudes += longitudes
        cluster.latitudes += latitudes
    for (column, row), cluster in cells.items():
        number = cluster.ranks.total()
        latitude, longitude = cluster.latitudes / number, cluster.longitudes / number
        # Towards the cell's middle, where it covers no neighbour, but never beyond its members.
        latitude = _within(latitude, (row + 0.3) * height, (row + 0.7) * height)
        longitude = _within(longitude, (column + 0.45) * width, (column + 0.55) * width)
        latitude = _within(latitude, cluster.box.south, cluster.box.north)
        longitude = _within(longitude, cluster.box.west, cluster.box.east)
        cluster.position = (latitude, longitude)
    return sorted(cells.values(), key=lambda cluster: (min(cluster.ranks), cluster.position))


def _within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def _groups(rows: QuerySet[Any], width: float, height: float) -> Any:
    cells = rows.annotate(column=Floor(F("longitude") / width), row=Floor(F("latitude") / height))
    keys = cells.values_list("column", "row", *STANDING, "shown_stale")
    return keys.annotate(Count("pk"), Min("pk"), Sum("longitude"), Sum("latitude"), *_EDGES)


def lines(scope: Scope, view: Box, zoom: int) -> list[tuple[int, Any, int, bool]]:
    """Each coastal work's id, its line or outline, its rank, and whether that is stale."""
    if zoom < LINES_FROM_ZOOM:
        return []
    reach = LINE_REACH_DEGREES
    near = Box(view.west - reach, view.south - reach, view.east + reach, view.north + reach)
    middle = ((view.west + view.east) / 2, (view.south + view.north) / 2)
    works = scope.visible(CoastalWork).filter(near.holds(), geometry__isnull=False)
    nearest = works.order_by((F("longitude") - middle[0]) ** 2 + (F("latitude") - middle[1]) ** 2)
    shapes = dict(nearest.values_list("pk", "geometry")[:MOST_LINES])
    if not shapes:
        return []
    with sources(scope) as parts:
        return [
            (pk, shapes[pk], rank_of(*standing), stale)
            for rows in parts
            for pk, stale, *standing in rows.filter(pk__among=shapes).values_list(
                "pk", "shown_stale", *STANDING
            )
        ]
