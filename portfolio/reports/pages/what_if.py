"""A structure's risk under any scenario and set of measures, beside today's. Nothing is stored."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.shared import page, study_download
from portfolio.reports.what_if.breakwaters import BreakwaterSubject
from portfolio.reports.what_if.comparison import Subject, compare
from portfolio.reports.what_if.dams import DamSubject
from portfolio.reports.what_if.form import WhatIfForm
from portfolio.reports.what_if.valuation import valuation
from riskcalc import StudyError

_TEMPLATE = "reports/what_if/page.html"
_SUBJECTS: dict[str, type[Subject]] = {Dam.KIND: DamSubject, CoastalWork.KIND: BreakwaterSubject}


def what_if_page(request: Any, pk: int) -> HttpResponse:
    visible = Structure.objects.visible_to(request.user).select_related("inventory")
    structure = get_object_or_404(visible, pk=pk)
    context: dict[str, Any] = {"title": _("What if: %(name)s") % {"name": structure}, "structure": structure}
    if request.user.holds(Role.ENGINEER, structure.inventory_id, structure.organisation_id):
        own = structure.scenarios.values("name")
        context["refinable"] = structure.inventory.scenarios.exclude(name__in=own)
    try:
        subject = _SUBJECTS[structure.kind](structure)
        context["form"] = form = WhatIfForm(request.GET, subject)
        if not form.is_valid():
            return page(request, _TEMPLATE, context)
        scenario, codes = form.cleaned_data["scenario"], form.cleaned_data["with"]
        if "download" in request.GET:
            return _download(subject, scenario, codes)
        comparison = compare(request, subject, scenario, codes)
    except StudyError as error:
        return page(request, _TEMPLATE, context | {"problems": error.problems})
    context |= {
        "subject": subject,
        "comparison": comparison,
        "value": valuation(comparison, form.terms(), structure.inventory.currency),
        **subject.context(comparison),
    }
    return page(request, _TEMPLATE, context)


def _download(subject: Subject, scenario: str, codes: list[str]) -> HttpResponse:
    """Under a code of its own, so that importing it cannot overwrite the real structure's data."""
    study = subject.study.variant(scenario, codes)
    code = f"{study.code}-what-if"
    name = f"{study.name or study.code}: {' + '.join([scenario, *codes])}"
    document = study.document() | {"code": code, "name": name, "scenarios": {}, "measures": []}
    return study_download(document, code)
