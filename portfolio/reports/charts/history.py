"""Results over time."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from matplotlib import dates
from matplotlib.axes import Axes

from portfolio.reports.charts.drawing import MUTED, figure, log_steps, svg

MOST_LABELLED_POINTS = 15


class Series(NamedTuple):
    """None is unknown. A series is drawn from the value after its last unknown one."""

    title: str
    values: Sequence[float | None]
    limits: Sequence[tuple[float, str]] = ()


def history_chart(
    moments: Sequence[datetime], numbers: Sequence[int], panels: Sequence[Series]
) -> SafeString:
    """One panel for each series that is known now. The points carry the numbers of the table beside the chart."""
    panels = [series for series in panels if series.values[-1] is not None]
    drawn = figure(11, 2.7)
    zone = timezone.get_current_timezone()
    margin = max((moments[-1] - moments[0]) / 10, timedelta(minutes=1))
    for axes, series in zip(drawn.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        locator = dates.AutoDateLocator(tz=zone, minticks=2, maxticks=6)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))  # type: ignore[no-untyped-call]
        axes.set_title(series.title)
        start = max((index + 1 for index, value in enumerate(series.values) if value is None), default=0)
        known = [value for value in series.values[start:] if value is not None]
        heights = log_steps(axes, moments[start:], known, series.limits)
        _number(axes, moments[start:], heights, numbers[start:])
        axes.set_xlim(moments[0] - margin, moments[-1] + margin)
    return svg(drawn, _("Results over time; the table below has the same figures"))


def _number(axes: Axes, x: Sequence[Any], heights: Sequence[float], numbers: Sequence[int]) -> None:
    if len(numbers) <= MOST_LABELLED_POINTS:
        for at, height, number in zip(x, heights, numbers, strict=True):
            axes.annotate(
                str(number), (at, height), xytext=(4, 5), textcoords="offset points", color=MUTED, fontsize=8
            )
