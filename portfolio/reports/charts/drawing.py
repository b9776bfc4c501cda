"""What all charts share: their look, logarithmic axes that can show a zero, and the way to SVG."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from portfolio.inventory import numerals
from portfolio.reports.charts.ticks import localise_ticks

INK, LINE, LIMIT, MUTED, GRID = "#1f2937", "#1f6b9a", "#b42318", "#6b7280", "#e5e7eb"

matplotlib.rcParams.update(
    {
        "svg.fonttype": "none",
        "text.parse_math": False,  # a $ in a name is a dollar sign
        "font.size": 9,
        "text.color": INK,
        "axes.labelcolor": INK,
        "axes.edgecolor": MUTED,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlesize": 9,
        "axes.titlelocation": "left",
        "grid.color": GRID,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "legend.frameon": False,
    }
)


def figure(width_in: float, height_in: float) -> Figure:
    return Figure(figsize=(width_in, height_in), layout="constrained")


def svg_text(drawn: Figure) -> str:
    localise_ticks(drawn)
    output = io.StringIO()
    drawn.savefig(output, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    markup = output.getvalue()
    return markup[markup.index("<svg") :]


def svg(drawn: Figure, description: str) -> SafeString:
    body = mark_safe(svg_text(drawn))  # Matplotlib has escaped all text in it
    return format_html('<div class="plot" role="img" aria-label="{}">{}</div>', description, body)


def decades(values: Iterable[float | None], default: tuple[float, float]) -> tuple[float, float]:
    """The whole powers of ten that leave room around these values."""
    logs = [math.log10(value) for value in values if value is not None and value > 0]
    if not logs:
        return default
    return 10.0 ** math.floor(min(logs) - 0.1), 10.0 ** math.ceil(max(logs) + 0.1)


def label_decades(axis: Axis) -> None:
    def label(value: float, _position: int) -> str:
        exponent = round(math.log10(value))
        return numerals.fixed(value) if 0 <= exponent <= 5 else f"1e{exponent}"

    axis.set_major_locator(LogLocator(numticks=10))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_locator(NullLocator())


def log_steps(
    axes: Axes, x: Sequence[Any], values: Sequence[float], limits: Sequence[tuple[float, str]]
) -> list[float]:
    """Draw values that hold until the next, against labelled limits. Returns the heights at which they sit.

    A zero has no place on the scale, so it sits on the floor as a hollow triangle.
    """
    low, high = decades([*values, *(limit for limit, _label in limits)], (1e-7, 1e-3))
    if min(values) <= 0:
        low /= 10
    heights = [max(value, low) for value in values]
    axes.set_yscale("log")
    axes.set_ylim(low, high)
    label_decades(axes.yaxis)
    axes.step(x, heights, where="post", color=LINE, linewidth=1.5, clip_on=False)
    styles: dict[bool, dict[str, Any]] = {
        True: {"marker": "o"},
        False: {"marker": "v", "markerfacecolor": "white", "label": _("none")},
    }
    for above_zero, style in styles.items():
        points = [
            (at, height)
            for at, height, value in zip(x, heights, values, strict=True)
            if (value > 0) == above_zero
        ]
        if points:
            axes.plot(
                *zip(*points, strict=True), linestyle="", color=LINE, markersize=5, clip_on=False, **style
            )
    for limit, label in limits:
        axes.axhline(limit, color=LIMIT, linestyle="--", linewidth=1)
        axes.annotate(
            label,
            (0.5, limit),
            xycoords=("axes fraction", "data"),
            xytext=(0, 2),
            textcoords="offset points",
            ha="center",
            va="bottom",
            color=LIMIT,
            fontsize=8,
        )
    if min(values) <= 0:
        axes.legend(loc="lower left", fontsize=8)
    return heights
