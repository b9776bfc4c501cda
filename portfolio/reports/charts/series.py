"""Records, and the distributions made from them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator, NullLocator, StrMethodFormatter

from portfolio.exchange.series.floods import FITS, RETURN_PERIODS_YEARS, FloodProposal, Peak
from portfolio.exchange.series.pool import SeasonLevels
from portfolio.inventory.models.series import Arrays
from portfolio.reports.charts.drawing import INK, LIMIT, LINE, MUTED, figure, label_decades, svg
from riskcalc.series import cunnane_return_periods

_OTHER = "#b45309"
COLOURS = (LINE, _OTHER, "#15803d", "#7e22ce", "#be185d", "#0f766e")
_SLICES = 700


def levels_chart(
    arrays: Arrays, before_gaps: Any, normal_level_m: float | None, crest_level_m: float | None
) -> SafeString:
    drawn = figure(11, 2.8)
    axes = drawn.subplots()
    _trace(axes, arrays["time"], arrays["level_m"], before_gaps)
    for level_m, label, colour in (
        (crest_level_m, _("Crest"), LIMIT),
        (normal_level_m, _("Normal level"), MUTED),
    ):
        if level_m is not None:
            axes.axhline(level_m, color=colour, linestyle="--", linewidth=1, label=label)
    if crest_level_m is not None or normal_level_m is not None:
        drawn.legend(loc="outside upper right", ncols=2)
    axes.set_ylabel(_("Level (m)"))
    return svg(drawn, _("The recorded levels over time"))


def run_up_chart(arrays: Arrays, before_gaps: Any) -> SafeString:
    drawn = figure(11, 2.5)
    axes = drawn.subplots()
    _trace(axes, arrays["time"], arrays["run_up_m"], before_gaps)
    axes.set_ylabel(_("Run-up (m)"))
    return svg(drawn, _("The recorded run-up over time"))


def waves_chart(arrays: Arrays, before_gaps: Any) -> SafeString:
    labels = {"hs_m": _("Hs (m)"), "tp_s": _("Tp (s)")}
    shown = [name for name in labels if name in arrays]
    drawn = figure(11, 1 + 1.5 * len(shown))
    grid = drawn.add_gridspec(len(shown), 4)
    directions = arrays.get("direction_deg")
    for row, name in enumerate(shown):
        axes = drawn.add_subplot(grid[row, : 4 if directions is None else 3])
        _trace(axes, arrays["time"], arrays[name], before_gaps)
        axes.set(ylabel=labels[name], ylim=(0, None))
    if directions is not None:
        sectors = np.rint(directions[np.isfinite(directions)] / 22.5).astype(int) % 16
        rose: Any = drawn.add_subplot(grid[:, 3], projection="polar")
        rose.set(theta_zero_location="N", theta_direction=-1, title=_("Where the waves come from"))
        shares = np.bincount(sectors, minlength=16) / max(1, len(sectors))
        rose.bar(np.radians(22.5) * np.arange(16), shares, width=0.36, color=LINE)
        rose.set_xticks(np.radians([0, 90, 180, 270]), [_("N"), _("E"), _("S"), _("W")])
        rose.yaxis.set(major_locator=MaxNLocator(3), major_formatter=StrMethodFormatter("{x:.0%}"))
    return svg(drawn, _("Wave height and period over time, and wave direction"))


def _trace(axes: Axes, times: Any, values: Any, before_gaps: Any) -> None:
    """A line that breaks at gaps. A long record keeps each slice's lowest and highest value, so no peak is lost."""
    runs = np.searchsorted(before_gaps, np.arange(len(times)))
    if len(times) > 4 * _SLICES:
        slices = ((times - times[0]) / (times[-1] - times[0]) * _SLICES).astype(int)
        starts = np.flatnonzero(np.diff(slices, prepend=-1))
        times, runs = times[starts].repeat(2), slices[starts].repeat(2)
        # A gap shows where it is wide enough to leave a slice empty.
        runs = np.cumsum((np.diff(runs, prepend=0) > 1) & np.repeat(np.isin(starts - 1, before_gaps), 2))
        values = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]).ravel()
    breaks = np.flatnonzero(np.diff(runs)) + 1
    axes.plot(
        np.insert(times, breaks, times[breaks]), np.insert(values, breaks, np.nan), color=LINE, linewidth=0.8
    )
    locator: Any = AutoDateLocator()  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.margins(x=0)


