"""Uploading a file, and following it from preview to import."""

import codecs
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.widgets import UnfoldAdminFileFieldWidget

from portfolio.exchange import currencies, services, uploads
from portfolio.exchange.models import Import, Profile, ReviewItem, Stage, Status, Upload
from portfolio.exchange.profiles import TARGETS, built_in_profiles
from portfolio.exchange.reading import ReadError
from portfolio.exchange.reading.limits import MAX_FILE_BYTES, check_size
from portfolio.exchange.registers.values import POSITION, field_label, field_text
from portfolio.inventory.admin.base import holds_somewhere
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory, Organisation
from portfolio.inventory.phrases import translated
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.shared import live_page, page

_KEEP = "="  # no profile's name


class ReadingForm(forms.ModelForm[Upload]):
    """What settles a file that could be read in more than one way."""

    profile_name = forms.ChoiceField(label=gettext_lazy("Profile"), required=False)

    class Meta:
        model = Upload
        fields = ["profile_name", "sheet", "decimal_mark", "encoding"]
        help_texts = {"encoding": gettext_lazy("Such as cp1252. Only for text that is not Unicode.")}

    def __init__(self, user: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, label_suffix="", **kwargs)  # type: ignore[misc]
        self.user = user
        current = self.instance.profile
        self.fields["profile_name"].choices = [  # type: ignore[attr-defined]
            *([(_KEEP, _("As now: %(name)s") % current)] if current else []),
            ("", _("Detect it from the header")),
            *((name, translated(profile.title or name)) for name, profile in built_in_profiles().items()),
            *((row.name, row.name) for row in Profile.objects.visible_to(user)),
        ]
        self.initial["profile_name"] = _KEEP if current else ""

    def clean_encoding(self) -> str:
        name: str = self.cleaned_data["encoding"]
        try:
            codecs.lookup(name or "utf-8")
        except LookupError:
            raise forms.ValidationError(_("There is no encoding of this name.")) from None
        return name

    def clean_profile_name(self) -> str:
        name: str = self.cleaned_data["profile_name"]
        try:
            if name != _KEEP:
                self.instance.profile = (
                    services.find_profile(name=name, user=self.user).document() if name else None
                )
        except Refusal as refusal:
            raise forms.ValidationError(translated(str(refusal))) from None
        return name


class UploadForm(ReadingForm):
    class Meta(ReadingForm.Meta):
        fields = ["file", "inventory", "organisation", *ReadingForm.Meta.fields]
        # With a plain one, the admin's script writes the file's name into the nearest text box.
        widgets = {"file": UnfoldAdminFileFieldWidget}
        help_texts = ReadingForm.Meta.help_texts | {
            "file": gettext_lazy(
                "CSV, a spreadsheet, GeoJSON, GeoPackage, a zipped shapefile or a study file."
            ),
            "organisation": gettext_lazy("For new structures. Empty: the inventory's keeper."),
        }

    def __init__(self, user: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(user, *args, **kwargs)
        inventories = Inventory.objects.visible_to(user)
        covered = {grant.inventory_id for grant in user.grants_for(Role.ENGINEER)}
        choices: Any = self.fields
        choices["inventory"].queryset = inventories if None in covered else inventories.filter(pk__in=covered)
        choices["organisation"].queryset = Organisation.objects.visible_to(user)

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        try:
            check_size("The file", file.size, MAX_FILE_BYTES)
        except ReadError as error:
            raise forms.ValidationError(translated(error.message)) from None
        self.instance.user, self.instance.file_name = self.user, file.name
        return file


def imports_page(request: Any) -> HttpResponse:
    user, form = request.user, None
    if holds_somewhere(user, Role.ENGINEER):
        form = UploadForm(user, request.POST, request.FILES) if request.method == "POST" else UploadForm(user)
        if form.is_valid():
            upload = form.save()
            uploads.wake_workers()
            return redirect(upload)
    applied = Import.objects.visible_to(user).select_related("inventory")
    applied = applied.defer(*Import.BULKY_FIELDS)
    context = {
        "title": _("Imports"),
        "form": form,
        "uploads": Upload.objects.visible_to(user).exclude(stage=Stage.DONE).defer("report", "rejected_rows"),
        "to_review": ReviewItem.objects.visible_to(user).filter(status=Status.OPEN).count(),
        "page": Paginator(applied, 50).get_page(request.GET.get("page")),
    }
    return page(request, "reports/imports/list.html", context)


def _changed_label(name: str) -> str:
    """A difference may also be in the geometry, or in a column that is kept as text."""
    if name == POSITION or name in TARGETS:
        return field_label(name)
    return _("geometry") if name == "geometry" else f"{_('Column')} “{name.removeprefix('column ')}”"


def upload_page(request: Any, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload.objects.visible_to(request.user).defer("rejected_rows"), pk=pk)
    currency = (upload.profile or {}).get("currency")
    suggested = None if currency == upload.inventory.currency else currency
    form = ReadingForm(request.user, request.POST if "read" in request.POST else None, instance=upload)
    try:
        if "apply" in request.POST:
            with transaction.atomic():
                uploads.request_apply(upload=upload, skip_invalid="skip_invalid" in request.POST)
                if suggested and request.POST.get("currency") == suggested:
                    currencies.take_currency(
                        inventory=upload.inventory, currency=suggested, user=request.user
                    )
            return redirect(upload)
        if form.is_valid():
            options = {
                name: getattr(upload, name) for name in ("profile", "sheet", "decimal_mark", "encoding")
            }
            uploads.read_again(upload=upload, **options)
            return redirect(upload)
    except Refusal as refusal:
        messages.error(request, translated(str(refusal)))
        return redirect(upload)

    def context() -> dict[str, Any]:
        differences = [
            row
            | {
                "label": _changed_label(row["field"]),
                "before": field_text(row["field"], row["before"]),
                "after": field_text(row["field"], row["after"]),
            }
            for row in upload.report.get("differences", ())
        ]
        return {
            "title": upload.file_name,
            "upload": upload,
            "form": form,
            "differences": differences,
            "suggested_currency": suggested,
            "may_take_currency": suggested and currencies.may_take_currency(upload.inventory, request.user),
        }

    return live_page(request, "reports/imports/upload.html", (upload.stage, upload.percent), context)
