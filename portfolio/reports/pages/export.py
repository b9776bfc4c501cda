"""Exporting what the list of dams or of coastal works shows."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import ALL_VAR, ORDER_VAR, PAGE_VAR
from django.core.exceptions import PermissionDenied
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.exchange.exports.downloads import download
from portfolio.exchange.exports.formats import Export
from portfolio.exchange.exports.history import RESULT_HISTORY
from portfolio.exchange.exports.priority_history import PRIORITY_HISTORY
from portfolio.exchange.exports.records import Asker
from portfolio.exchange.models.exports import Way
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.phrases import translated
from portfolio.reports.lists.filters import as_of_filter
from portfolio.reports.pages.shared import page, sent

TICKED_VAR = "ticked"
_MOST_DIGITS = 18  # of an id
_HISTORIES = {history.name: history for history in (RESULT_HISTORY, PRIORITY_HISTORY)}


class ExportForm(forms.Form):
    subject = forms.ChoiceField(
        label=gettext_lazy("Rows"),
        choices=[
            ("structures", gettext_lazy("Structures, with current results")),
            (RESULT_HISTORY.name, gettext_lazy("History of results")),
            (PRIORITY_HISTORY.name, gettext_lazy("History of priorities")),
        ],
        help_text=gettext_lazy("The history has a row for each result, as Excel or CSV."),
    )
    file_format = forms.ChoiceField(
        label=gettext_lazy("Format"),
        choices=[
            ("xlsx", "Excel (xlsx)"),
            ("csv", "CSV"),
            ("gpkg", "GeoPackage"),
            ("geojson", "GeoJSON"),
            ("shp", gettext_lazy("Shapefile, in a zip")),
        ],
        help_text=gettext_lazy("A shapefile shortens names and cuts long text. Its zip says where."),
    )
    crs = forms.CharField(
        label=gettext_lazy("Coordinate system"),
        required=False,
        max_length=200,
        help_text=gettext_lazy("For a GeoPackage or a shapefile, such as EPSG:25830. Empty: WGS 84."),
    )

    def __init__(self, data: Any, *, is_past: bool) -> None:
        """A file of structures holds today's figures, which a list of a past day does not show."""
        super().__init__(data)
        if is_past:
            subject: Any = self.fields["subject"]
            subject.choices = [choice for choice in subject.choices if choice[0] in _HISTORIES]
            subject.error_messages["invalid_choice"] = _(
                "A file of structures holds today's results. For a past day, export the history."
            )


def export_dams(request: Any) -> HttpResponseBase:
    return _export_page(request, Dam, _("Export dams"))


def export_coastal_works(request: Any) -> HttpResponseBase:
    return _export_page(request, CoastalWork, _("Export coastal works"))


def _export_page(request: Any, model: type[Structure], title: str) -> HttpResponseBase:
    """The address holds the list's own parameters, and the list itself applies them."""
    model_admin = admin.site.get_model_admin(model)
    if not model_admin.has_view_permission(request):
        raise PermissionDenied
    list_address = reverse(f"admin:inventory_{model._meta.model_name}_changelist")
    request.GET = request.GET.copy()
    ticked = request.GET.pop(TICKED_VAR, None)
    back = f"{list_address}?{request.GET.urlencode()}"
    try:
        listed = model_admin.get_changelist_instance(request)
    except IncorrectLookupParameters:
        messages.error(request, _("The list has no such filter or page. Choose the filters again."))
        return redirect(list_address)
    as_of = as_of_filter(listed)
    if as_of.objection:
        return redirect(back)  # the list says what is wrong
    filters = {
        name: ", ".join(values)
        for name, values in request.GET.lists()
        if any(values) and name not in (ALL_VAR, ORDER_VAR, PAGE_VAR)
    }
    chosen, count = listed.queryset.order_by(), listed.result_count
    if ticked is not None:
        ids = [int(pk) for pk in ticked if pk.isdecimal() and len(pk) <= _MOST_DIGITS]
        chosen = chosen.filter(pk__in=ids)
        codes = list(chosen.order_by("code").values_list("code", flat=True))
        if not codes:
            messages.error(request, _("No row of the list is ticked. Tick some, or export the whole list."))
            return redirect(back)
        count, filters[TICKED_VAR] = len(codes), ", ".join(codes)
    form = ExportForm(sent(request), is_past=as_of.day is not None)
    if form.is_valid():
        subject, file_format, crs = (form.cleaned_data[name] for name in ("subject", "file_format", "crs"))
        structures = Structure.objects.visible_to(request.user).filter(pk__in=chosen.values("pk"))
        asker = Asker(request.user.get_username(), Way.ADMIN, {**filters, "kind": model.KIND.value})
        try:
            return download(
                request,
                Export(structures, file_format, _HISTORIES.get(subject), crs, user=request.user),
                asker,
            )
        except Refusal as refusal:
            form.add_error(None, translated(str(refusal)))
    context = {
        "title": title,
        "form": form,
        "count": count,
        "ticked": filters.get(TICKED_VAR),
        "as_of": as_of.day,
        "is_filtered": bool(filters),
        "back": back,
    }
    return page(request, "reports/export.html", context)
