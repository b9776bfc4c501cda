"""The portfolio's charts. Each takes a queryset of the structures that its reader may see."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from portfolio.assessments.models import Assessment
from portfolio.assessments.models.results import Tolerability
from portfolio.inventory.models.structures import Kind
from portfolio.reports import figures
from portfolio.reports.charts.drawing import INK, LIMIT, LINE, MUTED, decades, figure, label_decades
from portfolio.reports.charts.limits import draw_fn_limit, shade_review
from portfolio.reports.portfolio_risk import Risk, Step, risks_of, timeline_of
from portfolio.reports.wording import is_in_part, verdict_label
from riskcalc import Guideline

MOST_NAMED = 5
_MARKS = {
    (Tolerability.INTOLERABLE, False): ("^", LIMIT),
    (Tolerability.SPECIAL_REVIEW, False): ("D", "#b54708"),
    (Tolerability.UNDETERMINED, False): ("s", MUTED),
    (Tolerability.TOLERABLE, True): ("p", "#1b4968"),  # partly covered
    (Tolerability.TOLERABLE, False): ("o", "#067647"),
}
_DASHES = ("--", "-.", ":")


def fn_figure(structures: QuerySet[Any], day: date | None = None) -> Figure:
    """A point for each dam with a risk model, now or at the end of `day`. The ROM judges breakwaters."""
    dams = [risk for risk in risks_of(structures, day) if risk.kind == Kind.DAM]
    shown = [risk for risk in dams if risk.probability > 0 and risk.lives]
    drawn = figure(5.6, 5)
    axes = drawn.subplots()
    axes.set(xscale="log", yscale="log")
    axes.set_xlim(decades([2, 5000, *map(_mean_lives, shown)], (1, 1e4)))
    axes.set_ylim(decades([2e-8, 5e-3, *(risk.probability for risk in shown)], (1e-8, 1e-2)))
    axes.set(xlabel=_("N, mean lives lost in a failure"), ylabel=_("f, failure probability per year"))
    label_decades(axes.xaxis)
    label_decades(axes.yaxis)
    axes.set_title(
        _("Dams shown: %(shown)s. With no failure or no loss of life, and so no point: %(others)s.")
        % {"shown": len(shown), "others": len(dams) - len(shown)},
        fontsize=8,
    )
    guidelines = _guidelines(dams)
    for index, guideline in enumerate(guidelines):
        draw_fn_limit(axes, guideline, _DASHES[index % len(_DASHES)])
    if len(guidelines) == 1:
        shade_review(axes, guidelines[0])
    _draw_dams(axes, shown)
    if axes.get_legend_handles_labels()[0]:
        drawn.legend(loc="outside lower center", ncols=3, fontsize=8)
    return drawn


def _mean_lives(risk: Risk) -> float:
    return (risk.lives or 0) / risk.probability


def _guidelines(dams: Sequence[Risk]) -> list[Guideline]:
    """As they stood when the dams were judged."""
    judged = Assessment.objects.filter(pk__among=[risk.assessment_id for risk in dams]).order_by()
    stored = map(Guideline.model_validate, judged.values_list("study__guideline", flat=True).distinct())
    distinct = {repr(row.model_dump(exclude={"name", "source", "confirmed"})): row for row in stored}
    return sorted(distinct.values(), key=lambda row: row.name)


def _draw_dams(axes: Axes, dams: Sequence[Risk]) -> None:
    for look, (marker, colour) in _MARKS.items():
        alike = [risk for risk in dams if (risk.verdict, is_in_part(risk.verdict, risk.left_out)) == look]
        for stale in (False, True):
            if group := [risk for risk in alike if risk.stale == stale]:
                name = verdict_label(group[0].verdict, group[0].left_out)
                label = _("%(verdict)s, stale") % {"verdict": name} if stale else name
                axes.plot(
                    [_mean_lives(risk) for risk in group],
                    [risk.probability for risk in group],
                    linestyle="",
                    marker=marker,
                    markersize=6 if len(dams) < 100 else 4,
                    color=colour,
                    markerfacecolor="white" if stale else colour,
                    label=f"{label} ({len(group)})",
                    zorder=3,
                )
    named: list[tuple[float, float]] = []
    for risk in dams[:MOST_NAMED]:
        x, y = _mean_lives(risk), risk.probability
        if all(abs(math.log10(x / at)) > 0.8 or abs(math.log10(y / height)) > 0.25 for at, height in named):
            named.append((x, y))
            axes.annotate(risk.code[:20], (x, y), xytext=(5, 4), textcoords="offset points", fontsize=7)


def total_risk_figure(structures: QuerySet[Any], day: date | None = None) -> Figure:
    """Lives, money in each currency, and the number of structures behind them, up to now or to `day`.

    The dashed line moves only when structures enter or leave a total, so the gap is risk that changed.
    """
    timeline = timeline_of(structures, day)
    units = sorted(timeline.totals, key=lambda unit: unit or "")
    drawn = figure(5.6, max(5, 1.4 * len(units) + 2.2))
    if not units:
        drawn.text(0.5, 0.5, _("No structure has a risk model."), ha="center")
        return drawn
    *panels, coverage = drawn.subplots(len(units) + 1, sharex=True, height_ratios=[*(3 for _u in units), 2])
    for axes, unit in zip(panels, units, strict=True):
        _draw_total(axes, unit, timeline.totals[unit])
        for changed_on in timeline.new_methods:
            axes.axvline(changed_on, color=INK, linestyle=":", linewidth=1, label=_("New method version"))
    days, counts = zip(*timeline.modelled, strict=True)
    coverage.step(days, counts, where="post", color=INK, marker="o", markersize=3, markevery=[-1])
    coverage.set_title(_("Structures in service with a risk model"))
    coverage.set_ylim(0, max(*counts, 1) * 1.2)
    coverage.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    margin = max((days[-1] - days[0]) / 30, timedelta(days=3))
    coverage.set_xlim(days[0] - margin, days[-1] + margin)
    coverage.xaxis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=6))  # type: ignore[no-untyped-call]
    pattern = "%m/%Y" if days[-1] - days[0] > timedelta(days=200) else "%d/%m/%Y"
    coverage.xaxis.set_major_formatter(dates.DateFormatter(pattern))  # type: ignore[no-untyped-call]
    coverage.tick_params(axis="x", labelsize=8)
    handles, labels = panels[0].get_legend_handles_labels()
    drawn.legend(handles[:3], labels[:3], loc="outside lower center", ncols=2, fontsize=8)
    return drawn


def _draw_total(axes: Axes, currency: str | None, steps: Sequence[Step]) -> None:
    days: Any = [step.day for step in steps]
    totals = np.array([step.value for step in steps], dtype=float)  # unknown leaves a gap
    at_first = np.array([step.as_first_assessed for step in steps], dtype=float)
    axes.step(days, totals, where="post", color=LINE, marker="o", markersize=3, label=_("Total"))
    axes.step(
        days,
        at_first,
        where="post",
        color=MUTED,
        linestyle="--",
        label=_("Had each structure stayed as first assessed"),
    )
    title = _("%(currency)s per year") % {"currency": currency} if currency else _("Lives per year")
    axes.set_title(
        _("%(total)s (known for %(known)s at the end)") % {"total": title, "known": steps[-1].known}
    )
    highest = max(max(step.value or 0, step.as_first_assessed or 0) for step in steps)
    axes.set_ylim(0, highest * 1.15 or 1)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _position: figures.quantity(value)))
