"""What a model rests on, and the figures that a newer document has put in question."""

from datetime import datetime
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portfolio.assessments.cause_wording import cited_page
from portfolio.assessments.models import Assessment
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.safety_file.frame import Route, structure_for, tab_page
from portfolio.reports.pages.shared import page, sent
from portfolio.safetyfile import citing
from portfolio.safetyfile.citation_forms import CitationForm, ConfirmationForm
from portfolio.safetyfile.citations import cited_between, flagged, with_documents
from portfolio.safetyfile.model_parts import parts_of
from portfolio.safetyfile.models import Citation
from portfolio.safetyfile.models.citations import Subject
from portfolio.safetyfile.sources import Source, sources_of

_NOT_SCREENED = {Subject.EARTHQUAKES, Subject.FAILURE_MODES}


def sources_page(request: Any, pk: int) -> HttpResponse:
    is_sent = request.method == "POST"
    structure = structure_for(request, pk, Role.ENGINEER if is_sent else Role.VIEWER)
    form = CitationForm(
        request.POST if is_sent else None,
        structure=structure,
        user=request.user,
        initial={"part": request.GET.get("part")},
    )
    if form.is_valid():
        try:
            citing.cite(user=request.user, **form.cleaned_data)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            return redirect("sources", pk)
    context = {
        "form": form,
        "parts": _parts(structure, request.user),
        "has_documents": citing.citable(structure, request.user).exists(),
    }
    return tab_page(request, structure, "sources", "reports/safety_file/sources.html", context)


def _parts(structure: Structure, user: Any) -> list[dict[str, Any]]:
    sources = sources_of(with_documents(structure.citations.all()), user)
    cited = {source.part.key for source in sources}
    parts = list(parts_of(structure))
    rows = []
    for part in parts:
        members = {other.key for other in parts if other.row and other.subject == part.subject}
        own = [source for source in sources if source.part.key == part.key]
        if own or part.row or not members:  # otherwise its outlets or modes speak for it
            rows.append(
                {
                    "part": part,
                    "sources": own,
                    "is_covered": part.subject in cited,
                    "has_figures": bool(own or part.figures()),
                }
            )
    return rows


def confirm_page(request: Any, pk: int) -> HttpResponse:
    citation = _citation(request, pk)
    [source] = sources_of([citation], request.user)
    form = ConfirmationForm(sent(request))
    if form.is_valid():
        try:
            citing.confirm(citation=citation, by=request.user.get_username(), **form.cleaned_data)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            return redirect("sources", citation.structure_id)
    context = {"form": form, "source": source}
    return tab_page(request, citation.structure, "sources", "reports/safety_file/confirm.html", context)


@require_POST
def remove(request: Any, pk: int) -> HttpResponse:
    citation = _citation(request, pk)
    try:
        citing.remove(citation)
    except Refusal as refusal:
        messages.error(request, str(refusal))
    return redirect("sources", citation.structure_id)


def _citation(request: Any, pk: int) -> Citation:
    citation = get_object_or_404(with_documents(Citation.objects.visible_to(request.user)), pk=pk)
    structure_for(request, citation.structure_id, Role.ENGINEER)
    return citation


def review_page(request: Any) -> HttpResponse:
    citations = flagged(Citation.objects.visible_to(request.user)).filter(
        structure__retired_on__reached=False
    )
    oldest_first = with_documents(citations).order_by("version__superseded_at", "pk")
    listed = Paginator(oldest_first, 50).get_page(request.GET.get("page"))
    context = {"title": _("Figures to review"), "page": listed, "sources": sources_of(listed, request.user)}
    return page(request, "reports/safety_file/figures_to_review.html", context)


def assessment_sources_page(request: Any, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment.objects.visible_to(request.user), pk=pk)
    history = assessment.structure.assessments
    following = history.filter(pk__gt=pk).last()
    end = None
    if following:  # from its first edit on, the figures were no longer this assessment's
        edits = [datetime.fromisoformat(entry["at"]) for entry in following.cause if "at" in entry]
        end = min(edits, default=following.created_at)
    later = cited_between(assessment.structure_id, assessment.created_at, end)
    context = {
        "assessment": assessment,
        "number": history.filter(pk__lte=pk).count(),
        "records": [record | {"cited": cited_page(record)} for record in (*assessment.sources, *later)],
    }
    return tab_page(request, assessment.structure, "", "reports/safety_file/assessment_sources.html", context)


def sources_state(structure: Structure) -> object:
    """Changes whenever `sources_context` would, but for edits of the figures, which change the results' state."""
    citations = structure.citations.all()
    made = list(citations.values_list("pk", "cited_at"))
    if not made:
        return None
    versions = Count("version__document__structure__documents__versions__superseded_at")
    return made, sorted(flagged(citations).annotate(replaced=versions).values_list("pk", "replaced"))


def sources_context(structure: Structure, user: Any) -> dict[str, Any]:
    sources = sources_of(with_documents(structure.citations.all()), user)
    doubts: list[Source] = [source for source in sources if source.is_flagged or source.is_edited]
    return {
        "has_sources": bool(sources),
        "flags": [source for source in sources if source.is_flagged],
        "risk_doubts": doubts,
        "screening_doubts": [source for source in doubts if source.citation.subject not in _NOT_SCREENED],
    }


SOURCE_PAGES: list[Route] = [
    ("structures/<int:pk>/safety-file/sources/", sources_page, "sources"),
    ("sources/<int:pk>/confirm/", confirm_page, "source-confirm"),
    ("sources/<int:pk>/remove/", remove, "source-remove"),
    ("figures-to-review/", review_page, "figures-to-review"),
    ("assessments/<int:pk>/sources/", assessment_sources_page, "assessment-sources"),
]
