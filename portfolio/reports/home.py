"""The overview that follows signing in."""

from typing import Any

from django.db.models import Count, Q, QuerySet
from django.utils.translation import gettext as _

from portfolio.assessments.models import Plan
from portfolio.assessments.selectors import with_results
from portfolio.inventory.models import CoastalWork, Dam, Inventory, Structure
from portfolio.inventory.models.structures import WorkType
from portfolio.reports.pages.safety_file.completeness import by_inventory
from portfolio.safetyfile.completeness import Completeness

MOST_AT_RISK = 10


def add_overview(request: Any, context: dict[str, Any]) -> dict[str, Any]:
    dams = with_results(Dam.objects.visible_to(request.user).filter(retired_on=None))
    works = with_results(CoastalWork.objects.visible_to(request.user).filter(retired_on=None))
    of_dams, of_works = _counts(dams, screened=Q()), _counts(works, screened=Q(work_type=WorkType.BREAKWATER))
    inventories = Inventory.objects.visible_to(request.user)
    return context | {
        "title": _("Overview"),
        "inventories": [(row, of_dams.get(row.pk)) for row in inventories],
        "coastal_inventories": [(row, of_works[row.pk]) for row in inventories if row.pk in of_works],
        "most_at_risk": dams.filter(lives_per_year__gt=0).order_by("-lives_per_year")[:MOST_AT_RISK],
        "files": by_inventory(
            request.user, Completeness(Structure.objects.visible_to(request.user)).tallies()
        ),
        "plans": Plan.objects.visible_to(request.user).filter(retired_on=None).select_related("inventory"),
    }


def _counts(structures: QuerySet[Any], *, screened: Q) -> dict[int, dict[str, int]]:
    counts = structures.values("inventory").annotate(
        total=Count("pk"),
        intolerable=Count("pk", filter=Q(tolerability="intolerable")),
        detailed_study=Count("pk", filter=Q(screening_class="C")),
        no_class=Count("pk", filter=screened & Q(screening_class__isnull=True)),
        out_of_date=Count("pk", filter=Q(stale=True)),
    )
    return {row["inventory"]: row for row in counts.order_by()}
