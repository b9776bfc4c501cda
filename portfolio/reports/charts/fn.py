"""The f-N chart: failure probability against the mean lives lost in a failure."""

from collections.abc import Sequence
from typing import NamedTuple

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from matplotlib.figure import Figure

from portfolio.reports.charts.drawing import LINE, MUTED, decades, figure, label_decades, svg
from portfolio.reports.charts.limits import draw_fn_limit, shade_review
from riskcalc import Guideline


class Point(NamedTuple):
    label: str
    lives: float | None
    probability: float
    marker: str = "o"
    filled: bool = True


def fn_chart(points: Sequence[Point], guideline: Guideline) -> SafeString:
    description = _("f-N chart: failure probability against lives lost, with the guideline's limit")
    return svg(fn_figure(points, guideline), description)


def fn_figure(points: Sequence[Point], guideline: Guideline) -> Figure:
    shown = [point for point in points if point.probability > 0 and point.lives]
    left, right = decades([2, 5000, *(point.lives for point in shown)], (1, 1e4))
    bottom, top = decades([2e-8, 5e-3, *(point.probability for point in shown)], (1e-8, 1e-2))
    drawn = figure(5.2, 4.2)
    axes = drawn.subplots()
    axes.set(xscale="log", yscale="log", xlim=(left, right), ylim=(bottom, top))
    axes.set(xlabel=_("N, mean lives lost in a failure"), ylabel=_("f, failure probability per year"))
    label_decades(axes.xaxis)
    label_decades(axes.yaxis)

    draw_fn_limit(axes, guideline, shaded=True)
    shade_review(axes, guideline)
    for point in shown:
        axes.plot(
            point.lives or 0,
            point.probability,
            marker=point.marker,
            markersize=8 if point.filled else 6,
            linestyle="",
            color=LINE if point.filled else MUTED,
            markerfacecolor=LINE if point.filled else "white",
            label=point.label,
            zorder=4 if point.filled else 3,
        )
    if points and points[0] not in shown:
        nothing = _("No failure found") if points[0].probability == 0 else _("No lives lost in a failure")
        axes.text(
            0.03, 0.03, _("%(what)s: today has no point here.") % {"what": nothing}, transform=axes.transAxes
        )
    axes.legend(loc="upper right", fontsize=8)
    return drawn
