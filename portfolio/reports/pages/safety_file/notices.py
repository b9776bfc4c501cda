"""The notices of the whole portfolio."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext as _

from portfolio.reports.pages.safety_file.frame import structure_for
from portfolio.reports.pages.safety_file.instruments import TEMPLATES
from portfolio.reports.pages.shared import page
from portfolio.safetyfile.models import Notice, Reading

NOTICES_A_PAGE = 50


def notices_for(user: Any) -> QuerySet[Any]:
    """As lists show them: alarms first, then the newest."""
    standing = Reading.objects.counted().filter(
        instrument=OuterRef("instrument"), time=OuterRef("time"), value=OuterRef("value")
    )
    notices = Notice.objects.visible_to(user).annotate(reading_stands=Exists(standing))
    related = notices.select_related("instrument__structure").prefetch_related("instrument__modes")
    return related.order_by("level", "-time", "-pk")


def notices_page(request: Any, pk: int | None = None) -> HttpResponse:
    structure = None if pk is None else structure_for(request, pk)
    acknowledged = request.GET.get("show") == "acknowledged"
    notices = notices_for(request.user).filter(acknowledged_at__isnull=not acknowledged)
    if structure:
        notices = notices.filter(instrument__structure=structure)
    if acknowledged:
        notices = notices.order_by("-acknowledged_at", "-pk")
    context = {
        "title": _("Notices from instruments"),
        "structure": structure,
        "acknowledged": acknowledged,
        "notices": Paginator(notices, NOTICES_A_PAGE).get_page(request.GET.get("page")),
    }
    return page(request, f"{TEMPLATES}/notices.html", context)
