"""The search of documents, across all that a user may see."""

from typing import Any

from django import forms
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.reports.pages.safety_file.frame import Route
from portfolio.reports.pages.shared import page
from portfolio.safetyfile.models import Document, DocumentKind
from portfolio.safetyfile.texts.search import search_documents


class SearchForm(forms.Form):
    q = forms.CharField(label=_("Words"), required=False, widget=forms.TextInput({"type": "search"}))
    structure = forms.TypedChoiceField(label=_("Structure"), required=False, coerce=int, empty_value=None)
    kind = forms.ChoiceField(label=_("Kind"), required=False, choices=[("", _("Any")), *DocumentKind.choices])
    superseded = forms.TypedChoiceField(
        label=_("Versions"),
        required=False,
        choices=[("", _("All")), ("no", _("Not superseded")), ("yes", _("Superseded"))],
        coerce=lambda answer: answer == "yes",
        empty_value=None,
    )

    def __init__(self, data: Any, user: Any) -> None:
        super().__init__(data, label_suffix="")
        offered = Exists(Document.objects.filter(structure=OuterRef("pk")))
        visible = Structure.objects.visible_to(user)
        structures = visible.filter(offered)
        if (chosen := data.get("structure", "")).isdecimal() and len(chosen) < 19:
            structures |= visible.filter(pk=int(chosen))  # it may have no documents yet
        field: Any = self.fields["structure"]
        field.choices = [("", _("Any")), *((one.pk, str(one)) for one in structures.order_by("name", "code"))]


def search_page(request: Any) -> HttpResponse:
    form = SearchForm(request.GET, request.user)
    results = None
    if form.is_valid() and (asked := form.cleaned_data)["q"]:
        try:
            results = search_documents(
                request.user,
                asked["q"],
                structure_id=asked["structure"],
                kind=asked["kind"],
                superseded=asked["superseded"],
                page=request.GET.get("page"),
            )
        except Refusal as refusal:
            form.add_error("q", str(refusal))
    context = {"title": _("Search documents"), "form": form, "results": results}
    return page(request, "reports/safety_file/search.html", context)


SEARCH_PAGES: list[Route] = [("documents/search/", search_page, "document-search")]
