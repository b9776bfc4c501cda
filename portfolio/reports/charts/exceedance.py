"""F-N and F-D charts: the chance a year of at least each loss."""

from collections.abc import Sequence

import numpy as np
from django.utils.translation import gettext as _
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from portfolio.reports.charts.drawing import LIMIT, LINE, decades, figure, label_decades
from portfolio.reports.charts.limits import probability_limit, shade_review
from riskcalc import Guideline

Rows = Sequence[Sequence[float]]
MOST_DECADES = (
    3  # below a curve's start, where that is under 1e-8: its far tail would flatten the part that matters
)


def lives_chart(curve: Rows, guideline: Guideline, bands: Rows = ()) -> Figure:
    """`bands` are rows of N and the mean, 5%, 50% and 95% chances."""
    lives = [row[0] for row in (*curve, *bands)]
    chances = [chance for row in (*curve, *bands) for chance in row[1:]]
    span = (min(1.0, guideline.fn_first_lives), decades([5000, *lives], (1, 1e4))[1])
    drawn, axes = _axes(span, chances, _("N, incremental lives lost"), _("F, chance a year of N or more"))
    if guideline.has_fn_limit:
        along = np.geomspace(guideline.fn_first_lives, span[1], 200)
        limit = guideline.fn_limit(along)
        axes.plot(along, limit, "--", color=LIMIT, label=_("Limit: %(name)s") % {"name": guideline.name})
        axes.fill_between(along, limit, 1, color=LIMIT, alpha=0.06, linewidth=0)
        shade_review(axes, guideline)
    _probability_limit(axes, guideline)
    if bands:
        at, mean, low, median, high = np.array(bands).T
        axes.fill_between(at, low, high, color=LINE, alpha=0.18, linewidth=0, label=_("5% to 95%"), zorder=3)
        axes.plot(at, median, ":", color=LINE, label=_("Median"), zorder=3)
        axes.plot(at, mean, color=LINE, label=_("Mean"), zorder=3)
    else:
        _steps(axes, curve, span[0])
    axes.legend(loc="upper right", fontsize=8)
    return drawn


def damage_chart(curve: Rows, guideline: Guideline, currency: str) -> Figure:
    left, right = decades([damage for damage, _chance in curve], (1e5, 1e9))
    span = (min(left, right / 100), right)
    label = _("D, incremental damage (%(currency)s)") % {"currency": currency}
    drawn, axes = _axes(
        span, [chance for _damage, chance in curve], label, _("F, chance a year of D or more")
    )
    _probability_limit(axes, guideline)
    _steps(axes, curve, span[0])
    axes.legend(loc="upper right", fontsize=8)
    return drawn


def _axes(
    span: tuple[float, float], chances: Sequence[float], x_label: str, y_label: str
) -> tuple[Figure, Axes]:
    bottom, top = decades([2e-8, 5e-3, *chances], (1e-8, 1e-2))
    drawn = figure(5.2, 4.0)
    axes = drawn.subplots()
    axes.set(xscale="log", yscale="log", xlim=span, xlabel=x_label, ylabel=y_label)
    axes.set_ylim(max(bottom, min(1e-8, max(chances, default=1) / 10**MOST_DECADES)), top)
    label_decades(axes.xaxis)
    label_decades(axes.yaxis)
    return drawn, axes


def _probability_limit(axes: Axes, guideline: Guideline) -> None:
    if limit := probability_limit(guideline):
        axes.axhline(limit, color=LIMIT, linestyle=":", label=_("Limit on failure probability"))


def _steps(axes: Axes, curve: Rows, left: float) -> None:
    """Each point's chance holds for all smaller losses, back to the point before."""
    if not curve:
        axes.plot([], [], color=LINE, label=_("No such loss was found"))
        return
    losses, chances = np.array(curve).T
    x, y = [min(left, losses[0]), *losses, losses[-1]], [chances[0], *chances, axes.get_ylim()[0] / 10]
    axes.step(x, y, where="pre", color=LINE, label=_("This dam"), zorder=3)
