"""Results over time, and over the steps of a plan."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from portfolio.reports.charts.drawing import MUTED, figure, log_steps, svg

MOST_LABELLED_POINTS = 15


class Series(NamedTuple):
    title: str
    values: Sequence[float]
    limits: Sequence[tuple[float, str]] = ()


def history_chart(
    moments: Sequence[datetime], numbers: Sequence[int], panels: Sequence[Series]
) -> SafeString:
    """One panel for each series. The points carry the numbers of the table beside the chart."""
    drawn = figure(11, 2.7)
    zone = timezone.get_current_timezone()
    margin = max((moments[-1] - moments[0]) / 10, timedelta(minutes=1))
    for axes, series in zip(drawn.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        locator = dates.AutoDateLocator(tz=zone, minticks=2, maxticks=6)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))  # type: ignore[no-untyped-call]
        axes.set_title(series.title)
        _number(axes, moments, log_steps(axes, moments, series.values, series.limits), numbers)
        axes.set_xlim(moments[0] - margin, moments[-1] + margin)
    return svg(drawn, _("Results over time; the table below has the same figures"))


def sequence_chart(curve: Sequence[Mapping[str, Any]], currency: str) -> SafeString | None:
    """Total life risk against money spent, a panel for each stage."""
    stages: dict[str, list[Mapping[str, Any]]] = {}
    for point in curve:
        if point["lives"] is not None:
            stages.setdefault(point["scenario"], []).append(point)
    if not stages:
        return None
    drawn = figure(11, 2.9)
    for axes, (scenario, points) in zip(
        drawn.subplots(1, len(stages), squeeze=False)[0], stages.items(), strict=True
    ):
        costs = [point["cumulative_cost"] for point in points]
        axes.set_title(_("Lives a year, all structures: %(scenario)s") % {"scenario": scenario})
        axes.set_xlabel(_("Cumulative cost (%(currency)s)") % {"currency": currency})
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda cost, _position: f"{cost:,.0f}"))
        heights = log_steps(axes, costs, [point["lives"] for point in points], ())
        _number(axes, costs[1:], heights[1:], [point["step"] for point in points[1:]])
    return svg(drawn, _("Life risk against cumulative cost; the table has each step"))


def _number(axes: Axes, x: Sequence[Any], heights: Sequence[float], numbers: Sequence[int]) -> None:
    if len(numbers) <= MOST_LABELLED_POINTS:
        for at, height, number in zip(x, heights, numbers, strict=True):
            axes.annotate(
                str(number), (at, height), xytext=(4, 5), textcoords="offset points", color=MUTED, fontsize=8
            )
