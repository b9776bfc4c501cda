"""Entering, correcting and deleting the result of an outside study."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from portfolio.assessments.models import OutsideStudy
from portfolio.assessments.outside_studies import delete_outside_study, save_outside_study
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.safety_file.form_page import form_page
from portfolio.reports.pages.safety_file.frame import Route, structure_for
from portfolio.reports.pages.safety_file.overtaking import rest_on
from portfolio.reports.pages.shared import sent
from portfolio.safetyfile.models import DocumentVersion

_COLUMNS = [
    "studied_on",
    "source",
    "version",
    "failure_probability",
    "lives_per_year",
    "economic_per_year",
    "currency",
    "basis",
    "note",
]


class OutsideStudyForm(forms.Form):
    def __init__(self, data: Any, study: OutsideStudy, user: Any) -> None:
        super().__init__(data, initial=forms.model_to_dict(study, _COLUMNS))
        widgets: dict[str, Any] = {
            "studied_on": forms.DateInput({"type": "date"}, "%Y-%m-%d"),
            "note": forms.Textarea({"rows": 3}),
        }
        boxes: dict[str, Any] = forms.fields_for_model(OutsideStudy, _COLUMNS, widgets=widgets)
        versions = DocumentVersion.objects.visible_to(user).filter(document__structure=study.structure_id)
        boxes["version"].queryset = versions.select_related("document")
        self.fields.update(boxes)
        if study.pk:
            rest_on(self, study)


def add_page(request: Any, pk: int) -> HttpResponse:
    structure = structure_for(request, pk, Role.ENGINEER)
    study = OutsideStudy(structure=structure, currency=structure.inventory.currency)
    return _form(request, study, _("Record an outside study"))


def edit_page(request: Any, pk: int) -> HttpResponse:
    study = _editable(request, pk)
    return _form(request, study, _("Edit: %(name)s") % {"name": study})


def delete_page(request: Any, pk: int) -> HttpResponse:
    study = _editable(request, pk)

    def delete() -> str:
        delete_outside_study(study=study, user=request.user)
        return _history(study)

    return form_page(
        request,
        forms.Form(sent(request)),
        delete,
        title=_("Delete: %(name)s") % {"name": study},
        structure=study.structure,
        note=_("It leaves the history, and stays in the audit trail."),
        button=_("Delete"),
        back=_history(study),
    )


def _form(request: Any, study: OutsideStudy, title: str) -> HttpResponse:
    def save(**values: Any) -> str:
        stored = study if study.pk else None
        return _history(
            save_outside_study(structure=study.structure, user=request.user, study=stored, **values)
        )

    return form_page(
        request,
        OutsideStudyForm(sent(request), study, request.user),
        save,
        title=title,
        structure=study.structure,
        note=_(
            "Its figures are shown in the history, marked as outside. No verdict, total or plan counts them."
        ),
        back=_history(study),
    )


def _editable(request: Any, pk: int) -> OutsideStudy:
    study: OutsideStudy = get_object_or_404(OutsideStudy.objects.visible_to(request.user), pk=pk)
    study.structure = structure_for(request, study.structure_id, Role.ENGINEER)
    return study


def _history(study: OutsideStudy) -> str:
    return reverse("structure-history", args=[study.structure_id])


OUTSIDE_STUDY_PAGES: list[Route] = [
    ("structures/<int:pk>/outside-studies/add/", add_page, "outside-study-add"),
    ("outside-studies/<int:pk>/edit/", edit_page, "outside-study-edit"),
    ("outside-studies/<int:pk>/delete/", delete_page, "outside-study-delete"),
]
