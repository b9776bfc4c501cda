"""The charts that only reports have."""

from collections.abc import Sequence

from django.utils.translation import gettext as _
from matplotlib.figure import Figure

from portfolio.assessments.models.results import Priority
from portfolio.inventory.numerals import fixed
from portfolio.reports.charts.drawing import INK, LIMIT, LINE, decades, figure, label_decades


def screening_scale(probability: float, a_below: float, c_from: float, *, is_bound: bool) -> Figure:
    left, right = decades([probability, a_below / 10, c_from * 10], (1e-8, 1))
    if c_from < 1:
        right = min(right, 1)
    drawn = figure(8, 1.5)
    axes = drawn.subplots()
    axes.set(xscale="log", xlim=(left, right), ylim=(0, 1), yticks=[])
    axes.set_xlabel(_("Estimated overtopping probability per year"))
    axes.grid(visible=False)
    label_decades(axes.xaxis)
    bands = zip(Priority, (left, a_below, c_from), (a_below, c_from, right), (0.02, 0.1, 0.22), strict=True)
    for priority, start, end, shade in bands:
        axes.axvspan(start, end, color=LIMIT, alpha=shade, linewidth=0)
        axes.text(start**0.5 * end**0.5, 0.8, priority.value, ha="center", va="center", fontweight="bold")
    axes.plot(probability, 0.4, "<" if is_bound else "o", color=INK, markersize=9, clip_on=False)
    axes.annotate(_("This dam"), (probability, 0.4), xytext=(0, -16), textcoords="offset points", ha="center")
    return drawn


def counts_chart(counts: Sequence[tuple[str, int]]) -> Figure:
    drawn = figure(8, 0.3 + 0.27 * len(counts))
    axes = drawn.subplots()
    bars = axes.barh(range(len(counts)), [count for _label, count in counts], color=LINE, height=0.6)
    axes.set_yticks(range(len(counts)), [label for label, _count in counts], color=INK)
    axes.bar_label(bars, [fixed(count) for _label, count in counts], padding=3)
    axes.set(xticks=[], xlim=(0, 1.1 * max(1, *(count for _label, count in counts))))
    axes.grid(visible=False)
    axes.spines["bottom"].set_visible(False)
    axes.invert_yaxis()
    return drawn
