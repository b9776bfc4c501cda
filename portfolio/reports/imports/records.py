"""What imports have left: their records, their rejected rows, and the origin of each value."""

from pathlib import PurePath
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.utils.translation import gettext as _

from portfolio.exchange import services
from portfolio.exchange.former_codes import former_codes_of
from portfolio.exchange.models import Import, Merger, Origin, Status, Upload
from portfolio.exchange.registers.review import ValueOrigin
from portfolio.exchange.registers.values import field_label, field_text
from portfolio.exchange.uploads import MOST_SHOWN
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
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
    visible = Structure.objects.visible_to(request.user)
    structure = get_object_or_404(visible, pk=pk)
    origins = sorted(services.origins_of(structure=structure), key=lambda origin: origin.label.casefold())
    origins = [origin for origin in origins if not _names_hidden_dam(origin, structure, request.user)]
    other = (Origin.objects.filter(pk=pk).first() or Origin()).other_columns
    context = {
        "title": _("Origin of the data of %(name)s") % {"name": structure},
        "structure": structure,
        "origins": [
            (origin, field_text(origin.field, origin.value), field_text(origin.field, origin.supplied))
            for origin in origins
        ],
        "former_codes": former_codes_of(structure),
        "mergers": Merger.standing().filter(Q(kept=pk, twin__in=visible) | Q(twin=pk, kept__in=visible)),
        "may_merge": request.user.holds(
            Role.ADMINISTRATOR, structure.inventory_id, structure.organisation_id
        ),
        "other_columns": sorted(other.items()),
        "to_review": [
            (item, item.field and f"{field_label(item.field)}: {field_text(item.field, item.value)}")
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
