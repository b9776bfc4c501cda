"""A structure's page: screening and risk now, how they got there, and what could be done."""

from typing import Any

from django.db.models import F, Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.models import (
    Assessment,
    CurrentAssessment,
    CurrentScreening,
    Plan,
    ScreeningResult,
    UncertaintyAnalysis,
)
from portfolio.assessments.screening_inputs import stored_inputs
from portfolio.assessments.selectors import plan_is_stale, with_results
from portfolio.assessments.studies import full_dam_study, missing_parts, with_model, with_options
from portfolio.inventory.models import Dam, Structure
from portfolio.inventory.scoping import Role
from portfolio.reports.charts.history import Series, history_chart
from portfolio.reports.charts.limits import guideline_of, probability_limit
from portfolio.reports.pages.options import options_context
from portfolio.reports.pages.risk import risk_context, uncertainty_state
from portfolio.reports.pages.shared import live_page, study_download
from screening import METHOD_VERSION, Remedies, find_remedies

MOST_HISTORY = 200


def structure_page(request: Any, pk: int) -> HttpResponse:
    visible = Structure.objects.visible_to(request.user).select_related(
        "inventory__guideline", "organisation"
    )
    structure = get_object_or_404(with_results(visible), pk=pk)
    screening = CurrentScreening.objects.select_related("result").filter(pk=pk).first()
    risk = CurrentAssessment.objects.filter(pk=pk).first()
    plans = _plans(request.user, structure)
    uncertainty = uncertainty_state(risk)
    state = (
        uncertainty,
        structure.screening_stale,
        structure.risk_stale,
        [(current.result_id, current.error) for current in (screening, risk) if current],
        [(plan.pk, plan.result_id, plan.stale) for plan in plans],
    )

    def context() -> dict[str, Any]:
        common = {
            "title": str(structure),
            "structure": structure,
            "to_review": structure.review_items.filter(status="open").count(),
            "records": structure.records.defer("packed", "problems", "notes"),
            "admin_name": f"admin:inventory_{structure.kind.replace('_', '')}",
            "may_edit": request.user.holds(Role.ENGINEER, structure.inventory_id, structure.organisation_id),
        }
        dam = with_model(Dam.objects.filter(pk=pk)).first()
        if dam is None:
            return common
        linked = Q(pk=dam.main_dam_id) if dam.main_dam_id else Q(main_dam=dam)
        return {
            **common,
            "same_reservoir": Dam.objects.visible_to(request.user).filter(linked),
            "screening": screening,
            "remedies": _remedies(screening),
            "risk": risk,
            "uncertainty": uncertainty,
            "analysis": uncertainty and dam.uncertainty_analyses.filter(pk=uncertainty["result_id"]).first(),
            **_dam_context(dam, risk),
            **options_context(dam, plans),
        }

    return live_page(request, "reports/structure.html", state, context)


def assessment_study(request: Any, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment.objects.visible_to(request.user), pk=pk)
    return study_download(assessment.study, f"{assessment.structure.code}-assessment-{pk}")


def uncertainty_study(request: Any, pk: int) -> HttpResponse:
    analysis = get_object_or_404(UncertaintyAnalysis.objects.visible_to(request.user), pk=pk)
    return study_download(analysis.study, f"{analysis.structure.code}-uncertainty-{pk}")


def current_study(request: Any, pk: int) -> HttpResponse:
    """The dam as it is now, with its measures and scenarios."""
    dam = get_object_or_404(with_options(Dam.objects.visible_to(request.user)), pk=pk)
    try:
        return study_download(full_dam_study(dam).document(), dam.code)
    except riskcalc.StudyError as error:
        raise Http404(str(error)) from error


def _plans(user: Any, structure: Structure) -> list[Any]:
    plans = Plan.objects.visible_to(user).filter(inventory=structure.inventory_id, retired_on=None)
    covering: list[Any] = [
        plan
        for plan in plans.annotate(result_id=F("sequence__result"))
        if plan.structures().filter(pk=structure.pk)
    ]
    for plan in covering:
        plan.stale = plan_is_stale(plan)
    return covering


def _remedies(screening: CurrentScreening | None) -> Remedies | None:
    if screening is None or screening.result is None or screening.result.method_version != METHOD_VERSION:
        return None
    return find_remedies(*stored_inputs(screening.result.inputs))


def _dam_context(dam: Dam, risk: CurrentAssessment | None) -> dict[str, Any]:
    assessments = _numbered(dam.assessments.all())
    screenings = _numbered(dam.screening_results.all())
    context: dict[str, Any] = {
        "dam": dam,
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


def _numbered(results: Any) -> list[Any]:
    """The latest, newest first, each with its place in the whole history."""
    latest, total = list(results[:MOST_HISTORY]), results.count()
    for index, result in enumerate(latest):
        result.number = total - index
    return latest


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
