"""Results over time, one panel above another. Projections stand in a band of their own, off the time axis."""

import textwrap
from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import Enum
from typing import Any, NamedTuple

from django.utils import formats, timezone
from django.utils.text import Truncator
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from portfolio.reports.charts.drawing import INK, LIMIT, LINE, MUTED, decades, figure, label_decades

MOST_LABELLED_POINTS = 15
MOST_PROJECTIONS = 4
_MOST_LABELLED_MEASURES = 6
_OUTSIDE, _FUTURE, _BAND, _MEASURE = "#7a2e0e", "#53389e", "#f3f4f6", "#085d3a"
_COLUMN = 0.14  # of the time axis, for each projection


def _hollow(marker: str, colour: str) -> dict[str, Any]:
    return {"marker": marker, "color": colour, "markerfacecolor": "white", "linestyle": ""}


class Sign(Enum):
    """Each has a shape of its own, so that colour is never needed."""

    DATA = gettext_lazy("New data"), {"marker": "o", "color": LINE, "linestyle": ""}
    METHOD = gettext_lazy("New method"), _hollow("D", INK)
    METHOD_AND_DATA = gettext_lazy("New method and new data"), {"marker": "D", "color": INK, "linestyle": ""}
    OUTSIDE = gettext_lazy("Outside study"), _hollow("s", _OUTSIDE)
    OUTSIDE_TOTAL = gettext_lazy("Outside study, total losses"), _hollow("X", _OUTSIDE)
    PROJECTION = gettext_lazy("Projection"), _hollow("*", _FUTURE) | {"markersize": 10}
    ZERO = gettext_lazy("Zero, or none found"), _hollow("v", MUTED)
    LIMIT = gettext_lazy("Limit"), {"color": LIMIT, "linestyle": "--", "linewidth": 1}
    STALE = gettext_lazy("Stale result"), {"color": LINE, "linestyle": ":"}
    MEASURE = gettext_lazy("Measure completed"), {"color": _MEASURE, "linestyle": "-.", "linewidth": 1}
    DOCUMENT = gettext_lazy("New document"), {"marker": "^", "color": MUTED, "linestyle": ""}

    def __init__(self, label: Any, style: dict[str, Any]) -> None:
        self.label = label
        self.style: dict[str, Any] = {"markersize": 5.5} | style


class Point(NamedTuple):
    """None is unknown. `limit` is the one that then applied."""

    at: datetime
    value: float | None
    sign: Sign = Sign.DATA
    label: str = ""
    limit: float | None = None


class Panel(NamedTuple):
    title: str
    results: Sequence[Point]  # oldest first; each holds until the next
    outside: Sequence[Point] = ()
    projected: Sequence[float | None] = ()  # one for each of the timeline's scenarios
    thresholds: Sequence[tuple[float, str]] = ()


class Timeline(NamedTuple):
    panels: Sequence[Panel]
    today: datetime
    holds_today: bool = True  # otherwise the last result has been withdrawn
    is_stale: bool = False
    measures: Sequence[tuple[datetime, str]] = ()
    documents: Sequence[datetime] = ()
    scenarios: Sequence[str] = ()
    projections_are_stale: bool = False


def timeline_figure(timeline: Timeline, width_in: float) -> Figure | None:
    """One panel for each figure of which anything is known."""
    panels = [panel for panel in timeline.panels if _known([*panel.results, *panel.outside])]
    if not panels:
        return None
    moments = [point.at for panel in panels for point in _known([*panel.results, *panel.outside])]
    moments += [at for at, _code in timeline.measures] + [*timeline.documents, timeline.today]
    start, end = min(moments), max(moments)
    span = max(end - start, timedelta(minutes=10))
    start = end - span
    scenarios = timeline.scenarios[:MOST_PROJECTIONS]
    edge, column = end + span * 0.04, span * _COLUMN * (1.5 if len(scenarios) == 1 else 1)
    places = [edge + column * (index + 0.5) for index in range(len(scenarios))]

    drawn = figure(width_in, 0.9 + 1.55 * len(panels))
    stack: list[Any] = list(drawn.subplots(len(panels), 1, sharex=True, squeeze=False)[:, 0])
    used: set[Sign] = set()
    for axes, panel in zip(stack, panels, strict=True):
        used |= _draw_panel(axes, panel, timeline, places)
        if places:
            axes.axvspan(edge, edge + column * len(places), facecolor=_BAND, zorder=1)
    if places:
        heading = _("Stale projections") if timeline.projections_are_stale else _("Projections")
        _write_above(stack[0], heading, edge + column * len(places) / 2, _FUTURE)
    used |= _draw_milestones(stack, timeline)
    _label_time(stack[-1], start, end, dict(zip(places, scenarios, strict=True)))
    stack[-1].set_xlim(start - span * 0.03, edge + column * len(places))
    handles = [Line2D([], [], label=str(sign.label), **sign.style) for sign in Sign if sign in used]
    drawn.legend(handles=handles, loc="outside lower center", ncols=int(width_in / 1.9))
    return drawn


def _known(points: Sequence[Point]) -> list[Point]:
    return [point for point in points if point.value is not None]


