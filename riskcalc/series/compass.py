"""Sectors of the compass, each with enough annual maxima to fit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from riskcalc.formulas import Array
from riskcalc.series.peaks import FEWEST_PEAKS

POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
DIVISIONS = (16, 8, 4, 1)


@dataclass(frozen=True)
class Arc:
    """`count` of the compass's `divisions`, clockwise from the `first`."""

    first: int
    count: int
    divisions: int

    @property
    def name(self) -> str:
        if self.divisions == 1:
            return "All directions"
        ends = (self.first, (self.first + self.count - 1) % self.divisions)
        return " to ".join(dict.fromkeys(POINTS[end * len(POINTS) // self.divisions] for end in ends))

    def holds(self, directions_deg: Array) -> NDArray[np.bool_]:
        """An unknown direction is only in the whole compass."""
        if self.divisions == 1:
            return np.ones(len(directions_deg), dtype=bool)
        division = np.floor(directions_deg * self.divisions / 360 + 0.5)
        return np.asarray((division - self.first) % self.divisions < self.count)

    def through(self, last: "Arc") -> "Arc":
        return Arc(self.first, (last.first - self.first) % self.divisions + last.count, self.divisions)


def arcs_of(directions_deg: Array, divisions: int) -> list[Arc]:
    """The rarest arc joins its nearer neighbour, until each has enough. No storm is dropped."""

    def storms(arc: Arc) -> int:
        return int(arc.holds(directions_deg).sum())

    def centre(arc: Arc) -> float:
        return mean_direction_deg(directions_deg[arc.holds(directions_deg)]) or 0.0

    arcs = [arc for first in range(divisions) if storms(arc := Arc(first, 1, divisions))]
    while len(arcs) > 1 and storms(rarest := min(arcs, key=storms)) < FEWEST_PEAKS:
        at = arcs.index(rarest)
        pairs = [(arcs[at - 1], rarest), (rarest, arcs[(at + 1) % len(arcs)])]
        first, last = min(pairs, key=lambda pair: (centre(pair[1]) - centre(pair[0])) % 360)
        arcs = [first.through(last) if arc == first else arc for arc in arcs if arc != last]
    return arcs


def mean_direction_deg(directions_deg: Array) -> float | None:
    known = np.radians(directions_deg[np.isfinite(directions_deg)])
    if not len(known):
        return None
    return round(float(np.degrees(np.arctan2(np.sin(known).sum(), np.cos(known).sum())) % 360), 1)
