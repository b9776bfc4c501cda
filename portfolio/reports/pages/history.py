"""The results that a structure of any kind has had."""

from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from matplotlib.figure import Figure

from portfolio.assessments.models import ScreeningResult
from portfolio.inventory.models import Structure
from portfolio.inventory.models.structures import Kind
from portfolio.reports.charts.history import Series, history_chart
from portfolio.reports.charts.limits import guideline_of, probability_limit

MOST_HISTORY = 200


def numbered(results: Any) -> list[Any]:
    """The latest, newest first, each with its place in the whole history."""
    latest, total = list(results[:MOST_HISTORY]), results.count()
    for index, result in enumerate(latest):
        result.number = total - index
    return latest


def history_context(user: Any, structure: Structure) -> dict[str, Any]:
    """What `reports/history/tab.html` needs."""
    assessments = numbered(structure.assessments.all())
    screenings = numbered(structure.screening_results.all())
    is_dam = structure.kind == Kind.DAM
    return {
        "structure": structure,
        "assessments": assessments,
        "screenings": screenings,
        "risk_history_chart": (_risk_history if is_dam else _coastal_history)(assessments[::-1]),
        "screening_history_chart": _screening_history(screenings[::-1])
        if is_dam and not assessments
        else None,
    }


def history_figure(user: Any, structure: Structure) -> Figure | None:
    return None


def _risk_history(assessments: list[Any]) -> SafeString | None:
    if not assessments:
        return None
    latest = assessments[-1].study

    guideline = guideline_of(latest)

    def limit(value: float | None) -> list[tuple[float, str]]:
        return [(value, _("limit"))] if value else []

    panels = [
        Series(
            _("Failure probability per year"),
            [row.failure_probability for row in assessments],
            limit(probability_limit(guideline)),
        ),
        Series(
            _("Incremental lives per year"),
            [row.lives_per_year for row in assessments],
            limit(guideline.max_lives_per_year),
        ),
    ]
    if all(row.study["currency"] == latest["currency"] for row in assessments):
        title = _("Incremental %(currency)s per year") % latest
        panels.append(Series(title, [row.economic_per_year for row in assessments]))
    return history_chart([row.created_at for row in assessments], [row.number for row in assessments], panels)


def _screening_history(screenings: list[ScreeningResult]) -> SafeString | None:
    rows: list[Any] = [row for row in screenings if row.probability is not None]
    if not rows:
        return None
    limits = [
        (rows[-1].result["a_below"], _("low study priority below")),
        (rows[-1].result["c_from"], _("detailed study needed above")),
    ]
    series = Series(
        _("Estimated overtopping probability per year"), [row.probability for row in rows], limits
    )
    return history_chart([row.created_at for row in rows], [row.number for row in rows], [series])


def _coastal_history(assessments: list[Any]) -> SafeString | None:
    if not assessments:
        return None
    latest = assessments[-1].result
    limit = (1 / latest["requirements"]["return_period_years"], _("limit"))
    money = [
        row.economic_per_year if row.result["currency"] == latest["currency"] else None for row in assessments
    ]
    panels = [
        Series(_("Failure probability per year"), [row.failure_probability for row in assessments], [limit]),
        Series(_("Lives per year"), [row.lives_per_year for row in assessments]),
        Series(_("%(currency)s per year") % latest, money),
    ]
    return history_chart([row.created_at for row in assessments], [row.number for row in assessments], panels)
