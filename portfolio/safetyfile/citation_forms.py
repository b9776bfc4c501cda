"""Choosing a version and a page."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.inventory.number_fields import WholeNumberField
from portfolio.safetyfile.citing import check_page, citable
from portfolio.safetyfile.model_parts import parts_of
from portfolio.safetyfile.models import DocumentVersion

MOST_PAGES = 1_000_000


class VersionField(forms.ModelChoiceField[DocumentVersion]):
    structure: Structure

    def label_from_instance(self, version: DocumentVersion) -> str:
        owner = version.document.structure
        label = f"{version} ({version.issued_on:%Y-%m-%d}, {version.get_status_display().lower()})"
        return label if owner.pk == self.structure.pk else f"{owner.code}: {label}"


class PageForm(forms.Form):
    version = VersionField(DocumentVersion.objects.none(), label=_("Document"))
    page = WholeNumberField(
        label=_("Page"),
        required=False,
        min_value=1,
        max_value=MOST_PAGES,
        help_text=_("Counted from the file's first."),
    )
    note = forms.CharField(label=_("Table or figure"), required=False, max_length=300)

    def __init__(self, data: Any, *, structure: Structure, user: Any, **options: Any) -> None:
        super().__init__(data, **options)
        field: Any = self.fields["version"]
        field.structure, field.queryset = structure, citable(structure, user)

    def clean(self) -> None:
        if version := self.cleaned_data.get("version"):
            try:
                check_page(version, self.cleaned_data.get("page"))
            except Refusal as refusal:
                self.add_error("page", str(refusal))


class CitationForm(PageForm):
    part = forms.TypedChoiceField(label=_("Part of the model"))
    field_order = ["part"]

    def __init__(self, data: Any, *, structure: Structure, **options: Any) -> None:
        super().__init__(data, structure=structure, **options)
        parts = {part.key: part for part in parts_of(structure)}
        field: Any = self.fields["part"]
        field.choices = [("", "---------"), *((key, str(part)) for key, part in parts.items())]
        field.coerce = parts.get


class ConfirmationForm(forms.Form):
    against = forms.IntegerField(required=False, widget=forms.HiddenInput)
    reason = forms.CharField(label=_("Why the figures still hold"), max_length=500)
