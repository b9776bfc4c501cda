"""Plots by which to judge a fitted wave climate, and a work's operability."""

from typing import Any

import numpy as np
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from portfolio.exchange.series.berms import BermProposal
from portfolio.exchange.series.climates import RETURN_PERIODS_YEARS, ClimateProposal
from portfolio.reports.charts.drawing import INK, LIMIT, LINE, MUTED, figure, label_decades, svg
from portfolio.reports.charts.series import COLOURS
from riskcalc.coastal.formulas import power_law
from riskcalc.formulas import Array
from riskcalc.series import cunnane_return_periods
from riskcalc.series.extremes import DISTRIBUTIONS, Extremes

_YEARS = 1 + np.geomspace(0.02, RETURN_PERIODS_YEARS[-1], 40)
_CHANCES = np.array([[0.05], [0.5], [0.95]])
_NORMAL_SCORES = np.array([[-1.645], [0], [1.645]])
_ACROSS = 3


def return_level_chart(proposal: ClimateProposal) -> SafeString:
    drawn = figure(11, 4.4)
    grid = drawn.add_gridspec(1, 3)
    directed = np.isfinite(proposal.waves.directions_deg).any()
    axes = drawn.add_subplot(grid[0, : 2 if directed else 3])
    _return_levels(axes, proposal.waves.extremes, proposal.fit, None)
    axes.set(xlabel=_("Return period (years)"), ylabel=_("Hs (m)"), title=_("All directions"))
    axes.legend(loc="upper left", fontsize=8)
    if directed:
        _rose(drawn.add_subplot(grid[0, 2], projection="polar"), proposal)
    return svg(drawn, _("Return levels of wave height with the annual maxima, and where those came from"))


def sectors_chart(proposal: ClimateProposal) -> SafeString:
    waves = proposal.waves
    drawn, panels = _panels(len(waves.sectors))
    for at, (axes, sector) in enumerate(zip(panels, waves.sectors, strict=True)):
        _return_levels(axes, waves.extremes, proposal.fit, at)
        axes.set(title=sector.name, xlabel=_("One in so many of its annual maxima"), ylabel=_("Hs (m)"))
    return svg(drawn, _("Return levels of wave height in each sector"))


def storms_chart(proposal: ClimateProposal) -> SafeString:
    waves, levels = proposal.waves, proposal.recorded_levels
    storms = waves.storms
    rarest_m = max(
        rows[-1].hs_m for name, rows in proposal.return_values.items() if proposal.fit in (None, name)
    )
    hs_m = np.linspace(0.9 * storms["hs_m"].min(), max(rarest_m, storms["hs_m"].max()), 40)
    drawn, panels = _panels(2 + len(waves.sectors) + (levels is not None))
    for axes, name, label in zip(
        panels, ("tp_s", "tm_s"), (_("Peak period (s)"), _("Mean period (s)")), strict=False
    ):
        law = waves.periods[name]
        quantiles = power_law(law.mean, hs_m) + _NORMAL_SCORES * power_law(law.sd, hs_m)
        _law(axes, label, storms["hs_m"], storms[name], hs_m, quantiles)
    for axes, sector in zip(panels[2:], waves.sectors, strict=False):
        scale, shape = (power_law(law, hs_m) for law in sector.duration)
        label = _("Duration (hours): %(sector)s") % {"sector": sector.name}
        seen = storms["hs_m"][sector.storms], storms["duration_h"][sector.storms]
        _law(axes, label, *seen, hs_m, scale * (-np.log1p(-_CHANCES)) ** (1 / shape))
    if levels:
        _return_levels(panels[-1], {"gumbel": levels}, "gumbel", None)
        panels[-1].set(title=_("The year's highest sea level (m)"), xlabel=_("Return period (years)"))
    return svg(drawn, _("Periods and durations of storms against their height, with the fitted laws"))


