"""Two assessments of one structure, side by side."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from portfolio.inventory.models import Structure
from portfolio.reports.pages.shared import page


def compare_page(request: Any, pk: int) -> HttpResponse:
    structure = get_object_or_404(Structure.objects.visible_to(request.user), pk=pk)
    return page(request, "page.html", {"title": _("What changed: %(name)s") % {"name": structure}})