def _draw_panel(axes: Any, panel: Panel, timeline: Timeline, places: Sequence[datetime]) -> set[Sign]:
    future = [Point(at, value, Sign.PROJECTION) for at, value in zip(places, panel.projected, strict=False)]
    points = _known([*panel.results, *panel.outside, *future])
    limits = [point.limit for point in panel.results] + [value for value, _name in panel.thresholds]
    floor, top = decades([*(point.value for point in points), *limits], (1e-7, 1e-3))
    zeros = [point for point in points if point.value <= 0]  # type: ignore[operator]
    if zeros:  # a zero has no place on the scale, so it sits on a floor below all else
        floor /= 10
    axes.set(title=panel.title, yscale="log", ylim=(floor, top))
    label_decades(axes.yaxis)
    axes.yaxis.get_major_locator().set_params(numticks=6)

    used = _draw_steps(axes, panel.results, timeline, floor, places)
    for sign in {point.sign for point in points}:
        own = [(point.at, max(point.value or 0, floor)) for point in points if point.sign is sign]
        axes.plot(*zip(*own, strict=True), clip_on=False, zorder=4, **sign.style)
        used.add(sign)
    if zeros:
        around = Sign.ZERO.style | {"markersize": 15}
        axes.plot([point.at for point in zeros], [floor] * len(zeros), clip_on=False, zorder=3, **around)
        used.add(Sign.ZERO)
    if len(panel.results) <= MOST_LABELLED_POINTS:
        for point in (point for point in points if point.label):
            place = (point.at, max(point.value or 0, floor))
            axes.annotate(point.label, place, (4, 4), textcoords="offset points", color=MUTED, fontsize=8)
    for value, name in panel.thresholds:
        axes.axhline(value, **Sign.LIMIT.style)
        axes.text(0.5, value, name, transform=axes.get_yaxis_transform(), va="bottom", color=LIMIT, size=8)
    return used


def _draw_steps(
    axes: Any, results: Sequence[Point], timeline: Timeline, floor: float, places: Sequence[datetime]
) -> set[Sign]:
    """The line breaks where a figure was unknown, and the limit steps where the guideline changed."""
    if not results:
        return set()
    used, gap, last = set(), float("nan"), results[-1]
    moments = [point.at for point in results]
    heights = [gap if point.value is None else max(point.value, floor) for point in results]
    axes.step(moments, heights, where="post", color=LINE, clip_on=False)
    until = max(timeline.today, last.at)
    if timeline.holds_today and last.value is not None:
        style = Sign.STALE.style if timeline.is_stale else {"color": LINE}
        axes.plot([last.at, until], heights[-1:] * 2, clip_on=False, **style)
        used |= {Sign.STALE} if timeline.is_stale else set()
    if any(point.limit for point in results):
        beyond = places[-1] + (places[0] - until) if places else until
        limits = [point.limit or gap for point in (*results, last)]
        axes.step([*moments, beyond], limits, where="post", zorder=2, **Sign.LIMIT.style)
        used.add(Sign.LIMIT)
    return used


def _draw_milestones(stack: Sequence[Any], timeline: Timeline) -> set[Sign]:
    top, bottom = stack[0], stack[-1]
    for index, (at, code) in enumerate(timeline.measures):
        for axes in stack:
            axes.axvline(at, **Sign.MEASURE.style)
        if len(timeline.measures) <= _MOST_LABELLED_MEASURES:
            style = {"ha": "center", "va": "center", "color": _MEASURE, "size": 7}
            label, plate = Truncator(code).chars(16), {"facecolor": "white", "edgecolor": _MEASURE, "pad": 2}
            height = 1 - 0.14 * (index % 3)  # those of one day would hide one another
            top.text(at, height, label, transform=_along(top), bbox=plate, zorder=3.5, **style)
    if timeline.documents:
        heights = [0.05] * len(timeline.documents)
        bottom.plot(timeline.documents, heights, transform=_along(bottom), **Sign.DOCUMENT.style)
    marked = {Sign.MEASURE: timeline.measures, Sign.DOCUMENT: timeline.documents}
    return {sign for sign, found in marked.items() if found}


def _along(axes: Axes) -> Any:
    """Time across, and a fraction of the panel upwards."""
    return axes.get_xaxis_transform()


def _write_above(axes: Any, words: str, at: datetime, colour: str) -> None:
    axes.text(at, 1.04, words, transform=_along(axes), ha="center", va="bottom", color=colour)


def _label_time(axes: Any, start: datetime, end: datetime, scenarios: dict[datetime, str]) -> None:
    """Dates end at today. Beyond it, each column bears only its scenario's name."""
    zone, span = timezone.get_current_timezone(), end - start
    locator: Any = dates.AutoDateLocator(tz=zone, minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    found = (dates.num2date(tick, zone) for tick in locator.tick_values(start, end))  # type: ignore[no-untyped-call]
    ticks = [at for at in found if start <= at <= end - span * 0.09]
    if any(at.hour or at.minute for at in ticks):
        form = "H:i" if start.astimezone(zone).date() == end.astimezone(zone).date() else "j M H:i"
    elif all(at.day == 1 for at in ticks):
        form = "Y" if all(at.month == 1 for at in ticks) else "M Y"
    else:
        form = "j M Y"
    labels = {at: formats.date_format(at, form) for at in ticks}
    labels[end] = end.astimezone(zone).date().isoformat()
    for at, name in scenarios.items():
        labels[at] = textwrap.fill(name, 11, max_lines=3, placeholder="…")
    axes.set_xticks(list(labels), list(labels.values()))
