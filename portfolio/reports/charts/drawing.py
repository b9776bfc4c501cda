"""What all charts share: their look, logarithmic axes that can show a zero, and the way to SVG."""

import io
import math
from collections.abc import Iterable

import matplotlib
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe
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
