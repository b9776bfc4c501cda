"""A section to scale, with the sea on the left. x is 0 at the wall's face, or else at the berm's inner end."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from portfolio.inventory import numerals
from portfolio.reports.charts.drawing import INK, LINE, MUTED, figure
from portfolio.reports.figures import quantity
from riskcalc.coastal.section import CrownWall
from riskcalc.coastal.study import PlacedSection

UNITS_THICK = 2
BERM_UNITS = 3  # the berm's width where no wall gives one
UNDERLAYER_DENSITY_T_M3 = 2.65
_UNDERLAYER_HATCHES = ("oo", "...", "\\\\\\")
_BEHIND_TEXT = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}

Point = tuple[float, float]


def section_drawing(section: PlacedSection, check: Mapping[str, Any]) -> Figure:
    """`check` is the section's Level I, which gives its design storm and its underlayers."""
    wall, seabed, diameter = section.crown_wall, section.seabed_level_m, section.armour.nominal_diameter_m
    sea = check["storm"]["sea_level_m"]
    berm = section.berm_level_m if section.berm_level_m is not None else sea + check["storm"]["hs_m"]
    berm_width = wall.berm_width_m if wall else BERM_UNITS * diameter
    toe = -berm_width - (berm - seabed) * section.slope_cot
    top, inner_end = (wall.top_level_m, wall.base_width_m) if wall else (berm, 0.0)
    gap = (inner_end - toe) / 30
    left, right = toe - 6 * gap, inner_end + 7 * gap
    bottom, ceiling = seabed - (toe - left) * section.seabed_slope - 1.5 * gap, max(top, sea) + 2 * gap

    drawn = figure(11, min(6, 1.3 + 10.3 * (ceiling - bottom) / (right - left)))
    axes = drawn.subplots()
    axes.set(aspect="equal", xlim=(left, right), ylim=(bottom, ceiling))
    axes.set(xlabel=_("Distance (m), on the same scale as the levels"), ylabel=_("Level (m)"))
    axes.grid(False)
    _sea(axes, section, sea, toe, left)
    _mound(axes, section, check, (toe, seabed), (-berm_width, berm), inner_end + gap if wall else 0)
    levels = [(seabed, _("Seabed"))]
    if section.berm_level_m is None:
        _note(axes, (0, berm), _("Crest level not given"), (6, 0), ha="left", va="center")
    else:
        levels.append((berm, _("Berm")))
    if wall:
        _wall(axes, wall, gap)
        levels += [(wall.base_level_m, _("Wall's base")), (top, _("Wall's top"))]
        _width(axes, -berm_width, 0, top + gap / 2)
    if section.berm_level_m is not None:
        _width(axes, toe, -berm_width, top + gap / 2)
    _levels(axes, levels, inner_end + 2 * gap, 0.7 * gap)
    drawn.legend(loc="outside lower center", ncols=3, fontsize=8, handleheight=1.6, handlelength=3)
    return drawn


def wall_outline(wall: CrownWall) -> list[Point]:
    """An L of even thickness with the wall's width, height and area. Its true shape is not known."""
    width, base, top = wall.base_width_m, wall.base_level_m, wall.top_level_m
    legs = width + top - base
    thickness = (legs - math.sqrt(max(0, legs**2 - 4 * wall.area_m2))) / 2
    slab = base + thickness
    return [(0, base), (width, base), (width, slab), (thickness, slab), (thickness, top), (0, top)]


def _sea(axes: Axes, section: PlacedSection, design_level: float, toe: float, left: float) -> None:
    seabed = section.seabed_level_m
    x, bed = [left, toe, axes.get_xlim()[1]], [seabed - (toe - left) * section.seabed_slope, seabed, seabed]
    axes.fill_between(x, bed, axes.get_ylim()[0], facecolor="#eadfc8", edgecolor=MUTED, linewidth=0.8)
    axes.fill_between([left, toe, 0], bed, design_level, color="#dcedf6", linewidth=0, zorder=0.5)
    levels = [(design_level, _("Design sea level"), "-")]
    if section.climate:
        usual = section.climate.level_gev[0] + section.sea_level_rise_m
        levels.append((usual, _("Usual level in a storm"), ":"))
    for (level, name, style), side in zip(sorted(levels, reverse=True), (1, -1), strict=False):
        axes.plot([left, 0], [level, level], style, color=LINE, linewidth=1, zorder=0.6)
        text, align = f"{name} {_signed(level)}", "bottom" if side > 0 else "top"
        axes.annotate(
            text, (left, level), (4, 3 * side), textcoords="offset points", va=align, color=LINE, fontsize=8
        )


