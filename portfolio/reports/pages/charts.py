"""A result's charts as images. Results never change, so a browser keeps these and a page need not wait for them."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from matplotlib.figure import Figure

import riskcalc
from portfolio.assessments.models import Assessment, UncertaintyAnalysis
from portfolio.inventory.models.structures import Kind
from portfolio.reports.charts.drawing import svg_text
from portfolio.reports.charts.exceedance import damage_chart, lives_chart
from portfolio.reports.charts.limits import guideline_of
from portfolio.reports.charts.model import hydrographs_chart, step_chart


def assessment_chart(request: Any, pk: int, name: str) -> HttpResponse:
    assessment = _dam_assessment(request, pk)
    result, guideline = assessment.result, guideline_of(assessment.study)
    match name:
        case "lives":
            return chart_image(lives_chart(result["fn_curve"], guideline))
        case "damage":
            return chart_image(damage_chart(result["fd_curve"], guideline, result["currency"]))
        case "floods":
            return chart_image(hydrographs_chart(riskcalc.parse_dam(assessment.study)))
    raise Http404


def step_of_assessment(request: Any, pk: int, index: int) -> HttpResponse:
    steps = _dam_assessment(request, pk).result["steps"]
    return chart_image(step_chart(steps[index]) if index < len(steps) else None)


def uncertainty_chart(request: Any, pk: int) -> HttpResponse:
    analysis = get_object_or_404(UncertaintyAnalysis.objects.visible_to(request.user), pk=pk)
    return chart_image(lives_chart((), guideline_of(analysis.study), analysis.result["fn_bands"]))


def _dam_assessment(request: Any, pk: int) -> Assessment:
    visible = Assessment.objects.visible_to(request.user)
    assessment: Assessment = get_object_or_404(visible, pk=pk, structure__kind=Kind.DAM)
    return assessment


def chart_image(drawn: Figure | None) -> HttpResponse:
    if drawn is None:
        raise Http404
    headers = {
        "Cache-Control": "private, max-age=3600",
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
    }
    return HttpResponse(svg_text(drawn), content_type="image/svg+xml", headers=headers)
