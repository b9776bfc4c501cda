"""From one result to another, a step for each part of the change."""

import textwrap
from collections.abc import Sequence
from itertools import accumulate

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from matplotlib.axes import Axes

from portfolio.reports.charts.drawing import INK, LIMIT, LINE, MUTED, figure, svg
from portfolio.reports.comparing.shares import Breakdown, Part, signed
from portfolio.reports.figures import scientific

_LABEL_WIDTH = 28
_ROOM_FOR_TEXT = 0.5  # of the bars' span


def waterfall_chart(breakdowns: Sequence[Breakdown]) -> SafeString:
    """A panel for each figure. The scale is linear, since the steps add up."""
    names = [_("Earlier"), *(part.label for part in breakdowns[0].parts), _("Later")]
    labels = [textwrap.fill(name, _LABEL_WIDTH) for name in names]
    row_in = 0.2 + 0.14 * max(label.count("\n") + 1 for label in labels)
    drawn = figure(10, 0.45 + row_in * len(labels))
    panels = drawn.subplots(1, len(breakdowns), sharey=True, squeeze=False)[0]
    for axes, breakdown in zip(panels, breakdowns, strict=True):
        _panel(axes, breakdown)
    panels[0].set_yticks(range(len(labels)), labels, color=INK)
    panels[0].invert_yaxis()
    return svg(drawn, _("From the earlier result to the later, step by step; the table has the same figures"))


def _panel(axes: Axes, breakdown: Breakdown) -> None:
    levels = list(accumulate((part.amount for part in breakdown.parts), initial=breakdown.before))
    for row, value in ((0, breakdown.before), (len(levels), breakdown.after)):
        axes.barh(row, value, height=0.6, color=MUTED)
        _write(axes, scientific(value), value, row, "bold")
    for row, (part, start) in enumerate(zip(breakdown.parts, levels, strict=False), 1):
        colour = LIMIT if part.amount > 0 else LINE
        if part.amount:
            is_solid = part.is_data and not part.is_noise
            axes.barh(
                row,
                part.amount,
                left=start,
                height=0.6,
                color=colour if is_solid else "white",
                edgecolor=colour,
                hatch=None if part.is_data else "////",
            )
        _write(axes, _step_text(part), max(start, start + part.amount), row)
    rows = range(len(levels))
    axes.vlines(levels, [row + 0.3 for row in rows], [row + 0.7 for row in rows], color=INK, linewidth=0.6)
    low, high = min(0, *levels), max(levels) or 1
    axes.set_xlim(low, high + _ROOM_FOR_TEXT * (high - low))
    axes.set_title(breakdown.title, fontweight="bold")
    axes.set_xticks([])
    axes.tick_params(axis="y", length=0)
    axes.spines["bottom"].set_visible(False)
    axes.grid(visible=False)


def _step_text(part: Part) -> str:
    return f"({signed(part.amount)})" if part.is_noise else signed(part.amount)


def _write(axes: Axes, text: str, x: float, row: int, weight: str = "normal") -> None:
    axes.annotate(text, (x, row), xytext=(4, 0), textcoords="offset points", va="center", fontweight=weight)
