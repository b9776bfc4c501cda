"""An inventory's scenario across its dams: where it is refined, and where it cannot be applied."""

from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from portfolio.assessments.studies import with_options
from portfolio.inventory.models import Dam, FailureMode
from portfolio.inventory.scoping import Role
from portfolio.measures.change_text import shared_change_texts
from portfolio.measures.models import Scenario
from portfolio.reports.pages.shared import page
from portfolio.reports.what_if.dams import study_to_try
from riskcalc import StudyError

_DAMS_A_PAGE = 100


class Standing(NamedTuple):
    pk: int
    name: str
    own: Scenario | None
    problems: list[str]
    may_edit: bool


def scenario_page(request: Any, pk: int) -> HttpResponse:
    shared = Scenario.objects.visible_to(request.user).filter(inventory__isnull=False)
    scenario = get_object_or_404(shared, pk=pk)
    dams = Dam.objects.visible_to(request.user).filter(
        Exists(FailureMode.objects.filter(dam=OuterRef("pk"))),
        inventory=scenario.inventory_id,
        retired_on=None,
    )
    standings = [
        _standing(dam, scenario.name, request.user)
        for dam in with_options(dams.order_by("code")).iterator(200)
    ]
    standings.sort(key=lambda standing: (not standing.problems, standing.own is None))
    context = {
        "title": _("Scenario %(name)s") % {"name": scenario.name},
        "scenario": scenario,
        "changes": shared_change_texts(scenario),
        "misfit_count": sum(bool(standing.problems) for standing in standings),
        "page": Paginator(standings, _DAMS_A_PAGE).get_page(request.GET.get("page")),
    }
    return page(request, "reports/scenario.html", context)


def _standing(dam: Dam, name: str, user: Any) -> Standing:
    problems = []
    try:
        study_to_try(dam).variant(name)
    except StudyError as error:
        problems = [problem.message for problem in error.problems]
    own = next((row for row in dam.scenarios.all() if row.name == name), None)
    return Standing(
        dam.pk, str(dam), own, problems, user.holds(Role.ENGINEER, dam.inventory_id, dam.organisation_id)
    )
