"""What imports have left: their records, their rejected rows, and the origin of each value."""

from pathlib import PurePath
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext as _

from portfolio.exchange import services
from portfolio.exchange.models import Import, Origin, Status, Upload
from portfolio.exchange.registers.review import ValueOrigin
from portfolio.exchange.registers.values import field_label
from portfolio.exchange.uploads import MOST_SHOWN
from portfolio.inventory.models import Structure
from portfolio.reports.imports.values import cell
from portfolio.reports.pages.shared import page


def import_page(request: Any, pk: int) -> HttpResponse:
    record = get_object_or_404(Import.objects.visible_to(request.user), pk=pk)
    visible = Structure.objects.visible_to(request.user).filter(inventory=record.inventory_id)
    context = {
        "title": record.file_name,
        "record": record,
        "warnings": record.warnings[:MOST_SHOWN],
        "missing": visible.filter(code__in=record.missing[:MOST_SHOWN]),
        "to_review": record.review_items.filter(status=Status.OPEN).count(),
    }
    return page(request, "reports/imports/record.html", context)


def import_rejected(request: Any, pk: int) -> HttpResponse:
    return _rejected(get_object_or_404(Import.objects.visible_to(request.user), pk=pk))


def upload_rejected(request: Any, pk: int) -> HttpResponse:
    return _rejected(get_object_or_404(Upload.objects.visible_to(request.user), pk=pk))


def _rejected(source: Import | Upload) -> HttpResponse:
    name = f"{slugify(PurePath(source.file_name).stem)}-rejected.csv"
    return HttpResponse(
        services.rejected_csv(rejected=source.rejected_rows),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, name)},
    )


def origins_page(request: Any, pk: int) -> HttpResponse:
    structure = get_object_or_404(Structure.objects.visible_to(request.user), pk=pk)
    origins = sorted(services.origins_of(structure=structure), key=lambda origin: origin.label.casefold())
    origins = [origin for origin in origins if not _names_hidden_dam(origin, structure, request.user)]
    other = (Origin.objects.filter(pk=pk).first() or Origin()).other_columns
    context = {
        "title": _("Origin of the data of %(name)s") % {"name": structure},
        "structure": structure,
        "origins": [(origin, cell(origin.value), cell(origin.supplied)) for origin in origins],
        "other_columns": sorted(other.items()),
        "to_review": [
            (item, item.field and f"{field_label(item.field)}: {cell(item.value)}")
            for item in structure.review_items.filter(status=Status.OPEN)
        ],
    }
    return page(request, "reports/imports/origins.html", context)


def _names_hidden_dam(origin: ValueOrigin, structure: Structure, user: Any) -> bool:
    """A main dam may be another organisation's."""
    if origin.field != "main_dam":
        return False
    codes = {origin.value, origin.supplied} - {None}
    visible = Structure.objects.visible_to(user).filter(inventory=structure.inventory_id, code__in=codes)
    return bool(visible.count() < len(codes))
