"""An instrument's readings against its thresholds, over the reservoir's level."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from django.utils import timezone
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from numpy.typing import NDArray

from portfolio.reports import notice_wording
from portfolio.reports.charts.drawing import LIMIT, LINE, MUTED, figure, svg
from portfolio.reports.mail import one_line
from portfolio.safetyfile.models.instruments import Instrument, Level, Side
from portfolio.safetyfile.monitoring.excursions import Trace, thresholds_of
from riskcalc.series import sampling_of

_ALERT = "#b45309"
_SLICES = 700
_MOST_MARKED = 200
_DAY_S = 86_400


def readings_chart(instrument: Instrument, trace: Trace, levels: Sequence[Trace]) -> SafeString:
    drawn = figure(11, 5 if levels else 3.4)
    heights = [2, 1] if levels else [1]
    panels = drawn.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    unit = one_line(instrument.unit)
    _draw(panels[0], trace, instrument.overdue_days * _DAY_S, LINE)
    panels[0].set_ylabel(f"{one_line(instrument.code)} ({unit})")
    panels[0].margins(y=0.12)
    for threshold in thresholds_of(instrument):
        is_alarm, is_upper = threshold.level == Level.ALARM, threshold.side == Side.UPPER
        colour = LIMIT if is_alarm else _ALERT
        panels[0].axhline(threshold.value, color=colour, linestyle="-" if is_alarm else "--", linewidth=1)
        sign = "≥" if is_upper else "≤"
        # Beside the plot, each on its own side of its line, so that close thresholds stay legible.
        panels[0].annotate(
            f"{threshold.level.label} {sign} {notice_wording.figure(threshold.value)} {unit}",
            (1, threshold.value),
            xycoords=("axes fraction", "data"),
            xytext=(4, 0),
            textcoords="offset points",
            va="bottom" if is_alarm == is_upper else "top",
            color=colour,
            fontsize=8,
        )
    for level in levels:
        _draw(panels[1], level, np.inf, MUTED)
        panels[1].set_ylabel(_("Reservoir level (m)"))
    zone = timezone.get_current_timezone()
    dates: Any = (AutoDateLocator, ConciseDateFormatter)
    locator = dates[0](tz=zone)
    panels[-1].xaxis.set(major_locator=locator, major_formatter=dates[1](locator, tz=zone))
    margin_s = (trace.seconds[-1] - trace.seconds[0]) // 100 or _DAY_S
    panels[-1].set_xlim(*(trace.seconds[[0, -1]] + [-margin_s, margin_s]).astype("datetime64[s]"))
    return svg(
        drawn, _("The readings of %(code)s over time, with its thresholds") % {"code": instrument.code}
    )


def thinned(trace: Trace, longest_step_s: float) -> tuple[NDArray[np.datetime64], NDArray[np.float64]]:
    """The points to join, with a NaN in each gap. Each slice keeps its first, last, lowest and highest."""
    times, values = trace.seconds.astype("datetime64[s]"), trace.values
    if len(times) < 2:
        return times, values
    is_gap = np.diff(trace.seconds) > longest_step_s
    is_gap[sampling_of(times).before_gaps] = True
    runs = np.cumsum(np.insert(is_gap, 0, False))
    slices = (trace.seconds - trace.seconds[0]) * _SLICES // (trace.seconds[-1] - trace.seconds[0])
    groups = slices + runs  # both only rise, so this changes whenever either does
    firsts = np.flatnonzero(np.diff(groups, prepend=-1))
    lasts = np.append(firsts[1:], len(times)) - 1
    by_value = np.lexsort((values, groups))
    kept = np.unique(np.concatenate([firsts, lasts, by_value[firsts], by_value[lasts]]))
    breaks = np.flatnonzero(np.diff(runs[kept])) + 1
    return np.insert(times[kept], breaks, times[kept][breaks]), np.insert(values[kept], breaks, np.nan)


def _draw(axes: Axes, trace: Trace, longest_step_s: float, colour: str) -> None:
    times, values = thinned(trace, longest_step_s)
    axes.plot(times, values, color=colour, linewidth=0.9)
    # A reading between two gaps has no line to show it.
    gaps = np.isnan(np.pad(values, 1, constant_values=np.nan))
    marked = (gaps[:-2] & gaps[2:]) | (len(trace.values) <= _MOST_MARKED)
    axes.plot(times[marked], values[marked], "o", color=colour, markersize=2.5)
    axes.ticklabel_format(axis="y", useOffset=False)
