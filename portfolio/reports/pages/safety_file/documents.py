"""The documents tab, a document's page, and filing."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.inventory.errors import Refusal
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.safety_file.document_forms import (
    CorrectionForm,
    FilingForm,
    ReplacementForm,
    StepForm,
)
from portfolio.reports.pages.safety_file.frame import Route, structure_for, tab_page
from portfolio.reports.pages.safety_file.overtaking import is_valid_once_merged, rest_on, show_refusal
from portfolio.safetyfile import documents
from portfolio.safetyfile.downloads import attachment
from portfolio.safetyfile.models import Document, DocumentKind, DocumentVersion, VersionStatus

TAB = "safety-file"
FORM = "reports/safety_file/document_form.html"
STEPS = {
    VersionStatus.APPROVED: gettext_lazy("Approve"),
    VersionStatus.IN_FORCE: gettext_lazy("Put in force"),
    VersionStatus.SUPERSEDED: gettext_lazy("Withdraw"),
}


def documents_tab(request: Any, pk: int) -> HttpResponse:
    structure = structure_for(request, pk)
    by_document: dict[Document, list[DocumentVersion]] = {}
    for version in _versions(request).filter(document__structure=structure):
        by_document.setdefault(version.document, []).append(version)
    rows = [_row(versions) for versions in by_document.values()]
    rows.sort(key=lambda row: row["version"].issued_on, reverse=True)
    rows.sort(key=lambda row: DocumentKind.values.index(row["version"].document.kind))
    return tab_page(request, structure, TAB, "reports/safety_file/documents.html", {"rows": rows})


def _row(versions: list[DocumentVersion]) -> dict[str, Any]:
    """A document is shown by the version that counts most: the one in force, or else the nearest to that."""
    weight = [VersionStatus.SUPERSEDED, VersionStatus.DRAFT, VersionStatus.APPROVED, VersionStatus.IN_FORCE]
    shown = max(versions, key=lambda v: (weight.index(VersionStatus(v.status)), v.issued_on, v.number))
    return {
        "version": shown,
        "pending": [v for v in versions if v != shown and v.status != VersionStatus.SUPERSEDED],
        "faulty": [v for v in versions if hasattr(v, "file_check") and v.file_check.fault],
    }


def document_page(request: Any, pk: int) -> HttpResponse:
    document = get_object_or_404(Document.objects.visible_to(request.user), pk=pk)
    structure = structure_for(request, document.structure_id)
    versions = _versions(request).filter(document=document).prefetch_related("supersedes__document")
    scope = structure.inventory_id, structure.organisation_id
    rows = [
        (
            version,
            {
                status.value: STEPS[status]
                for status in documents.next_statuses(version)
                if request.user.holds(documents.role_to_change(version, status), *scope)
            },
        )
        for version in versions.order_by("-issued_on", "-number")
    ]
    context = {"document": document, "versions": rows}
    return tab_page(request, structure, TAB, "reports/safety_file/document.html", context)


def download(request: Any, pk: int) -> HttpResponseBase:
    version = get_object_or_404(_versions(request), pk=pk)
    try:
        return attachment(version)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(version)


def add_page(request: Any, pk: int) -> HttpResponse:
    structure = structure_for(request, pk, Role.ENGINEER)
    document = None
    if chosen := request.GET.get("document"):
        if not chosen.isdecimal() or len(chosen) > 18:
            raise Http404
        document = get_object_or_404(structure.documents, pk=chosen)
    kind = request.GET["kind"] if request.GET.get("kind") in DocumentKind.values else ""
    form = FilingForm(*_sent(request), structure=structure, document=document, kind=kind)
    is_twin = False
    if form.is_valid():
        values = dict(form.cleaned_data)
        file = values.pop("file")
        try:
            version = documents.add_version(
                structure=structure,
                document=document,
                stream=file,
                file_name=file.name,
                **values,
                **_who(request),
            )
        except Refusal as refusal:
            show_refusal(form, refusal)
            is_twin = isinstance(refusal, documents.AlreadyFiled)
        else:
            messages.success(request, _("“%(name)s” is filed.") % {"name": version})
            if version.status != values["status"]:
                older = _("It is older than “%(name)s”, so it is kept for the record and replaces nothing.")
                messages.warning(request, older % {"name": version.superseded_by})
            done = _done(request, version)
            if "X-Keeps-File" in request.headers:  # sent by upload.js, which goes there itself
                done.status_code = 201
            return done
    if not is_twin and not request.POST.get("again"):
        form.fields.pop("again", None)
    context = {"form": form, "heading": _("File a document"), "button": _("File it")}
    if document:
        context["heading"] = _("A new version of “%(title)s”") % {"title": document}
        context["lead"] = _("When it comes into force, it supersedes the earlier versions.")
    return tab_page(request, structure, TAB, FORM, context)


def step_page(request: Any, pk: int, status: str) -> HttpResponse:
    version = get_object_or_404(_versions(request), pk=pk)
    if status not in STEPS:
        raise Http404
    structure = structure_for(
        request, version.document.structure_id, documents.role_to_change(version, status)
    )
    form = StepForm(*_sent(request), version=version, status=status, initial={"on": timezone.localdate()})
    if form.is_valid():
        try:
            documents.change_status(version=version, status=status, **form.cleaned_data, **_who(request))
        except Refusal as refusal:
            show_refusal(form, refusal)
        else:
            return _done(request, version)
    step = STEPS[VersionStatus(status)]
    context = {"form": form, "heading": f"{step}: {version}", "button": step}
    if status == VersionStatus.SUPERSEDED:
        context["lead"] = _("Its file is kept. Figures that rest on it are flagged. This cannot be undone.")
    elif status == VersionStatus.IN_FORCE:
        context["lead"] = _("It supersedes the earlier versions of this document.")
    return tab_page(request, structure, TAB, FORM, context)


def replacement_page(request: Any, pk: int) -> HttpResponse:
    version = get_object_or_404(_versions(request), pk=pk)
    structure = structure_for(request, version.document.structure_id, Role.ENGINEER)
    form = ReplacementForm(*_sent(request), document=version.document)
    if form.is_valid():
        try:
            documents.supersede(version=version, **form.cleaned_data, **_who(request))
        except Refusal as refusal:
            show_refusal(form, refusal)
        else:
            return _done(request, version)
    context = {"form": form, "heading": str(version), "button": _("Supersede it")}
    return tab_page(request, structure, TAB, FORM, context)


def correction_page(request: Any, pk: int) -> HttpResponse:
    version = get_object_or_404(_versions(request), pk=pk)
    document = version.document
    structure = structure_for(request, document.structure_id, Role.ENGINEER)
    form = CorrectionForm(*_sent(request), version=version)
    rest_on(form, version, document)
    if is_valid_once_merged(request, form):
        try:
            moved = documents.correct(version=version, **form.cleaned_data, **_who(request))
        except Refusal as refusal:
            show_refusal(form, refusal)
        else:
            for other in moved:
                words = _("With the corrected date, “%(name)s” is now “%(status)s”.")
                messages.warning(request, words % {"name": other, "status": other.get_status_display()})
            return redirect(version)
    context = {
        "form": form,
        "heading": _("Correct the details of “%(name)s”") % {"name": version},
        "lead": _(
            "The kind and title are those of all its versions. A corrected date can change which version is in force."
        ),
        "button": _("Save"),
    }
    return tab_page(request, structure, TAB, FORM, context)


def _versions(request: Any) -> Any:
    visible = DocumentVersion.objects.visible_to(request.user)
    return visible.select_related("document", "extraction", "file_check", "superseded_by__document")


def _sent(request: Any) -> tuple[Any, Any]:
    return (request.POST, request.FILES) if request.method == "POST" else (None, None)


def _who(request: Any) -> dict[str, Any]:
    return {"by": request.user.get_username(), "via": "admin"}


def _done(request: Any, version: DocumentVersion) -> HttpResponse:
    for replaced in version.supersedes.all():
        messages.info(request, _("“%(name)s” is now superseded.") % {"name": replaced})
        if replaced.citations.exists():
            messages.warning(
                request, _("Figures of the model rest on it. Review them in “Sources of the model”.")
            )
    return redirect(version.document)


DOCUMENT_PAGES: list[Route] = [
    ("structures/<int:pk>/safety-file/", documents_tab, "safety-file"),
    ("structures/<int:pk>/safety-file/add/", add_page, "document-add"),
    ("documents/<int:pk>/", document_page, "document"),
    ("document-versions/<int:pk>/file/", download, "document-download"),
    ("document-versions/<int:pk>/replaces/", replacement_page, "document-replaces"),
    ("document-versions/<int:pk>/correct/", correction_page, "document-correct"),
    ("document-versions/<int:pk>/status/<slug:status>/", step_page, "document-step"),
]
