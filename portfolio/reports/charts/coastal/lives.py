"""What the simulated lives came to: probabilities against the limit, margins, and other designs.

A probability of 0 has no place on a logarithmic scale, and says only that no simulated life failed. So it is
drawn at its interval's upper end, as a hollow triangle that points towards 0.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.text import Truncator
from django.utils.translation import gettext as _
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from portfolio.reports.charts.drawing import INK, LIMIT, LINE, decades, figure, label_decades
from portfolio.reports.coastal_wording import MARGIN_UNITS, chance, in_mode_order, life_chance, mode_label

Document = Mapping[str, Any]
_LIMIT_LINE: dict[str, Any] = {"color": LIMIT, "linestyle": "--", "linewidth": 1}
_HOLLOW: dict[str, Any] = {"linestyle": "", "color": LINE, "markerfacecolor": "white"}


def verdict_chart(result: Document) -> Figure:
    rows = [(_("Whole work"), result)]
    if len(result["sections"]) > 1:
        rows += [(Truncator(section["section"]).chars(24), section) for section in result["sections"]]
    limit = result["requirements"]["max_failure_probability"]
    drawn = figure(5.2, 1.2 + 0.35 * len(rows))
    axes = drawn.subplots()
    low, high = decades([limit, *(_height(row) for _name, row in rows)], (1e-3, 1))
    for place, (_name, row) in enumerate(rows):
        if row["life_failure_probability"]:
            ends = [max(end, low) for end in row["interval"]]
            axes.plot(ends, [place, place], color=INK, marker="|", markersize=11, label=_("95% interval"))
            axes.plot(_height(row), place, "o", color=LINE, markersize=5, clip_on=False)
        else:
            axes.plot(_height(row), place, marker="<", label=_("None failed: upper bound"), **_HOLLOW)
    axes.axvline(limit, label=_("Limit, %(limit)s") % {"limit": chance(limit)}, **_LIMIT_LINE)
    axes.set(xscale="log", xlim=(low, min(high, 1)), ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel(_("Failure probability over %(design_life_years)d years") % result["requirements"])
    axes.set_yticks(range(len(rows)), [name for name, _row in rows], color=INK)
    _label_percentages(axes.xaxis)
    _legend(drawn)
    return drawn


def margins_chart(modes: Mapping[str, Document]) -> Figure:
    drawn = figure(11, 2.7)
    panels = drawn.subplots(1, len(MARGIN_UNITS))
    for axes, (name, mode) in zip(panels, in_mode_order(modes), strict=False):
        edges, shares = mode["margin_histogram"]["edges"], mode["margin_histogram"]["shares"]
        axes.stairs(shares, edges, fill=True, color=LINE, alpha=0.75)
        axes.axvline(0, label=_("Failure, at a margin of 0"), **_LIMIT_LINE)
        low, high = min(0, edges[0]), max(0, edges[-1])
        room = (high - low) / 12 or 1
        failing = {"facecolor": "none", "edgecolor": LIMIT, "hatch": "///", "linewidth": 0, "alpha": 0.4}
        axes.axvspan(low - room, 0, label=_("Fails"), **failing)
        axes.set(xlim=(low - room, high + room), title=f"{mode_label(name)}: {life_chance(mode)}")
        axes.set_xlabel(_("Worst margin in a life (%(unit)s)") % {"unit": MARGIN_UNITS[name]})
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    for unused in panels[len(modes) :]:
        unused.set_axis_off()
    panels[0].set_ylabel(_("Share of lives"))
    _legend(drawn)
    return drawn


def designs_chart(designs: Document, requirements: Document, cost_label: str) -> Figure | None:
    curves = [
        (designs["by_mass"], "unit_mass_t", _("Unit mass (t)"), _("Other armour, same wall")),
        (
            designs["by_wall_weight"],
            "wall_weight_kn_m",
            _("Wall weight (kN/m)"),
            _("Other wall, same armour"),
        ),
        (designs["frontier"], "cost", cost_label, _("The safest design at each cost")),
    ]
    if not (curves := [curve for curve in curves if curve[0]]):
        return None
    marked = [
        (designs[key], label, marker, size)
        for key, label, marker, size in (
            ("present", _("Present design"), "s", 9),
            ("cheapest", _("Cheapest that meets the limit"), "D", 7),
            ("least_total", _("Least cost plus expected damage"), "*", 13),
        )
        if designs[key]
    ]
    limit = requirements["max_failure_probability"]
    every = [design for curve in curves for design in curve[0]] + [mark[0] for mark in marked]
    low, _high = decades([limit, *map(_height, every)], (1e-3, 1))
    drawn = figure(11, 3.2)
    panels = drawn.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    for axes, (curve, key, label, title) in zip(panels, curves, strict=True):
        _curve(axes, curve, key)
        axes.axhline(limit, label=_("Limit, %(limit)s") % {"limit": chance(limit)}, **_LIMIT_LINE)
        for design, name, marker, size in marked:
            style = {"marker": marker, "markersize": size, "markerfacecolor": "none", "linestyle": ""}
            if design[key] is not None:
                axes.plot(design[key], _height(design), color=INK, label=name, zorder=3, **style)
        axes.set(xlabel=label, title=title, yscale="log", ylim=(low, 1.5))
        if key == "cost":
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    panels[0].set_ylabel(_("Failure probability over %(design_life_years)d years") % requirements)
    _label_percentages(panels[0].yaxis)
    _legend(drawn)
    return drawn


def _curve(axes: Axes, designs: Sequence[Document], key: str) -> None:
    designs = sorted(designs, key=lambda design: design[key])
    failing = [design for design in designs if design["life_failure_probability"]]
    x = [design[key] for design in failing]
    axes.plot(x, [_height(design) for design in failing], color=LINE)
    lows, highs = ([design["interval"][end] for design in failing] for end in (0, 1))
    axes.fill_between(x, lows, highs, color=LINE, alpha=0.18, linewidth=0, label=_("95% interval"))
    if unfailed := [(row[key], _height(row)) for row in designs if not row["life_failure_probability"]]:
        label = _("None failed: upper bound")
        axes.plot(*zip(*unfailed, strict=True), marker="v", markersize=4, label=label, **_HOLLOW)


def _height(row: Document) -> float:
    return float(row["life_failure_probability"] or row["interval"][1])


def _label_percentages(axis: Axis) -> None:
    label_decades(axis)
    axis.set_major_formatter(lambda value, _position: chance(value))


def _legend(drawn: Figure) -> None:
    """One entry for each label, however many panels or points carry it."""
    entries = {
        label: handle
        for axes in drawn.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    drawn.legend(entries.values(), entries, loc="outside upper right", ncols=len(entries), fontsize=8)
