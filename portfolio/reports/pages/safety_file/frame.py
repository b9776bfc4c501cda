"""What the tabs of a safety file share."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.shared import page, version_of
from portfolio.reports.pages.structure_frame import Frame

Route = tuple[str, Callable[..., HttpResponseBase], str]

# By the names of their routes, each of which takes a structure's id.
TABS = {
    "safety-file": gettext_lazy("Documents"),
    "sources": gettext_lazy("Sources of the model"),
    "inspections": gettext_lazy("Inspections and findings"),
    "mode-register": gettext_lazy("Failure modes"),
    "instruments": gettext_lazy("Instruments"),
}


def structure_for(request: Any, pk: int, role: Role = Role.VIEWER) -> Structure:
    """One that the user may not see does not exist; one that they may only see is forbidden."""
    visible = Structure.objects.visible_to(request.user).select_related("inventory", "organisation")
    structure = get_object_or_404(visible, pk=pk)
    if not request.user.holds(role, structure.inventory_id, structure.organisation_id):
        raise PermissionDenied
    return structure


def tab_page(
    request: Any, structure: Structure, tab: str, template: str, context: dict[str, Any]
) -> HttpResponse:
    """`template` extends reports/safety_file/frame.html."""
    frame = Frame.of(request.user, structure.pk)
    shared = frame.context("safety-file") | {
        "title": _("Safety file of %(name)s") % {"name": structure},
        "tabs": TABS,
        "tab": tab,
        "version": version_of(frame.state),
    }
    return page(request, template, shared | context)