def _mound(
    axes: Axes, section: PlacedSection, check: Mapping[str, Any], toe: Point, shoulder: Point, end: float
) -> None:
    cot, seabed, berm = section.slope_cot, toe[1], shoulder[1]

    def surface(depth: float) -> list[Point]:
        """The outline at this depth, measured square to the slope and to the berm."""
        inward = depth * math.hypot(1, cot)
        corner = shoulder[0] + inward - depth * cot
        return [(toe[0] + inward, seabed), (corner, berm - depth), (max(corner, 0), berm - depth)]

    floor = section.crown_wall.base_level_m if section.crown_wall else berm
    outline = [*surface(0), (0, floor), (end, floor), (end, seabed)]
    seaward = Rectangle(toe, -toe[0], berm - seabed + 1, transform=axes.transData)
    depth = 0.0
    for thickness, style in _layers(section, check):
        points = surface(depth) + surface(depth + thickness)[::-1]
        band = Polygon(points, edgecolor=MUTED, linewidth=0.8, zorder=1.2, **style)
        axes.add_patch(band).set_clip_path(seaward)
        depth += thickness
    axes.add_patch(Polygon(outline, facecolor="#f3f0e8", linewidth=0, label=_("Core; rear side not drawn")))
    axes.plot([end, end], [seabed, floor], "-.", color=MUTED, linewidth=0.8)
    between_units = zip(*surface(section.armour.nominal_diameter_m), strict=True)
    axes.plot(*between_units, "--", color=MUTED, linewidth=0.6)[0].set_clip_path(seaward)
    on_slope = (toe[0] + 0.85 * (shoulder[0] - toe[0]), seabed + 0.85 * (berm - seabed))
    _note(
        axes,
        on_slope,
        _("Slope %(cot)sH:1V") % {"cot": numerals.general(cot)},
        (-6, 3),
        ha="right",
        va="bottom",
    )


def _signed(level_m: float) -> str:
    return numerals.localised(f"{level_m:+.2f}")


def _layers(section: PlacedSection, check: Mapping[str, Any]) -> list[tuple[float, dict[str, Any]]]:
    thickness = UNITS_THICK * section.armour.nominal_diameter_m
    label = _("Armour: two units of %(mass)s t, %(thickness)s m thick") % {
        "mass": quantity(check["unit_mass_t"]),
        "thickness": numerals.fixed(thickness, 2),
    }
    layers: list[tuple[float, dict[str, Any]]] = [(thickness, {"facecolor": "#c9ced6", "label": label})]
    for (lightest, heaviest), hatch in zip(check["underlayer_masses_t"], _UNDERLAYER_HATCHES, strict=False):
        stone = ((lightest + heaviest) / 2 / UNDERLAYER_DENSITY_T_M3) ** (1 / 3)
        label = _("Underlayer by Level I: %(lightest)s to %(heaviest)s t") % {
            "lightest": numerals.general(lightest, 3),
            "heaviest": numerals.general(heaviest, 3),
        }
        layers.append((UNITS_THICK * stone, {"facecolor": "#e9e6dd", "hatch": hatch, "label": label}))
    return layers


def _wall(axes: Axes, wall: CrownWall, gap: float) -> None:
    label = _("Crown wall: %(area)s m², its shape schematic") % {"area": quantity(wall.area_m2)}
    axes.add_patch(Polygon(wall_outline(wall), facecolor="#7b8494", linewidth=0, zorder=1.5, label=label))
    size = wall.base_width_m, wall.top_level_m - wall.base_level_m
    known = _("The wall's width and levels, as given")
    axes.add_patch(
        Rectangle((0, wall.base_level_m), *size, fill=False, edgecolor=INK, ls="--", lw=0.8, label=known)
    )
    _width(axes, 0, wall.base_width_m, wall.top_level_m + gap / 2)


def _width(axes: Axes, start: float, end: float, level: float) -> None:
    if end > start:
        axes.plot([start, end], [level, level], color=INK, linewidth=0.6, marker="|", markersize=7)
        _note(
            axes,
            ((start + end) / 2, level),
            f"{numerals.fixed(end - start, 2)} m",
            (0, 3),
            ha="center",
            va="bottom",
        )


def _levels(axes: Axes, levels: Sequence[tuple[float, str]], x: float, least_apart: float) -> None:
    height = min(levels)[0]  # which lifts the lowest label clear of the seabed
    for level, name in sorted(levels):
        height = max(level, height + least_apart)
        axes.plot([0, x - least_apart, x], [level, level, height], ":", color=MUTED, linewidth=0.7)
        _note(axes, (x, height), f"{name} {_signed(level)}", (3, 0), ha="left", va="center")


def _note(axes: Axes, at: Point, text: str, offset: Point, **alignment: Any) -> None:
    axes.annotate(text, at, offset, textcoords="offset points", fontsize=8, bbox=_BEHIND_TEXT, **alignment)
