"""A recalibration: how well it fits, beside the published coefficients."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

import screening
from portfolio.assessments.models import Calibration
from portfolio.inventory.scoping import Role
from portfolio.reports.charts.calibration import calibration_chart
from portfolio.reports.pages.shared import live_page


def calibration_page(request: Any, pk: int) -> HttpResponse:
    fit = get_object_or_404(Calibration.objects.visible_to(request.user), pk=pk)

    def context() -> dict[str, Any]:
        succeeded = fit.finished_at and not fit.error
        return {
            "title": str(fit),
            "fit": fit,
            "published": screening.PUBLISHED,
            "may_edit": request.user.holds(Role.MANAGER, fit.inventory_id, None),
            "chart": calibration_chart(fit.result["sample"], fit.coefficients) if succeeded else None,
        }

    return live_page(request, "reports/calibration.html", (fit.finished_at, fit.adopted), context)