def pool_chart(
    seasons: Sequence[SeasonLevels],
    present: Mapping[str | None, Sequence[tuple[float, float]]],
    normal_level_m: Any,
) -> SafeString:
    drawn = figure(5.6, 4.4)
    axes = drawn.subplots()
    names = list(dict.fromkeys([*(season.name for season in seasons), *present]))
    colours = {name: COLOURS[place % len(COLOURS)] for place, name in enumerate(names)}
    exceedances = np.linspace(0, 1, 400)
    for season in seasons:
        levels_m, exceedance = season.curve
        recorded_m = np.interp(exceedances, exceedance[::-1], levels_m[::-1])
        axes.plot(exceedances, recorded_m, color=colours[season.name], linewidth=3, alpha=0.25)
        label = _("From the record: %(season)s") % {"season": season.name or _("all year")}
        _stairs(axes, season.rows, color=colours[season.name], label=label)
    for name, rows in (present or {None: [(normal_level_m, 1.0)]}).items():
        label = _("Now: %(season)s") % {"season": name or _("all year")}
        _stairs(axes, rows, color=colours[name] if name else INK, linestyle="--", linewidth=1, label=label)
    axes.set(xlabel=_("Share of the time at or above the level"), ylabel=_("Level (m)"), xlim=(0, 1))
    axes.ticklabel_format(axis="y", useOffset=False)
    drawn.legend(loc="outside upper center", ncols=2)
    return svg(drawn, _("Pool level distributions from the record, beside the dam's present ones"))


def _stairs(axes: Axes, rows: Sequence[tuple[float, float]], **style: Any) -> None:
    levels_m, chances = np.array(sorted(rows, reverse=True)).T
    axes.step(np.cumsum([0, *chances]), [levels_m[0], *levels_m], where="pre", **style)


def peaks_chart(peaks: Sequence[Peak]) -> SafeString:
    drawn = figure(11, 2.6)
    axes = drawn.subplots()
    groups: list[tuple[list[Peak], dict[str, Any]]] = [
        ([peak for peak in peaks if not peak.left_out], {"color": LINE, "label": _("In the fit")}),
        ([peak for peak in peaks if peak.left_out], {"color": LIMIT, "mfc": "white", "label": _("Left out")}),
    ]
    for group, style in groups:
        if group:
            years, flows = [peak.water_year for peak in group], [peak.peak_m3s for peak in group]
            axes.vlines(years, 0, flows, color=style["color"], linewidth=1)
            axes.plot(years, flows, "o", markersize=4, **style)
    axes.set(xlabel=_("Water year"), ylabel=_("Peak (m³/s)"), ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    drawn.legend(loc="outside upper right", ncols=2)
    return svg(drawn, _("The annual peaks over time"))


def frequency_chart(proposal: FloodProposal, present: Sequence[tuple[float, float, Any]]) -> SafeString:
    drawn = figure(5.6, 4.8)
    axes = drawn.subplots()
    sample = np.array([peak.peak_m3s for peak in proposal.peaks if not peak.left_out])
    years = 1 + np.geomspace(0.01, RETURN_PERIODS_YEARS[-1], 150)
    axes.plot(
        cunnane_return_periods(sample), sample, "o", color=INK, markersize=3.5, zorder=3, label=_("Peaks")
    )
    for (name, fit), colour in zip(proposal.fits.items(), COLOURS, strict=False):
        style = "-" if proposal.fit in (None, name) else "--"
        axes.plot(years, fit.peak(years), style, color=colour, linewidth=1.4, label=FITS[name])
        if name == proposal.fit:
            periods, _peaks, low, high, _volumes = zip(*proposal.rows, strict=True)
            axes.fill_between(periods, low, high, color=colour, alpha=0.15, linewidth=0, label=_("90% band"))
    if present:
        periods, flows, _volumes = zip(*present, strict=True)
        axes.plot(periods, flows, "s", color=MUTED, markerfacecolor="none", label=_("The dam's floods now"))
    for place, peak in enumerate(peak for peak in proposal.peaks if peak.is_historic):
        label = None if place else _("Historic peak, not fitted")
        axes.axhline(peak.peak_m3s, color=LIMIT, linestyle=":", linewidth=1, label=label)
    axes.axvspan(2 * len(sample), years[-1], color=MUTED, alpha=0.07, linewidth=0, label=_("Extrapolated"))
    axes.set(xscale="log", yscale="log", xlim=(1, years[-1]))
    axes.set(xlabel=_("Return period (years)"), ylabel=_("Peak (m³/s)"))
    axes.set_ylim(bottom=sample[sample > 0].min() / 1.5)
    label_decades(axes.xaxis)
    bottom, top = axes.get_ylim()
    steps = (1, 2, 5) if top / bottom < 3_000 else (1,)
    ticks = [step * 10.0**power for power in range(-3, 12) for step in steps]
    axes.set_yticks([tick for tick in ticks if bottom <= tick <= top])
    axes.yaxis.set(major_formatter=StrMethodFormatter("{x:,.12g}"), minor_locator=NullLocator())
    axes.legend(loc="upper left", fontsize=8)
    return svg(drawn, _("Flood frequency: the peaks, both fits and the chosen fit's confidence band"))
