"""Where the year's largest storm comes from."""

import math
import re
from itertools import pairwise

from django.utils.text import Truncator
from django.utils.translation import gettext as _
from matplotlib.figure import Figure

from portfolio.reports.charts.drawing import INK, LINE, MUTED, figure
from riskcalc.coastal.climate import Climate, Sector

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_STEP_DEG = 360 / len(_POINTS)
_RINGS = (0.05, 0.2, 0.5, 1)
# English and Spanish, in full or by initial. The longest spelling comes first.
_CARDINALS = re.compile(
    "(?P<N>norte|north|nord|nor|n)|(?P<S>south|sur|sud|s)|(?P<W>oeste|west|oes|o|w)|(?P<E>este|east|e)"
)


def direction_of(sector: Sector) -> float | None:
    """Degrees from north: as given, or else from a name that is a point of the compass."""
    if sector.direction_deg is not None:
        return sector.direction_deg % 360
    point = _CARDINALS.sub(lambda word: word.lastgroup or "", re.sub(r"[\s_-]", "", sector.name.lower()))
    return _POINTS.index(point) * _STEP_DEG if point in _POINTS else None


def wave_rose(climate: Climate) -> Figure | None:
    placed = [(at, sector) for sector in climate.sectors if (at := direction_of(sector)) is not None]
    if not placed:
        return None
    total = sum(sector.probability for sector in climate.sectors)
    directions = sorted({at for at, _sector in placed})
    width = min(2 * _STEP_DEG, *(b - a for a, b in pairwise([*directions, directions[0] + 360])))
    longest = math.sqrt(max(sector.probability for _at, sector in placed) / total) or 1

    drawn = figure(5.2, 4.2)
    axes = drawn.add_subplot(projection="polar", theta_offset=math.pi / 2, theta_direction=-1)
    axes.set_title(_("Share of years whose largest storm comes from each sector"), loc="center")
    for at, sector in placed:
        angle, share = math.radians(at), sector.probability / total
        radius = math.sqrt(share)  # so that a petal's area is its share
        axes.bar(angle, radius, width=math.radians(0.9 * width), color=LINE, edgecolor="white", linewidth=0.5)
        name = Truncator(sector.name).chars(12)
        beyond = (angle, max(radius + 0.17 * longest, 0.8 * longest))
        axes.annotate(f"{name}\n{share:.0%}", beyond, ha="center", va="center", fontsize=8, color=INK)
    axes.set_ylim(0, 1.35 * longest)
    axes.set_xticks([math.radians(at) for at in (0, 90, 180, 270)], [_("N"), _("E"), _("S"), _("W")])
    rings = [share for share in _RINGS if math.sqrt(share) < 1.3 * longest]
    axes.set_yticks([math.sqrt(share) for share in rings], [f"{share:.0%}" for share in rings])
    axes.tick_params(axis="y", labelsize=7, labelcolor=MUTED)
    # The scale goes opposite the longest petal, where there is most room.
    axes.set_rlabel_position(max(placed, key=lambda petal: petal[1].probability)[0] + 180)  # type: ignore[attr-defined]
    return drawn
