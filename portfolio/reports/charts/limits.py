"""A guideline's limits, as charts draw them."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from matplotlib.axes import Axes

from riskcalc import Guideline


def probability_limit(guideline: Guideline) -> float | None:
    """Individual risk is taken as the failure probability, so either limits it."""
    return min(filter(None, (guideline.max_failure_probability, guideline.max_individual_risk)), default=None)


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
