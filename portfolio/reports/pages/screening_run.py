"""What a scheduled screening checked and found."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from portfolio.assessments.models import ScreeningRun
from portfolio.assessments.models.results import Status
from portfolio.inventory.models.structures import Kind
from portfolio.reports.pages.shared import live_page


def screening_run_page(request: Any, pk: int) -> HttpResponse:
    run = get_object_or_404(ScreeningRun.objects.visible_to(request.user), pk=pk)

    def context() -> dict[str, Any]:
        changes = run.class_changes.select_related("structure", "before", "after")
        return {
            "title": str(run),
            "run": run,
            "has_coastal_works": run.inventory.structures.filter(kind=Kind.COASTAL_WORK).exists(),
            "tally": [row | {"label": Status(row["status"]).label} for row in run.tally if row["status"]],
            "page": Paginator(changes, 200).get_page(request.GET.get("page")),
        }

    return live_page(request, "reports/screening_run.html", run.finished_at, context)
