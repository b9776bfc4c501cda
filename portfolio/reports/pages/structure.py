"""A structure's page. Each tab has its own address, and computes only what it shows."""

from collections.abc import Callable
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

import riskcalc
from portfolio.assessments.models import Assessment, UncertaintyAnalysis
from portfolio.assessments.studies import options_document
from portfolio.assessments.studies.structures import fetched, structure_study
from portfolio.inventory.models import Structure
from portfolio.inventory.models.upkeep import UPKEEP_FIELDS
from portfolio.reports.pages.coastal import coastal_context
from portfolio.reports.pages.dam import dam_context
from portfolio.reports.pages.data_sheet.sheets import sheet_context
from portfolio.reports.pages.history import history_context, history_state
from portfolio.reports.pages.options import covering_plans, options_context, plans_state
from portfolio.reports.pages.safety_file.frame import Route
from portfolio.reports.pages.safety_file.sources import sources_context, sources_state
from portfolio.reports.pages.shared import live_page, study_download
from portfolio.reports.pages.structure_frame import Frame
from portfolio.reports.pages.structure_summary import open_notices, summary_context


def summary_tab(request: Any, pk: int) -> HttpResponse:
    frame = Frame.of(request.user, pk)
    structure = frame.structure
    notices = open_notices(structure)
    # Most of a national register has no measures, and need not pay for asking where the plans stand.
    has_measures = structure.measures.exists()
    plans = covering_plans(request.user, structure) if has_measures else []

    def context() -> dict[str, Any]:
        return summary_context(frame, plans, notices) | {"has_measures": has_measures}

    upkeep = [getattr(structure, name) for name in UPKEEP_FIELDS]  # not all of which bring a new result
    state = (notices, upkeep, sources_state(structure), plans_state(plans))
    return _tab(request, frame, "structure", "summary", context, state)


def data_tab(request: Any, pk: int) -> HttpResponse:
    frame = Frame.of(request.user, pk)
    return _tab(request, frame, "structure-data", "data", lambda: sheet_context(frame))


def risk_tab(request: Any, pk: int) -> HttpResponse:
    frame = Frame.of(request.user, pk)

    def context() -> dict[str, Any]:
        own = dam_context(frame) if frame.is_dam else coastal_context(frame)
        return own | sources_context(frame.structure, request.user)

    return _tab(request, frame, "structure-risk", "risk", context, sources_state(frame.structure))


def history_tab(request: Any, pk: int) -> HttpResponse:
    frame = Frame.of(request.user, pk)

    def context() -> dict[str, Any]:
        return history_context(request.user, frame.structure)

    return _tab(request, frame, "structure-history", "history", context, history_state(frame.structure))


def measures_tab(request: Any, pk: int) -> HttpResponse:
    frame = Frame.of(request.user, pk)
    plans = covering_plans(request.user, frame.structure)
    return _tab(
        request,
        frame,
        "structure-measures",
        "measures",
        lambda: options_context(frame.structure, plans),
        plans_state(plans),
    )


def heading(request: Any, pk: int) -> HttpResponse:
    """What the safety file's pages poll: they hold forms, so only their heading follows the calculations."""
    frame = Frame.of(request.user, pk)
    return live_page(request, "reports/structure.html", frame.state, lambda: frame.context("safety-file"))


def _tab(
    request: Any, frame: Frame, route: str, name: str, context: Callable[[], dict[str, Any]], *state: object
) -> HttpResponse:
    template = f"reports/structure/{name}.html"
    return live_page(request, template, (frame.state, state), lambda: frame.context(route) | context())


def assessment_study(request: Any, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment.objects.visible_to(request.user), pk=pk)
    return study_download(assessment.study, f"{assessment.structure.code}-assessment-{pk}")


def uncertainty_study(request: Any, pk: int) -> HttpResponse:
    analysis = get_object_or_404(UncertaintyAnalysis.objects.visible_to(request.user), pk=pk)
    return study_download(analysis.study, f"{analysis.structure.code}-uncertainty-{pk}")


def current_study(request: Any, pk: int) -> HttpResponse:
    """The structure as it is now, with its measures and scenarios."""
    structure = fetched(get_object_or_404(Structure.objects.visible_to(request.user), pk=pk))
    try:
        study = structure_study(structure, options_document(structure))
        return study_download(study.document(), structure.code)
    except riskcalc.StudyError as error:
        raise Http404(str(error)) from error


TAB_PAGES: list[Route] = [
    ("structures/<int:pk>/data/", data_tab, "structure-data"),
    ("structures/<int:pk>/risk/", risk_tab, "structure-risk"),
    ("structures/<int:pk>/history/", history_tab, "structure-history"),
    ("structures/<int:pk>/measures/", measures_tab, "structure-measures"),
    ("structures/<int:pk>/heading/", heading, "structure-heading"),
]
