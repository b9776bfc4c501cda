"""A small plot of an input curve. A sheet has dozens, so a template draws them, and not Matplotlib."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from matplotlib.ticker import MaxNLocator

from portfolio.inventory.numerals import localised

# The plotting area, within the view box of `structure/_sketch.html`.
LEFT, RIGHT, TOP, BOTTOM = 62, 290, 24, 134
MOST_MARKED = 40


class Sketch(NamedTuple):
    """Places are text, so that no language gives them a decimal comma."""

    x_ticks: list[tuple[str, str]]
    y_ticks: list[tuple[str, str]]
    lines: list[str]
    marks: list[tuple[str, str]]


class _Axis(NamedTuple):
    place: Callable[[float], str]
    ticks: list[tuple[str, str]]


def sketch(
    points: Sequence[Sequence[float]], *, log_x: bool = False, log_y: bool = False, stems: bool = False
) -> Sketch | None:
    """The first column against each other. `stems` is for values that hold at their own x alone."""
    if any(abs(value) > 1e100 for point in points for value in point):
        return None  # no axis could be divided
    xs, *columns = zip(*points, strict=True)
    ys = [value for column in columns for value in column]
    x, y = _axis(xs, LEFT, RIGHT, log_x), _axis([0, *ys] if stems else ys, BOTTOM, TOP, log_y)
    series = [
        [(x.place(at), y.place(value)) for at, value in zip(xs, column, strict=True)] for column in columns
    ]
    marks = [mark for marks in series for mark in marks]
    if stems:
        lines = [f"{across},{BOTTOM} {across},{up}" for across, up in marks]
    else:
        lines = [" ".join(map(",".join, line)) for line in series]
    return Sketch(x.ticks, y.ticks, lines, marks if len(xs) <= MOST_MARKED else [])


def _axis(values: Sequence[float], start: float, end: float, logarithmic: bool) -> _Axis:
    logarithmic = logarithmic and min(values) > 0  # a zero has no place on that scale
    scale: Callable[[float], float] = math.log10 if logarithmic else float
    low, high = scale(min(values)), scale(max(values))
    if logarithmic:
        low, high = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
    elif low == high:
        low, high = min(low, 0), max(high, 0) or 1
    locator = MaxNLocator(nbins=4, steps=[1, 2, 5, 10], integer=logarithmic)
    ticks = [float(tick) for tick in locator.tick_values(low, high)]

    def at(scaled: float) -> str:
        return f"{start + (end - start) * (scaled - ticks[0]) / (ticks[-1] - ticks[0]):.1f}"

    labelled = [(at(tick), _label(10**tick if logarithmic else tick)) for tick in ticks]
    return _Axis(lambda value: at(scale(value)), labelled)


def _label(value: float) -> str:
    if value and not 0.001 <= abs(value) < 1e6:
        mantissa, exponent = f"{value:.3e}".split("e")
        return localised(f"{float(mantissa):g}e{int(exponent)}")
    return localised(f"{value + 0:,.7g}")
