"""The long jobs that wait or run, and the buttons that cancel them."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portfolio.assessments import sampler
from portfolio.inventory.acting import require_role
from portfolio.inventory.background.listing import MOST_OF_A_KIND, cancel, jobs_of
from portfolio.inventory.scoping import Role
from portfolio.inventory.snapshots import snapshot
from portfolio.reports.pages.shared import live_page


def _cancelled(user: Any) -> Any:
    requests: Any = sampler.cancelled_requests()
    return requests.visible_to(user).select_related("structure").defer("study", "cause")


def jobs_page(request: Any) -> HttpResponse:
    user = request.user
    with snapshot():  # a job moves from one list to the other
        jobs, cancelled = jobs_of(user), list(_cancelled(user)[:MOST_OF_A_KIND])

    def context() -> dict[str, Any]:
        return {
            "title": _("Jobs"),
            "jobs": jobs,
            "cancelled": [
                (row, user.holds(Role.ENGINEER, row.structure.inventory_id, row.structure.organisation_id))
                for row in cancelled
            ],
        }

    state = (
        [(row.work.name, row.job.pk, row.state, row.job.percent) for row in jobs],
        [row.pk for row in cancelled],
    )
    return live_page(request, "reports/jobs.html", state, context)


@require_POST
def cancel_job(request: Any, kind: str, pk: int) -> HttpResponse:
    try:
        cancel(kind=kind, pk=pk, user=request.user)
    except Http404:
        messages.warning(request, _("That job is no longer waiting or running."))
        response = jobs_page(request)
        response.status_code = 404
        return response
    messages.success(request, _("The job stops at its next step, unless it finishes first."))
    return redirect("jobs")


@require_POST
def sample_again(request: Any, pk: int) -> HttpResponse:
    cancelled = get_object_or_404(_cancelled(request.user), pk=pk)
    require_role(cancelled.structure, request.user, Role.ENGINEER)
    sampler.start_again(cancelled, request.user.get_username())
    return redirect("jobs")


JOB_PAGES: list[tuple[str, Callable[..., HttpResponse], str]] = [
    ("jobs/", jobs_page, "jobs"),
    ("jobs/<slug:kind>/<int:pk>/cancel/", cancel_job, "job-cancel"),
    ("jobs/uncertainty/<int:pk>/again/", sample_again, "sample-again"),
]
