"""A guideline's limits, as charts draw them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from matplotlib.axes import Axes

from portfolio.reports.charts.drawing import LIMIT
from riskcalc import Guideline


def probability_limit(guideline: Guideline) -> float | None:
    """Individual risk is taken as the failure probability, so either limits it."""
    return min(filter(None, (guideline.max_failure_probability, guideline.individual_limit)), default=None)


def draw_fn_limit(axes: Axes, guideline: Guideline, dashes: str = "--", *, shaded: bool = False) -> None:
    """On an f-N chart. A limit on the F-N curve is no line there: it judges each size of loss, not their mean."""
    most_probable = probability_limit(guideline)
    most_lives = guideline.max_lives_per_year or guideline.max_loading_lives_per_year
    if not (most_probable or most_lives):
        return
    corner = [most_lives / most_probable] if most_lives and most_probable else []
    lives = np.array(sorted([*axes.get_xlim(), *corner]))
    limit = np.minimum(most_probable or np.inf, (most_lives or np.inf) / lives)
    each = most_lives and not guideline.max_lives_per_year
    label = _("Limit for each loading: %(name)s") if each else _("Limit: %(name)s")
    axes.plot(lives, limit, color=LIMIT, linestyle=dashes, label=label % {"name": guideline.name})
    if shaded:
        axes.fill_between(lives, limit, axes.get_ylim()[1], color=LIMIT, alpha=0.06, linewidth=0)


def shade_review(axes: Axes, guideline: Guideline) -> None:
    (_left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    if guideline.review_above_lives and guideline.review_above_lives < right:
        axes.fill_between(
            [guideline.review_above_lives, right],
            bottom,
            guideline.review_below_probability or top,
            facecolor="white",
            edgecolor="#c9ced6",
            hatch="///",
            label=_("Special review"),
            zorder=2.1,
        )


def guideline_of(study: Mapping[str, Any]) -> Guideline:
    """As it stood when a stored study was solved."""
    return Guideline.model_validate(study["guideline"])
