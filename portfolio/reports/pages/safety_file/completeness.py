"""Which required documents the portfolio has, as a table and as a spreadsheet."""

import tempfile
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.exchange.exports.writers import MOST_SHEET_ROWS, write_xlsx
from portfolio.inventory.models import Inventory, Structure
from portfolio.inventory.models.structures import HazardCategory, Kind
from portfolio.inventory.scoping import Role
from portfolio.inventory.search import fold
from portfolio.reports.pages.shared import page
from portfolio.safetyfile.completeness import (
    COMPLETE,
    LACKING,
    MET,
    SOON_DAYS,
    UNJUDGED,
    Cell,
    Completeness,
    State,
    Tally,
)
from portfolio.safetyfile.models import DocumentKind, Requirement

STRUCTURES_A_PAGE = 50
SHEET_COLUMNS = (
    "code",
    "name",
    "inventory",
    "hazard_category",
    "document_kind",
    "state",
    "issued_on",
    "due_on",
    "renew_months",
    "source",
)
_ALL = ("", gettext_lazy("All"))


class Filters(forms.Form):
    q = forms.CharField(label=gettext_lazy("Name, code or place"), required=False)
    inventory = forms.ModelChoiceField(
        Inventory.objects.none(), label=gettext_lazy("Inventory"), required=False, empty_label=_ALL[1]
    )
    structure_kind = forms.ChoiceField(
        label=gettext_lazy("Structure"), required=False, choices=[_ALL, *Kind.choices]
    )
    hazard = forms.ChoiceField(
        label=gettext_lazy("Hazard category"),
        required=False,
        choices=[_ALL, *HazardCategory.choices, ("unknown", gettext_lazy("Unknown"))],
    )
    kind = forms.ChoiceField(
        label=gettext_lazy("Document"), required=False, choices=[_ALL, *DocumentKind.choices]
    )
    state = forms.ChoiceField(
        label=gettext_lazy("State"),
        required=False,
        choices=[
            _ALL,
            ("lacking", gettext_lazy("Anything lacking")),
            *State.choices,
            (COMPLETE, gettext_lazy("Complete")),
            (UNJUDGED, gettext_lazy("No requirements apply")),
        ],
    )

    def __init__(self, request: Any) -> None:
        super().__init__(request.GET)
        self.user = request.user
        self.inventories = Inventory.objects.visible_to(request.user)
        self.fields["inventory"].queryset = self.inventories  # type: ignore[attr-defined]

    def completeness(self) -> Completeness:
        if not self.is_valid():
            return Completeness(Structure.objects.none())
        chosen = self.cleaned_data
        structures = Structure.objects.visible_to(self.user)
        for word in fold(chosen["q"]).split():
            structures = structures.filter(search_text__contains=word)
        if chosen["inventory"]:
            structures = structures.filter(inventory=chosen["inventory"])
        if chosen["structure_kind"]:
            structures = structures.filter(kind=chosen["structure_kind"])
        if hazard := chosen["hazard"]:
            structures = structures.filter(hazard_category="" if hazard == "unknown" else hazard)
        return Completeness(structures, [chosen["kind"]] if chosen["kind"] else DocumentKind.values)

    def states(self) -> Collection[str]:
        state = self.cleaned_data.get("state")
        return LACKING if state == "lacking" else [state] if state else State.values


def by_inventory(user: Any, tallies: dict[int, Tally]) -> list[tuple[Inventory, Tally, bool]]:
    """Each with whether it requires anything at all."""
    ruled = set(Requirement.objects.visible_to(user).values_list("inventory", flat=True))
    inventories = Inventory.objects.visible_to(user)
    return [(row, tallies.get(row.pk, Tally()), row.pk in ruled) for row in inventories]


def completeness_page(request: Any) -> HttpResponse:
    filters = Filters(request)
    completeness = filters.completeness()
    totals = completeness.totals()
    kinds = [kind for kind in DocumentKind if any((kind, state) in totals for state in State)]
    listed: Any = completeness.having(filters.states())
    paginator = Paginator(listed, STRUCTURES_A_PAGE)
    shown = paginator.get_page(request.GET.get("page"))
    chosen = filters.cleaned_data.get("inventory")
    context = {
        "title": _("Completeness of the safety files"),
        "filters": filters,
        "files": [
            row for row in by_inventory(request.user, completeness.tallies()) if chosen in (None, row[0])
        ],
        "states": State.values,
        "kinds": kinds,
        "totals": [
            (kind, [(state, totals.get((kind, state), 0)) for state in State.values]) for kind in kinds
        ],
        "page": shown,
        "rows": _rows(request.user, completeness, list(shown), kinds),
        "soon_days": SOON_DAYS,
    }
    return page(request, "reports/safety_file/completeness.html", context)


def _rows(user: Any, completeness: Completeness, ids: list[int], kinds: list[DocumentKind]) -> list[Any]:
    cells: dict[int, dict[str, Cell]] = defaultdict(dict)
    for cell in completeness.of(ids).cells():
        cells[cell.structure_id][cell.kind] = cell
    structures = Structure.objects.visible_to(user).in_bulk(ids)
    return [
        (
            structure,
            [cells[structure.pk].get(kind) for kind in kinds],
            user.holds(Role.ENGINEER, structure.inventory_id, structure.organisation_id),
        )
        for structure in (structures[pk] for pk in ids if pk in structures)
    ]


def completeness_sheet(request: Any) -> HttpResponseBase:
    filters = Filters(request)
    completeness, states = filters.completeness(), filters.states()
    back = redirect(f"{reverse('completeness')}?{request.GET.urlencode()}")
    if filters.errors:
        return back
    counted = MET if COMPLETE in states else states
    if (
        sum(count for (_kind, state), count in completeness.totals().items() if state in counted)
        > MOST_SHEET_ROWS
    ):
        messages.error(request, _("That is more rows than a spreadsheet holds. Narrow the filters."))
        return back
    codes = dict(filters.inventories.values_list("pk", "code"))

    def row(cell: Cell) -> dict[str, Any]:
        values = cell._asdict() | {
            "inventory": codes[cell.inventory_id],
            "hazard_category": cell.hazard_category or "unknown",
            "document_kind": cell.kind,
        }
        return {column: values[column] for column in SHEET_COLUMNS}

    sheet = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    write_xlsx(SHEET_COLUMNS, map(row, completeness.cells(states)), sheet)
    sheet.seek(0)
    return FileResponse(sheet, as_attachment=True, filename="required-documents.xlsx")
