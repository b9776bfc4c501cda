"""The overview that follows signing in."""

from typing import Any

from django.db.models import Count, Q
from django.utils.translation import gettext as _

from portfolio.assessments.models import Plan
from portfolio.assessments.selectors import with_results
from portfolio.inventory.models import Dam, Inventory

MOST_AT_RISK = 10


def add_overview(request: Any, context: dict[str, Any]) -> dict[str, Any]:
    dams = with_results(Dam.objects.visible_to(request.user).filter(retired_on=None))
    counts = dams.values("inventory").annotate(
        dams=Count("pk"),
        intolerable=Count("pk", filter=Q(tolerability="intolerable")),
        detailed_study=Count("pk", filter=Q(screening_class="C")),
        no_class=Count("pk", filter=Q(screening_class__isnull=True)),
        out_of_date=Count("pk", filter=Q(stale=True)),
    )
    by_inventory = {row["inventory"]: row for row in counts.order_by()}
    return context | {
        "title": _("Overview"),
        "inventories": [
            (row, by_inventory.get(row.pk)) for row in Inventory.objects.visible_to(request.user)
        ],
        "most_at_risk": dams.filter(lives_per_year__gt=0).order_by("-lives_per_year")[:MOST_AT_RISK],
        "plans": Plan.objects.visible_to(request.user).filter(retired_on=None).select_related("inventory"),
    }
