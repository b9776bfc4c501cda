"""A plan's total risk against what has been spent."""

from collections.abc import Mapping, Sequence
from itertools import cycle, groupby
from typing import Any

from django.utils.translation import gettext as _
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator

from portfolio.inventory import numerals
from portfolio.reports.charts.drawing import GRID, INK, LINE, MUTED, decades, figure, label_decades
from portfolio.reports.figures import scientific
from portfolio.reports.wording import stage_name

Points = Sequence[Mapping[str, Any]]

MOST_NUMBERED_STEPS = 15
MOST_MARKERS = 20
LONGEST_LABEL = 45
# Each has its own dashes and marker, so that colour is never the only difference.
_STYLES: list[dict[str, Any]] = [
    {"color": LINE, "linestyle": "-", "marker": "o"},
    {"color": "#b54708", "linestyle": "--", "marker": "s"},
    {"color": "#067647", "linestyle": "-.", "marker": "^"},
    {"color": "#6941c6", "linestyle": ":", "marker": "D"},
    {"color": "#c11574", "linestyle": (0, (6, 1, 1, 1, 1, 1)), "marker": "x"},
    {"color": INK, "linestyle": (0, (8, 4)), "marker": "+"},
]


def sequence_chart(points: Points, quantity: str, currency: str) -> Figure:
    """One total through the stages. It jumps where a stage begins, as the scenario changes."""
    drawn = figure(4.4, 3.3)
    axes = drawn.subplots()
    _frame(axes, points, quantity, currency)
    stages = [(name, list(rows)) for name, rows in groupby(points, lambda point: point["scenario"])]
    lines = []
    for index, ((name, rows), style) in enumerate(zip(stages, cycle(_STYLES))):
        lines.append((stage_name(name), _curve(axes, rows, quantity, style)))
        if index:
            axes.axvline(rows[0]["cumulative_cost"], color=MUTED, linewidth=0.8)
        if points[-1]["step"] <= MOST_NUMBERED_STEPS:
            _number(axes, rows[1:], quantity)
    _legend(drawn, [*lines, *_mark_gaps(axes, points, quantity).items()])
    return drawn


def indicators_chart(curves: Mapping[str, Points], quantity: str, currency: str) -> Figure:
    """The sequence of each indicator, given by its label. Only within a stage can they be compared."""
    drawn = figure(11, 3.8)
    everything = [point for points in curves.values() for point in points]
    stages = list(dict.fromkeys(point["scenario"] for point in everything))
    keys: dict[str, Any] = {}
    for axes, stage in zip(drawn.subplots(1, len(stages), squeeze=False)[0], stages, strict=True):
        shown = [point for point in everything if point["scenario"] == stage]
        _frame(axes, shown, quantity, currency)
        axes.set_title(f"{axes.get_title('left')}: {_shortened(stage_name(stage))}")
        # Sequences often coincide: each is thinner than the last, and its markers are smaller.
        for index, ((label, points), style) in enumerate(zip(curves.items(), cycle(_STYLES))):
            sizes = {"linewidth": 2.6 - index / 3, "markersize": 11 - index, "fillstyle": "none"}
            rows = [point for point in points if point["scenario"] == stage]
            keys[label] = _curve(axes, rows, quantity, style | sizes)
        keys |= _mark_gaps(axes, shown, quantity)
    _legend(drawn, list(keys.items()))
    return drawn


def _frame(axes: Axes, points: Points, quantity: str, currency: str) -> None:
    titles = {
        "failure_probability": _("Sum of failure probabilities, a year"),
        "lives": _("Lives a year"),
        "economic": _("Economic risk (%(currency)s a year)") % {"currency": currency},
    }
    values = [point[quantity] for point in points]
    low, high = decades(values, (0.1, 1))
    axes.set_title(titles[quantity])
    axes.set_yscale("log")
    axes.set_ylim(low / 10 if 0 in values else low, high)
    label_decades(axes.yaxis)
    if not any(values):
        axes.set_yticks([])
    elif 0 not in values and high / low < 200:  # too few decades to read a value by
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(lambda value, _position: scientific(value))
    spent = max((point["cumulative_cost"] for point in points), default=0) or 1
    axes.set_xlim(-0.03 * spent, 1.05 * spent)
    axes.set_xlabel(_("Cumulative cost (%(currency)s)") % {"currency": currency})
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    money = EngFormatter()
    axes.xaxis.set_major_formatter(
        lambda cost, _position: numerals.localised(f"{cost / 1e6:,.0f} M" if cost >= 1e9 else money(cost))
    )


def _heights(axes: Axes, points: Points, quantity: str) -> list[float]:
    """A zero has no place on the scale, so it sits on the floor. An unknown total leaves a gap."""
    floor = axes.get_ylim()[0]
    return [float("nan") if point[quantity] is None else max(point[quantity], floor) for point in points]


def _curve(axes: Axes, points: Points, quantity: str, style: dict[str, Any]) -> Any:
    spacing: dict[str, Any] = {
        "markevery": 1 + len(points) // MOST_MARKERS,
        "linewidth": 1.5,
        "markersize": 4,
    }
    costs = [point["cumulative_cost"] for point in points]
    [line] = axes.step(
        costs, _heights(axes, points, quantity), where="post", clip_on=False, **spacing | style
    )
    return line


def _number(axes: Axes, points: Points, quantity: str) -> None:
    """Steps that fall on nearly one spot are numbered by the last of them."""
    left, right = axes.get_xlim()
    labelled = None
    for point, height in reversed(list(zip(points, _heights(axes, points, quantity), strict=True))):
        cost = point["cumulative_cost"]
        if labelled and labelled[0] - cost < (right - left) / 25 and height < labelled[1] * 1.3:
            continue
        labelled = (cost, height)
        axes.annotate(
            str(point["step"]), labelled, xytext=(3, 4), textcoords="offset points", color=MUTED, fontsize=8
        )


def _mark_gaps(axes: Axes, points: Points, quantity: str) -> dict[str, Any]:
    """Marks the totals that are zero or unknown, and returns their keys for the legend."""
    keys: dict[str, Any] = {}
    if zeros := [point["cumulative_cost"] for point in points if point[quantity] == 0]:
        floor = [axes.get_ylim()[0]] * len(zeros)
        [keys[_("none")]] = axes.plot(zeros, floor, "v", color=INK, markerfacecolor="white", clip_on=False)
    for unknown, run in groupby(points, lambda point: point[quantity] is None):
        if unknown:
            costs = [point["cumulative_cost"] for point in run]
            keys[_("total unknown")] = axes.axvspan(min(costs), max(costs), color=GRID, linewidth=6, zorder=0)
    return keys


def _legend(drawn: Figure, keys: Sequence[tuple[str, Any]]) -> None:
    handles, labels = [handle for _label, handle in keys], [_shortened(label) for label, _handle in keys]
    drawn.legend(handles, labels, loc="outside lower center", ncols=3, fontsize=8, handlelength=4)


def _shortened(label: str) -> str:
    return label[:LONGEST_LABEL] + ("…" if label[LONGEST_LABEL:] else "")
