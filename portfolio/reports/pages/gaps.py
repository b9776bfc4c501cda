"""Which missing data keeps structures from a screening class, and a sheet in which to supply that of dams."""

import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count, F, Q, QuerySet
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from portfolio.assessments.screening_inputs import FACT_COLUMNS
from portfolio.assessments.selectors import with_results
from portfolio.exchange.exports import export_structures
from portfolio.inventory.models import Inventory, Structure
from portfolio.inventory.models.structures import HazardCategory, Kind, WorkType
from portfolio.reports.pages.shared import page

HAZARDS = (HazardCategory.HIGH, HazardCategory.SIGNIFICANT, "", HazardCategory.LOW)  # unknown is not low
SHEET_COLUMNS = (
    "code",
    "name",
    "region",
    "hazard_category",
    *FACT_COLUMNS,
    "screening_status",
    "screening_missing",
)
BREAKWATERS_A_PAGE = 50
_MISSING = "screening__result__result__missing"


@dataclass
class Gap:
    """Dams that lack one input, by hazard category."""

    name: str
    dams: Counter[str] = field(default_factory=Counter)
    high_hazard_lacking_only_this: int = 0

    @property
    def by_hazard(self) -> tuple[int, ...]:
        return tuple(self.dams[hazard] for hazard in HAZARDS)


def gaps_page(request: Any) -> HttpResponse:
    works = Structure.objects.visible_to(request.user).filter(
        coastalwork__work_type=WorkType.BREAKWATER,
        coastalwork__decommissioned=False,
        retired_on__reached=False,
    )
    # With those that were never screened, as after an upgrade from a release that screened only dams.
    unclassed = works.filter(screening__result__screening_class=None)
    breakwaters = unclassed.select_related("inventory").annotate(missing=F(_MISSING))
    context = {
        "title": _("Data gaps"),
        "inventories": _summaries(request.user),
        "page": Paginator(breakwaters, BREAKWATERS_A_PAGE).get_page(request.GET.get("page")),
    }
    return page(request, "reports/gaps.html", context)


def gaps_sheet(request: Any, pk: int) -> HttpResponseBase:
    inventory = get_object_or_404(Inventory.objects.visible_to(request.user), pk=pk)
    dams = _unclassed(_dams(request.user).filter(inventory=inventory))
    if request.GET.get("hazard") == HazardCategory.HIGH:
        dams = dams.filter(hazard_category=HazardCategory.HIGH)
    sheet = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    export_structures(structures=dams, file_format="xlsx", stream=sheet, columns=SHEET_COLUMNS)
    sheet.seek(0)
    return FileResponse(sheet, as_attachment=True, filename=f"{inventory.code}-data-gaps.xlsx")


def _dams(user: Any) -> QuerySet[Structure]:
    """Without saddle dams, whose reservoir and floods are their main dam's."""
    visible: QuerySet[Structure] = Structure.objects.visible_to(user)
    return visible.filter(kind=Kind.DAM, retired_on__reached=False, dam__main_dam=None)


def _unclassed(dams: QuerySet[Structure]) -> QuerySet[Structure]:
    return dams.filter(screening__result__isnull=False, screening__result__screening_class=None)


def _summaries(user: Any) -> list[dict[str, Any]]:
    """One for each inventory."""
    dams = _dams(user).order_by()
    lacking = defaultdict(list)
    groups = _unclassed(dams).values_list("inventory", _MISSING, "hazard_category").annotate(Count("pk"))
    for inventory, *group in groups:
        lacking[inventory].append(group)
    counts = {row.pop("inventory"): row for row in _counts(dams)}
    none = {"total": 0, "waiting": 0, "within_reach_of_a_rule": 0}
    return [
        {"inventory": inventory, **counts.get(inventory.pk, none), **_gaps(lacking[inventory.pk])}
        for inventory in Inventory.objects.visible_to(user)
    ]


def _gaps(groups: list[list[Any]]) -> dict[str, Any]:
    gaps: dict[str, Gap] = {}
    unclassed = Gap("")
    for missing, hazard, count in groups:
        unclassed.dams[hazard] += count
        for name in missing:
            gap = gaps.setdefault(name, Gap(name))
            gap.dams[hazard] += count
            if hazard == HazardCategory.HIGH and len(missing) == 1:
                gap.high_hazard_lacking_only_this += count
    ranked = sorted(
        gaps.values(), key=lambda gap: (gap.by_hazard, gap.high_hazard_lacking_only_this), reverse=True
    )
    return {"gaps": ranked, "unclassed": unclassed, "unclassed_total": unclassed.dams.total()}


def _counts(dams: QuerySet[Structure]) -> list[dict[str, Any]]:
    # Apart, since within an aggregate PostgreSQL may scan the whole queue for each dam.
    stale = with_results(dams).filter(screening_stale=True).order_by()
    waiting = dict(stale.values_list("inventory").annotate(Count("pk")))
    rows = (
        with_results(dams)
        .values("inventory")
        .annotate(
            total=Count("pk"),
            within_reach_of_a_rule=Count(
                "pk",
                filter=Q(screening_class=None, dam__catchment_area_km2__gt=0)
                & (
                    Q(screening__result__result__missing__contains="flood_peak_m3s")
                    | Q(screening__result__result__missing__contains="flood_volume_hm3")
                ),
            ),
        )
    )
    return [{**row, "waiting": waiting.get(row["inventory"], 0)} for row in rows]
