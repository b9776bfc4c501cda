"""A breakwater's charts as images. Sections are numbered from 0, in the order of the result's study."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.models import Assessment, ScreeningResult
from portfolio.assessments.models.results import Status
from portfolio.inventory.models.structures import Kind
from portfolio.reports.charts.coastal.lives import designs_chart, margins_chart, verdict_chart
from portfolio.reports.charts.coastal.rose import wave_rose
from portfolio.reports.charts.coastal.section import section_drawing
from portfolio.reports.pages.charts import chart_image
from riskcalc.coastal.study import PlacedSection


def verdict(request: Any, pk: int) -> HttpResponse:
    result = _assessment(request, pk).result
    return chart_image(verdict_chart(result) if result["simulated_lives"] else None)


def section_chart(request: Any, pk: int, index: int, name: str) -> HttpResponse:
    assessment = _assessment(request, pk)
    result, section = assessment.result, _section(assessment.study, index)
    match name:
        case "rose" if section.climate:
            return chart_image(wave_rose(section.climate))
        case "margins":
            return chart_image(margins_chart(_row_of(section, result["sections"])["modes"]))
        case "designs":
            cost = _("Cost (%(currency)s)") if section.length_m else _("Cost of one metre (%(currency)s)")
            designs = _row_of(section, result["designs"])
            return chart_image(designs_chart(designs, result["requirements"], cost % result))
    raise Http404


def drawing(request: Any, pk: int, index: int) -> HttpResponse:
    """From Level I, so that a work with no climate has it too."""
    checked = ScreeningResult.objects.visible_to(request.user).exclude(status=Status.INSUFFICIENT)
    screening = get_object_or_404(checked, pk=pk, structure__kind=Kind.COASTAL_WORK)
    section = _section(screening.inputs, index)
    return chart_image(section_drawing(section, _row_of(section, screening.result["sections"])))


def _assessment(request: Any, pk: int) -> Assessment:
    visible = Assessment.objects.visible_to(request.user)
    assessment: Assessment = get_object_or_404(visible, pk=pk, structure__kind=Kind.COASTAL_WORK)
    return assessment


def _section(study: dict[str, Any], index: int) -> PlacedSection:
    sections = riskcalc.parse_breakwater(study).adjusted().placed_sections()
    if index >= len(sections):
        raise Http404
    return sections[index]


def _row_of(section: PlacedSection, rows: list[dict[str, Any]]) -> dict[str, Any]:
    for row in rows:
        if row["section"] == section.name:
            return row
    raise Http404
