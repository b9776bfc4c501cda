"""The parts of a structure's page that are a dam's."""

from typing import Any

from django.db.models import Q
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from portfolio.assessments.models import CurrentAssessment, CurrentScreening, ScreeningResult
from portfolio.assessments.screening_inputs import stored_inputs
from portfolio.assessments.studies import missing_parts, with_model
from portfolio.inventory.models import Dam
from portfolio.reports.charts.history import Series, history_chart
from portfolio.reports.charts.limits import guideline_of, probability_limit
from portfolio.reports.pages.history import numbered
from portfolio.reports.pages.risk import risk_context
from screening import METHOD_VERSION, Remedies, find_remedies


def dam_context(
    user: Any,
    pk: int,
    screening: CurrentScreening | None,
    risk: CurrentAssessment | None,
    uncertainty: dict[str, Any] | None,
) -> dict[str, Any]:
    dam = with_model(Dam.objects.filter(pk=pk)).get()
    linked = Q(pk=dam.main_dam_id) if dam.main_dam_id else Q(main_dam=dam)
    assessments = numbered(dam.assessments.all())
    screenings = numbered(dam.screening_results.all())
    context: dict[str, Any] = {
        "dam": dam,
        "same_reservoir": Dam.objects.visible_to(user).filter(linked),
        "remedies": _remedies(screening),
        "uncertainty": uncertainty,
        "analysis": uncertainty and dam.uncertainty_analyses.filter(pk=uncertainty["result_id"]).first(),
        "has_model": bool(dam.failure_modes.all()),
        "missing_parts": missing_parts(dam),
        "assessments": assessments,
        "screenings": screenings,
        "risk_history_chart": _risk_history(assessments[::-1]),
        "screening_history_chart": None if assessments else _screening_history(screenings[::-1]),
    }
    if risk and risk.result:
        before = next((old for old in assessments if old.pk < risk.result.pk), None)
        context |= risk_context(risk.result, before)
        # A new name makes no new result, so the current one still uses the old.
        then = [mode["name"] for mode in risk.result.study["failure_modes"]]
        names = zip(then, (mode.name for mode in dam.failure_modes.all()), strict=False)
        context["renamed_modes"] = [(old, new) for old, new in names if old != new]
    return context


def _remedies(screening: CurrentScreening | None) -> Remedies | None:
    if screening is None or screening.result is None or screening.result.method_version != METHOD_VERSION:
        return None
    return find_remedies(*stored_inputs(screening.result.inputs))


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
