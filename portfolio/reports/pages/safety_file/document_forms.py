"""The forms that file a document and move it on."""

from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from portfolio.inventory.models import Structure
from portfolio.safetyfile import documents, files
from portfolio.safetyfile.models import Document, DocumentKind, DocumentVersion, VersionStatus


def _day(label: Any, **options: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date", "class": " ".join(widgets.INPUT_CLASSES)}, format="%Y-%m-%d")
    return forms.DateField(label=label, widget=widget, **options)


def _line(label: Any, max_length: int, **options: Any) -> forms.CharField:
    return forms.CharField(
        label=label, max_length=max_length, widget=widgets.UnfoldAdminTextInputWidget, **options
    )


def _kind() -> forms.ChoiceField:
    choices = [("", "—"), *DocumentKind.choices]
    return forms.ChoiceField(label=_("Kind"), choices=choices, widget=forms.Select)


def _author() -> forms.CharField:
    length = DocumentVersion._meta.get_field("author").max_length
    return _line(_("Author"), length or 200, required=False, help_text=_("Who wrote or signed it."))


class Replaced(forms.ModelChoiceField):  # type: ignore[type-arg]
    """A version of another document, which the one at hand supersedes."""

    def __init__(self, structure: Structure, document: Document | None, kind: str) -> None:
        others = documents.replaceable(structure)
        likely = documents.likely_replaced(structure, kind)
        super().__init__(
            others.exclude(document=document) if document else others,
            label=_("It replaces"),
            required=False,
            empty_label=_("No other document"),
            initial=likely,
            widget=forms.Select,
            help_text=_("That one is superseded, and the figures that rest on it are flagged for review."),
        )

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.document.get_kind_display()}: {obj} ({obj.issued_on})"


class FilingForm(forms.Form):
    file = forms.FileField(label=_("File"), widget=forms.FileInput)  # upload.js keeps it chosen
    kind = _kind()
    title = _line(_("Title"), 300, required=False, help_text=_("If left empty, the file's name."))
    issued_on = _day(
        _("Date of the document"), help_text=_("The date that it bears. Renewals count from it.")
    )
    status = forms.ChoiceField(
        label=_("Status"),
        choices=VersionStatus.choices,
        initial=VersionStatus.IN_FORCE,
        widget=forms.Select,
    )
    supersedes = forms.Field()  # holds its place in the order
    approved_on = _day(_("Approved on"), required=False)
    in_force_on = _day(_("In force from"), required=False)
    author = _author()
    note = _line(_("Note"), 2000, required=False)
    again = forms.BooleanField(
        label=_("File it a second time"), required=False, widget=widgets.UnfoldBooleanWidget
    )

    def __init__(
        self, data: Any, uploads: Any, *, structure: Structure, document: Document | None, kind: str
    ) -> None:
        super().__init__(data, uploads, initial={"kind": kind})
        self.fields["file"].help_text = gettext("Any format, up to %(limit)s MB.") % {
            "limit": settings.MAX_DOCUMENT_MB
        }
        self.fields["supersedes"] = Replaced(structure, document, document.kind if document else kind)
        if document:
            del self.fields["kind"], self.fields["title"]
        if not self.is_bound:
            del self.fields["again"]
        likely = {kind: documents.likely_replaced(structure, kind) for kind in documents.ONE_AT_A_TIME}
        self.for_script = {
            "likely": {kind: version.pk for kind, version in likely.items() if version},
            "mostBytes": files.most_bytes(),
            "tooLarge": str(files.TooLarge()),
        }

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        replaced = values.get("supersedes")
        # A draft is asked again when it is put in force.
        values["supersedes"] = (
            [replaced] if replaced and values.get("status") == VersionStatus.IN_FORCE else []
        )
        return values


class StepForm(forms.Form):
    on = _day(_("Date"))
    reason = _line(_("Why it is withdrawn"), 500)

    def __init__(self, *args: Any, version: DocumentVersion, status: str, **options: Any) -> None:
        super().__init__(*args, **options)
        del self.fields["on" if status == VersionStatus.SUPERSEDED else "reason"]
        if status == VersionStatus.IN_FORCE:
            document = version.document
            self.fields["supersedes"] = Replaced(document.structure, document, document.kind)

    def clean_supersedes(self) -> list[DocumentVersion]:
        return [replaced] if (replaced := self.cleaned_data["supersedes"]) else []


class ReplacementForm(forms.Form):
    def __init__(self, *args: Any, document: Document) -> None:
        super().__init__(*args)
        self.fields["replaced"] = Replaced(document.structure, document, "")
        self.fields["replaced"].required = True


class CorrectionForm(forms.Form):
    kind = _kind()
    title = _line(_("Title"), 300)
    issued_on = _day(_("Date of the document"))
    author = _author()
    approved_on = _day(_("Approved on"), required=False)
    in_force_on = _day(_("In force from"), required=False)

    def __init__(self, *args: Any, version: DocumentVersion, **kwargs: Any) -> None:
        kwargs["initial"] = initial = forms.model_to_dict(version.document) | forms.model_to_dict(version)
        super().__init__(*args, **kwargs)
        for step in ("approved_on", "in_force_on"):
            if initial[step] is None:
                del self.fields[step]
