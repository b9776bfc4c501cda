"""Mapping an upload's columns, with a preview of the values and positions that result."""

from typing import Any

from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from portfolio.exchange import services, uploads
from portfolio.exchange.models import Source, Stage, Upload
from portfolio.exchange.reading import ReadError
from portfolio.exchange.registers.planning import Planner
from portfolio.exchange.registers.values import field_text
from portfolio.inventory.aside import step_aside
from portfolio.inventory.errors import Refusal
from portfolio.inventory.phrases import translated
from portfolio.inventory.scoping import Role
from portfolio.reports.imports.mapping_form import MappingForm
from portfolio.reports.pages.shared import page

MOST_MESSAGES = 20


def mapping_page(request: Any, pk: int) -> HttpResponse:
    open_uploads = Upload.objects.visible_to(request.user).exclude(stage__in=[Stage.APPLYING, Stage.DONE])
    upload = get_object_or_404(open_uploads, pk=pk)
    step_aside(request)
    context: dict[str, Any] = {"title": _("Columns of %(name)s") % {"name": upload}, "upload": upload}
    try:
        table, start = uploads.table_to_map(upload, request.POST.get("crs") or None)
    except ReadError as error:
        return page(request, "reports/imports/mapping.html", context | {"unreadable": str(error)})

    form = MappingForm(
        table, start, request.POST if "kind" in request.POST else _as_submitted(MappingForm(table, start))
    )
    if not request.user.holds(Role.ENGINEER, upload.inventory_id, None):
        form.fields["name"].disabled = True
    if form.is_valid():
        # Boxes that have only just appeared hold suggestions that nobody has seen yet.
        if "use" in request.POST and not form.has_new_boxes:
            try:
                _use(request, upload, form)
                return redirect(upload)
            except Refusal as refusal:
                form.add_error(None, translated(str(refusal)))
        context |= _preview(form, upload)
    return page(
        request, "reports/imports/mapping.html", context | {"form": form, "was_sent": "kind" in request.POST}
    )


def _as_submitted(form: MappingForm) -> QueryDict:
    """So that the first view already previews the suggestions."""
    data = QueryDict(mutable=True)
    for box in form:
        if box.value() is not False:
            data[box.name] = str(box.value() or "")
    data["kind"] = str(data["kind"] or "dam")
    return data


def _use(request: Any, upload: Upload, form: MappingForm) -> None:
    document = form.profile.document()
    if form.cleaned_data["name"]:
        author = request.user.get_username()
        services.save_profile(document=document, inventory=upload.inventory, author=author, user=request.user)
    uploads.read_again(upload=upload, profile=document)


def _preview(form: MappingForm, upload: Upload) -> dict[str, Any]:
    profile = form.profile.replace(decimal_mark=upload.decimal_mark or form.profile.decimal_mark)
    scope: dict[str, Any] = {"organisation": upload.organisation, "user": upload.user}
    planner = Planner(upload.inventory, source=Source(profile.source), **scope)
    found = services.preview(table=form.table, profile=profile, planner=planner, rows=10)
    return {
        "preview": found,
        "headings": [
            (label, found.filled[name], found.doubted.get(name)) for name, label in found.labels.items()
        ],
        "values": [
            (
                row.code,
                [
                    (
                        field_text(name, row.values[name]) if name in row.values else "",
                        (row.doubts or {}).get(name),
                    )
                    for name in found.labels
                ],
            )
            for row in found.rows
        ],
        "errors": found.errors[:MOST_MESSAGES],
        "warnings": found.warnings[:MOST_MESSAGES],
    }
