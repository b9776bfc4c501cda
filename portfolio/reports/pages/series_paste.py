"""Reads pasted cells or a file for the admin's curves and tables. It stores nothing."""

from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portfolio.exchange.reading import ReadError, Table, read_pasted, read_table
from portfolio.exchange.reading.header import is_figure
from portfolio.exchange.series import read_points
from portfolio.exchange.series.options import refusal_of
from portfolio.exchange.series.pasted import MOST_POINTS
from portfolio.inventory import numerals
from portfolio.inventory.admin.base import holds_somewhere
from portfolio.inventory.errors import Refusal
from portfolio.inventory.phrases import translated
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.series_forms import DECIMAL_MARKS, on_disk

MOST_MEGABYTES = 10
MOST_COLUMNS = 5


class _Block(forms.Form):
    text = forms.CharField(required=False, strip=False)
    file = forms.FileField(required=False)
    decimal_mark = forms.ChoiceField(choices=DECIMAL_MARKS, required=False)
    with_seasons = forms.BooleanField(required=False)
    most = forms.IntegerField(required=False, min_value=1, max_value=MOST_POINTS)


@require_POST
def points(request: Any) -> HttpResponse:
    """Answers with `rows`, `seasons` and `notes`, or with the `error` to show beside the boxes."""
    if not holds_somewhere(request.user, Role.ENGINEER):
        raise PermissionDenied
    form, headings = _Block(request.POST, request.FILES), request.POST.getlist("heading")
    if not 2 <= len(headings) <= MOST_COLUMNS or max(map(len, headings)) > 100:
        return JsonResponse({"error": f"Give from 2 to {MOST_COLUMNS} headings."}, status=400)
    if not form.is_valid():
        return JsonResponse({"error": " ".join(str(errors[0]) for errors in form.errors.values())})
    asked = form.cleaned_data
    try:
        table = _table(asked["text"], asked["file"])
        if not asked["decimal_mark"]:
            _refuse_ambiguous(table)
        found = read_points(
            table,
            headings,
            with_seasons=asked["with_seasons"],
            decimal_mark=asked["decimal_mark"] or None,
            most=asked["most"] or MOST_POINTS,
        )
    except ReadError as error:
        return JsonResponse({"error": translated(str(refusal_of(error)))})
    except Refusal as refusal:
        return JsonResponse({"error": translated(str(refusal))})
    return JsonResponse(found._asdict() | {"notes": list(map(translated, found.notes))})


def _refuse_ambiguous(table: Table) -> None:
    """What a box would refuse, unless another cell shows that its mark is the decimal one."""
    cells = [cell.strip() for column in table.columns for cell in column.cells if isinstance(cell, str)]
    doubtful = [cell for cell in cells if numerals.is_ambiguous(cell)]
    if not doubtful:
        return
    mark = "." if "." in doubtful[0] else ","
    if not any(mark in cell and is_figure(cell) and not numerals.is_ambiguous(cell) for cell in cells):
        raise Refusal(f"{numerals.both_readings(doubtful[0])} {_('Or choose the decimal mark in the list.')}")


def _table(text: str, upload: Any) -> Table:
    if upload is None:
        if not text.strip():
            raise Refusal(_("Paste some cells, or choose a file."))
        return read_pasted(text)
    if upload.size > MOST_MEGABYTES * 1_000_000:
        raise Refusal(_("A file of points may hold %(most)d MB at most.") % {"most": MOST_MEGABYTES})
    with on_disk(upload) as path:
        return read_table(path, name=upload.name)
