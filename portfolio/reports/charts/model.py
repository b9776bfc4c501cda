"""What a dam's model came to on the way to its risk: routed floods and derived steps."""

from collections.abc import Mapping
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from matplotlib.figure import Figure

import riskcalc
from portfolio.inventory import numerals
from portfolio.reports.charts.drawing import LIMIT, LINE, MUTED, decades, figure, label_decades
from portfolio.reports.wording import load_label
from riskcalc.hydrographs import route_hydrographs

MOST_FLOODS = 3
MOST_GRID_LINES = 6
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))


def hydrographs_chart(study: riskcalc.DamStudy) -> Figure | None:
    """The rarest listed floods: flows above, levels below."""
    floods = route_hydrographs(study)[-MOST_FLOODS:]
    if not floods:
        return None
    drawn = figure(11, 4.6)
    flows, levels = drawn.subplots(2, len(floods), sharex="col", sharey="row", squeeze=False)
    for flood, flow, level in zip(floods, flows, levels, strict=True):
        flow.set_title(
            _("%(years)s-year flood") % {"years": numerals.localised(f"{flood.return_period_years:,.10g}")}
        )
        flow.plot(flood.hours, flood.inflow_m3s, "--", color=MUTED, label=_("Inflow"))
        flow.plot(flood.hours, flood.outflow_m3s, color=LINE, label=_("Outflow"))
        level.plot(flood.hours, flood.level_m, color=LINE, label=_("Level"))
        level.axhline(study.crest_level_m, color=LIMIT, linestyle="--", linewidth=1, label=_("Crest"))
        level.set_xlabel(_("Hours"))
        level.ticklabel_format(axis="y", useOffset=False)
    for axes, label in ((flows[0], _("Flow (m³/s)")), (levels[0], _("Level (m)"))):
        axes.set_ylabel(label)
        axes.legend(fontsize=8)
    return drawn


def step_chart(step: Mapping[str, Any]) -> Figure:
    """A step from experts or from a sliding analysis."""
    drawn = figure(5.2, 3.2)
    axes = drawn.subplots()
    if len(step["percentiles"]) > 1:
        load, _lowest, low, median, high, _highest = np.array(step["percentiles"]).T
        axes.fill_between(load, low, high, color=LINE, alpha=0.18, linewidth=0, label=_("5% to 95%"))
        axes.plot(load, median, ":", color=LINE, label=_("Median"))
    if step["curve"]:
        axes.plot(*np.array(step["curve"]).T, color=LINE, label=_("Used"))
    lines = [
        (y, list(rows)) for y, rows in groupby(sorted(step["grid"], key=itemgetter(1, 0)), itemgetter(1))
    ]
    picks = np.unique(np.linspace(0, len(lines) - 1, MOST_GRID_LINES).round().astype(int)) if lines else ()
    for pick, dashes in zip(picks, _DASHES, strict=False):
        y, rows = lines[pick]
        axes.plot(
            [row[0] for row in rows],
            [row[2] for row in rows],
            linestyle=dashes,
            color=LINE,
            label=numerals.localised(f"{y:.3g}"),
        )
    axes.set(xlabel=load_label(step["by"]), ylabel=_("Probability"))
    if step["source"] == "sliding":  # it spans many decades, and is calculated densely enough for that scale
        bottom, top = decades([row[-1] for row in (*step["curve"], *step["grid"])], (1e-6, 1))
        axes.set(yscale="log", ylim=(max(min(bottom, top / 1e3), top / 1e9), min(top, 1.5)))
        label_decades(axes.yaxis)
    drawn.legend(
        loc="outside upper right",
        ncols=MOST_GRID_LINES,
        fontsize=8,
        title=load_label(step["and_by"]) if lines else None,
        columnspacing=1,
    )
    return drawn
