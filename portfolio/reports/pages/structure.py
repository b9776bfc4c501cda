"""A structure's page: screening and risk now, how they got there, and what could be done."""

from typing import Any

from django.db.models import F
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

import riskcalc
from portfolio.assessments.models import (
    Assessment,
    CurrentAssessment,
    CurrentScreening,
    Plan,
    UncertaintyAnalysis,
)
from portfolio.assessments.selectors import plan_is_stale, with_results
from portfolio.assessments.studies import options_document
from portfolio.assessments.studies.structures import fetched, structure_study
from portfolio.inventory.models import Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.coastal import coastal_context
from portfolio.reports.pages.dam import dam_context
from portfolio.reports.pages.options import options_context
from portfolio.reports.pages.risk import uncertainty_state
from portfolio.reports.pages.safety_file.sources import sources_context, sources_state
from portfolio.reports.pages.shared import live_page, study_download
from portfolio.safetyfile.models import Notice


def structure_page(request: Any, pk: int) -> HttpResponse:
    visible = Structure.objects.visible_to(request.user).select_related(
        "inventory__guideline", "organisation"
    )
    structure = get_object_or_404(with_results(visible), pk=pk)
    screening = CurrentScreening.objects.select_related("result").filter(pk=pk).first()
    risk = CurrentAssessment.objects.filter(pk=pk).first()
    plans = _plans(request.user, structure)
    is_dam = structure.kind == Kind.DAM
    uncertainty = uncertainty_state(risk) if is_dam else None
    state = (
        uncertainty,
        structure.screening_stale,
        structure.risk_stale,
        list(Notice.objects.open().filter(instrument__structure=pk).values_list("pk")),
        sources_state(structure),
        [(current.result_id, current.error) for current in (screening, risk) if current],
        [(plan.pk, plan.result_id, plan.stale) for plan in plans],
    )

    def context() -> dict[str, Any]:
        if is_dam:
            own = dam_context(request.user, pk, screening, risk, uncertainty)
        else:
            own = coastal_context(pk, screening, risk)
        return {
            "title": str(structure),
            "structure": structure,
            "screening": screening,
            "risk": risk,
            "to_review": structure.review_items.filter(status="open").count(),
            "records": structure.records.defer("packed", "problems", "notes"),
            "admin_name": f"admin:inventory_{structure.kind.replace('_', '')}",
            "may_edit": request.user.holds(Role.ENGINEER, structure.inventory_id, structure.organisation_id),
            **own,
            **sources_context(structure, request.user),
            **options_context(own["dam" if is_dam else "work"], plans),
        }

    return live_page(request, "reports/structure.html", state, context)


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
