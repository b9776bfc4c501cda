"""The list of issued reports, and the pages that ask for one."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portfolio.assessments.models import Plan
from portfolio.inventory.aside import arrival_of, step_aside
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
from portfolio.inventory.sharing import shared
from portfolio.reports.models import IssuedReport, ReportRequest, ReportSchedule
from portfolio.reports.pages.shared import live_page, page, sent
from portfolio.reports.pdf import issuing, keeping
from portfolio.reports.pdf.forms import (
    PortfolioForm,
    ProgrammeForm,
    ReportForm,
    StatementForm,
    StudyProgrammeForm,
)

REPORTS_A_PAGE = 50


def _listed(rows: QuerySet[Any]) -> QuerySet[Any]:
    return rows.select_related("inventory", "organisation", "structure", "plan")


def _issued(request: Any, **only: Any) -> Any:
    reports = _listed(IssuedReport.objects.visible_to(request.user).filter(**only)).defer("covers")
    return Paginator(reports, REPORTS_A_PAGE).get_page(request.GET.get("page"))


def reports_page(request: Any) -> HttpResponse:
    user = request.user
    requests = list(_listed(ReportRequest.objects.visible_to(user)))
    schedules = list(_listed(ReportSchedule.objects.visible_to(user)))

    def context() -> dict[str, Any]:
        return {
            "title": _("Reports"),
            "requests": requests,
            "schedules": [
                (row, user.holds(Role.MANAGER, row.inventory_id, row.owner_id)) for row in schedules
            ],
            "time_zone": timezone.get_current_timezone_name(),
            "page": _issued(request),
            "plans": Plan.objects.visible_to(user).filter(retired_on__reached=False),
        }

    state = [(row.pk, row.error) for row in requests], [row.pk for row in schedules]
    return live_page(request, "reports/pdf/list.html", state, context)


def structure_report(request: Any, pk: int) -> HttpResponse:
    structure = get_object_or_404(Structure.objects.visible_to(request.user), pk=pk)
    context = {
        "title": _("Risk statement"),
        "subject": structure,
        "may_schedule": request.user.holds(Role.MANAGER, structure.inventory_id, structure.organisation_id),
        "page": _issued(request, structure=structure),
    }
    return _ask(request, StatementForm(sent(request), structure), context)


def plan_report(request: Any, pk: int) -> HttpResponse:
    plan = get_object_or_404(Plan.objects.visible_to(request.user), pk=pk)
    form = ProgrammeForm(sent(request), plan)
    form.initial["sequence"] = request.GET.get("sequence")
    context = {
        "title": _("Investment programme"),
        "subject": plan,
        "may_schedule": request.user.holds(Role.MANAGER, plan.inventory_id, plan.organisation_id),
        "page": _issued(request, plan=plan),
    }
    return _ask(request, form, context)


def portfolio_report(request: Any) -> HttpResponse:
    context = {
        "title": _("Screening and risk report"),
        "may_schedule": bool(request.user.grants_for(Role.MANAGER)),
        "page": _issued(request, structure=None, plan=None, studies_of=""),
    }
    return _ask(request, PortfolioForm(sent(request), request.user), context)


def study_programme_report(request: Any) -> HttpResponse:
    form = StudyProgrammeForm(sent(request), request.user)
    form.start_from(request.GET)
    context = {
        "title": _("Programme of studies"),
        "may_schedule": bool(request.user.grants_for(Role.MANAGER)),
        "page": _issued(request, studies_of__gt=""),
    }
    return _ask(request, form, context)


def _ask(request: Any, form: ReportForm, context: dict[str, Any]) -> HttpResponse:
    if form.is_valid():
        try:
            return _carry_out(request, form)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    boxes = [box for box in form if box.name != "cron" or context["may_schedule"]]
    return page(request, "reports/pdf/ask.html", context | {"form": form, "boxes": boxes})


def _carry_out(request: Any, form: ReportForm) -> HttpResponse:
    order = form.order(request.user)
    if cron := form.cleaned_data["cron"]:
        if not request.user.holds(Role.MANAGER, order.inventory_id, order.owner_id):
            raise PermissionDenied
        issuing.check_order(order)
        terms = order.terms()
        who = {"asked_by": terms.pop("asked_by")}
        if not ReportSchedule.objects.filter(cron=cron, **terms).exists():
            ReportSchedule.objects.create(cron=cron, **terms, **who)
        messages.success(request, _("The report is scheduled."))
    elif order.structure_id:  # short enough to wait for
        step_aside(request)
        same = ("statement", {**order.terms(), "asked_by": None})
        shared(same, lambda: issuing.issue(order).pk, begun_after=arrival_of(request))
        messages.success(request, _("The report was issued. It is the first in the list below."))
        return redirect("structure-report", order.structure_id)
    else:
        issuing.request_report(order)
    return redirect("reports")


def download(request: Any, pk: int) -> HttpResponse:
    report = get_object_or_404(IssuedReport.objects.visible_to(request.user).defer("covers"), pk=pk)
    try:
        content = keeping.content_of(report)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect("reports")
    headers = {
        "Content-Disposition": content_disposition_header(True, report.file_name),
        "X-Checksum-SHA256": report.sha256,
    }
    return HttpResponse(content, content_type="application/pdf", headers=headers)


@require_POST
def end_schedule(request: Any, pk: int) -> HttpResponse:
    get_object_or_404(ReportSchedule.objects.visible_to(request.user, Role.MANAGER), pk=pk).delete()
    messages.success(request, _("The schedule was ended. The reports that it issued are kept."))
    return redirect("reports")


REPORT_PAGES: list[tuple[str, Callable[..., HttpResponse], str]] = [
    ("pdf-reports/", reports_page, "reports"),
    ("pdf-reports/<int:pk>/", download, "report-download"),
    ("pdf-reports/portfolio/", portfolio_report, "portfolio-report"),
    ("pdf-reports/studies/", study_programme_report, "study-programme-report"),
    ("pdf-reports/plans/<int:pk>/", plan_report, "plan-report"),
    ("pdf-reports/structures/<int:pk>/", structure_report, "structure-report"),
    ("pdf-reports/schedules/<int:pk>/end/", end_schedule, "report-schedule-end"),
]
