"""What the home page says. Its charts and its map's marks follow in requests of their own."""

from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext as _

from portfolio.assessments.models import Plan
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.snapshots import snapshot
from portfolio.reports.census.reading import count, is_far_behind, recent_count
from portfolio.reports.home import attention
from portfolio.reports.home.chooser import Chooser, query_of
from portfolio.reports.home.rankings import legend, rankings, schemes_in
from portfolio.reports.pages.safety_file.completeness import by_inventory
from portfolio.reports.portfolio_risk import risks_of, totals_of
from portfolio.reports.total_warnings import total_warnings
from portfolio.safetyfile.models import Notice

MOST_AT_RISK = 10


def add_overview(request: Any, context: dict[str, Any]) -> dict[str, Any]:
    chooser = Chooser(request)
    context = context | {"title": _("Overview"), "chooser": chooser}
    if not chooser.is_valid():
        return context
    scope = chooser.scope()
    inventories = [row for row in chooser.inventories if scope.inventory_id in (None, row.pk)]
    with snapshot(jit=False):
        counts, counted_at = recent_count(scope) if is_far_behind() else (count(scope), None)
        risks = risks_of(scope.visible_structures(), scope.day)
        schemes = schemes_in(counts)
        ranked = rankings(scope, inventories, counts, schemes)
    dams, works = (
        [(row, attention.table_row(row.pk, kind, scope, counts)) for row in inventories] for kind in Kind
    )
    query = query_of(scope)
    context |= {
        "day": scope.day,
        "counted_at": counted_at,
        "query": query,
        "listing": f"{reverse('overview-list')}?{query}&" if query else f"{reverse('overview-list')}?",
        "tiles": attention.tiles(scope, counts),
        "inventories": dams,
        "coastal_inventories": [(row, figures) for row, figures in works if figures["total"].number],
        "has_demo_data": any(row.is_demo for row in inventories),
        "structure_count": counts.total(),
        "unmodelled": counts.total() - len(risks),
        "unplaced": sum(structures for group, structures in counts.items() if not group.placed),
        "totals": totals_of(risks),
        "total_warnings": total_warnings(risks),
        "most_at_risk": [risk for risk in risks[:MOST_AT_RISK] if risk.lives],
        "rankings": ranked,
        "symbols": legend(counts, schemes),
        "tile_server": settings.MAP_TILES,
    }
    if scope.day:
        return context
    files = by_inventory(request.user, attention.file_tallies(counts))
    return context | {
        "files": [row for row in files if row[0] in inventories],
        "open_notice_count": Notice.objects.visible_to(request.user).filter(acknowledged_at=None).count(),
        "plans": scope.visible(Plan).filter(retired_on__reached=False).select_related("inventory"),
    }
