"""The screening estimate against routed probabilities."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from portfolio.reports.charts.drawing import LINE, MUTED, decades, figure, label_decades, svg
from screening import PUBLISHED, Coefficients, fluixa_overtopping_probability


def calibration_chart(sample: Sequence[Mapping[str, Any]], fitted: Coefficients) -> SafeString:
    def estimates(coefficients: Coefficients) -> list[float]:
        return [
            fluixa_overtopping_probability(dam["storage_ratio"], dam["capacity_ratio"], coefficients)
            for dam in sample
        ]

    routed = [dam["routed_probability"] for dam in sample]
    before, after = estimates(PUBLISHED), estimates(fitted)
    span = decades([*routed, *before, *after], (1e-6, 1))
    drawn = figure(5.2, 4.2)
    axes = drawn.subplots()
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
    axes.set(xlabel=_("Routed overtopping probability"), ylabel=_("Estimate"))
    label_decades(axes.xaxis)
    label_decades(axes.yaxis)
    axes.plot(span, span, color=MUTED, linewidth=1)
    axes.plot(routed, before, "s", color=MUTED, markerfacecolor="none", label=_("Published coefficients"))
    axes.plot(routed, after, "o", color=LINE, label=_("This fit"))
    axes.legend(loc="upper left")
    return svg(drawn, _("Estimated against routed overtopping probability, for each dam of the fit"))
