"""The parts of a dam's page that show its current assessment and its uncertainty."""

from typing import Any

from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.models import (
    Assessment,
)
from portfolio.inventory.models import Guideline
from portfolio.reports.charts.fn import Point, fn_chart
from portfolio.reports.charts.limits import guideline_of
from portfolio.reports.wording import loading_label
from riskcalc.tolerability import RiskFigures, checks, mean_lives_lost

_LOADING_MARKERS = {"flood": "v", "earthquake": "D", "normal": "P"}


def risk_context(now: Assessment, before: Assessment | None) -> dict[str, Any]:
    result, guideline = now.result, guideline_of(now.study)
    loadings = [(name, result["loadings"][name]) for name in result["verdict"]["loadings"]]
    return {
        "loadings": loadings,
        "modes": sorted(result["modes"].items(), key=lambda mode: -mode[1]["failure_probability"]),
        "limits": limits(guideline, result),
        "fn_chart": fn_chart(fn_points(now, before, loadings), guideline),
        "fault_trees": result["fault_trees"].items(),
        "life_methods": result["life_methods"].items(),
        "life_method": now.study["consequences"].get("life_method"),
        "is_routed": not ({"routing_table", "level_frequency", "decommissioned"} & now.study.keys()),
    }


def limits(guideline: riskcalc.Guideline, result: dict[str, Any]) -> list[tuple[str, Any]]:
    by_loading = {name: loading["lives"]["incremental"] for name, loading in result["loadings"].items()}
    figures = RiskFigures(
        result["failure_probability"],
        result["lives"]["incremental"],
        by_loading,
        result["fn_curve"],
        result["lives_sd"],
    )
    names = {field.name: str(field.verbose_name) for field in Guideline._meta.fields}
    names |= {
        "fn_constant": _("F-N curve, at its worst point"),
    }
    return [(names[check.key], check) for check in checks(guideline, figures)]


def fn_points(now: Assessment, before: Assessment | None, loadings: list[tuple[str, Any]]) -> list[Point]:
    points = [Point(_("Now"), now.result["mean_lives_lost"], now.failure_probability)]
    if extended := now.result["extended"]:
        label = _("With floods to 100,000 years")
        points.append(Point(label, extended["mean_lives_lost"], extended["failure_probability"], "s"))
    if before:
        label = _("Before the last change")
        points.append(
            Point(label, before.result["mean_lives_lost"], before.failure_probability, filled=False)
        )
    for name, loading in loadings if len(loadings) > 1 else ():
        probability = loading["failure_probability"]
        lives = mean_lives_lost(probability, loading["lives"]["incremental"])
        points.append(Point(loading_label(name), lives, probability, _LOADING_MARKERS[name], filled=False))
    return points
