from typing import Any

from django.http import HttpResponse
from django.utils.translation import gettext as _

from portfolio.assessments.priorities.ranks import ranked
from portfolio.inventory.models import Inventory
from portfolio.reports.pages.shared import page


def programme_page(request: Any) -> HttpResponse:
    inventories = Inventory.objects.visible_to(request.user)
    chosen = request.GET.get("inventory", "")
    inventory = (inventories.filter(pk=chosen) if chosen.isdecimal() else inventories).first()
    rows = ranked(request.user).filter(inventory=inventory, kind=request.GET.get("kind", "dam"))
    first = rows.select_related("structure").order_by("sort_key")[:50]
    return page(
        request, "reports/study_programme/page.html", {"title": _("Programme of studies"), "rows": first}
    )