def _panels(count: int) -> tuple[Any, list[Axes]]:
    rows = -(-count // _ACROSS)
    drawn = figure(11, 2.8 * rows)
    return drawn, [drawn.add_subplot(rows, min(count, _ACROSS), at + 1) for at in range(count)]


def _return_levels(axes: Axes, fits: dict[str, Extremes], chosen: str | None, sector: int | None) -> None:
    samples = next(iter(fits.values())).samples
    sample = np.concatenate(samples) if sector is None else samples[sector]
    axes.plot(
        cunnane_return_periods(sample),
        sample,
        "o",
        color=INK,
        markersize=3,
        zorder=3,
        label=_("Annual maxima"),
    )
    for name, extremes in fits.items():
        colour, shown = COLOURS[list(DISTRIBUTIONS).index(name)], chosen in (None, name)
        heights = extremes.height(_YEARS) if sector is None else extremes.fits[sector].peak(_YEARS)
        axes.plot(
            _YEARS, heights, "-" if shown else "--", color=colour, linewidth=1.4, label=DISTRIBUTIONS[name]
        )
        if shown:
            low, high = extremes.band(_YEARS, sector)
            axes.fill_between(_YEARS, low, high, color=colour, alpha=0.15, linewidth=0, label=_("90% band"))
    axes.axvspan(2 * len(sample), _YEARS[-1], color=MUTED, alpha=0.07, linewidth=0, label=_("Extrapolated"))
    axes.set(xscale="log", xlim=(1, _YEARS[-1]))
    label_decades(axes.xaxis)


def _rose(rose: Any, proposal: ClimateProposal) -> None:
    waves = proposal.waves
    rose.set(theta_zero_location="N", theta_direction=-1)
    heights_m = np.array([year.largest for year in waves.years if year.counts])
    for at, sector in enumerate(waves.sectors):
        label = f"{sector.name} ({sector.maxima.mean():.0%})"
        angles = np.radians(waves.directions_deg[sector.maxima])
        rose.plot(
            angles,
            heights_m[sector.maxima],
            "o",
            markersize=3.5,
            color=COLOURS[at % len(COLOURS)],
            label=label,
        )
    rose.set_xticks(np.radians([0, 90, 180, 270]), [_("N"), _("E"), _("S"), _("W")])
    rose.set(ylim=(0, 1.1 * heights_m.max()), rlabel_position=135)
    rose.yaxis.set_major_locator(MaxNLocator(4))
    title = _("Annual maxima, by direction and Hs (m)")
    rose.figure.legend(
        *rose.get_legend_handles_labels(), title=title, loc="outside lower right", ncols=4, fontsize=8
    )


def _law(axes: Axes, title: str, seen_m: Array, seen: Array, hs_m: Array, quantiles: Array) -> None:
    axes.plot(seen_m, seen, "o", color=INK, markersize=2, alpha=0.5)
    axes.plot(hs_m, quantiles[1], color=LINE, linewidth=1.4)
    axes.fill_between(hs_m, quantiles[0], quantiles[2], color=LINE, alpha=0.15, linewidth=0)
    axes.set(title=title, xlabel=_("Hs at the storm's peak (m)"), ylim=(0, None))


def operability_chart(proposal: BermProposal) -> SafeString:
    found = proposal.found
    drawn = figure(11, 4)
    panels = drawn.subplots(1, 3, sharey=True)
    levels_m = [stoppage.level_m for stoppage in found.curve]
    titles = (_("Operable share of time"), _("Stops a year"), _("Hours that 2% of stops exceed"))
    berms_m = {berm.level_m for berm in proposal.berms if berm.stoppage}
    for axes, title, (name, limit) in zip(panels, titles, found.limits._asdict().items(), strict=True):
        values = [getattr(stoppage, name) for stoppage in found.curve]
        axes.plot(values, levels_m, color=LINE, linewidth=1.4)
        for berm_m in berms_m:
            axes.axhline(berm_m, color=MUTED, linestyle=":", label=_("Berm"))
        if limit is not None:
            axes.axvline(limit, color=LIMIT, linestyle="--", linewidth=1, label=_("Limit"))
            axes.plot(limit, found.needed_m[name], "o", color=LIMIT, label=_("Needed level"))
        if name == "share":
            axes.set_xlim(min(0.9, (limit or 1) - 0.02), 1.002)
            axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        else:
            axes.set_xlim(0, max(10, 5 * limit if limit else max(values)))
        axes.set_xlabel(title)
    panels[0].set_ylabel(_("Level (m)") if proposal.on_datum else _("Run-up, as recorded (m)"))
    keys = {
        label: key for axes in panels for key, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if keys:
        drawn.legend(keys.values(), keys, loc="outside upper right", ncols=3)
    return svg(drawn, _("Each criterion of operability against the berm's level"))
