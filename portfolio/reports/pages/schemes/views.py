from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from portfolio.assessments.models import PriorityScheme
from portfolio.reports.pages.shared import page


def scheme_page(request: Any, pk: int) -> HttpResponse:
    scheme = get_object_or_404(PriorityScheme.objects.visible_to(request.user), pk=pk)
    return page(request, "reports/schemes/scheme.html", {"title": str(scheme), "scheme": scheme})
