"""An inventory's scenario across its dams: where it is refined, and where it cannot be applied."""

from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from portfolio.assessments.studies import options_document, with_options
from portfolio.assessments.studies.misfits import study_to_try
from portfolio.inventory.models import Dam, FailureMode
from portfolio.inventory.scoping import Role
from portfolio.measures.change_text import row_text
from portfolio.measures.models import Scenario
from portfolio.reports.pages.shared import page
from riskcalc import StudyError

_DAMS_A_PAGE = 50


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
    own = Scenario.objects.filter(structure=OuterRef("pk"), name=scenario.name)
    # A study is built only for the dams on this page, so the likely misfits are put first by their rows.
    is_routed = Q(routing_table__isnull=True, level_frequency__isnull=True)
    ordered = dams.annotate(
        likely_fits=is_routed | Q(Exists(own.filter(replaces_shared=True))), is_refined=Exists(own)
    ).order_by("likely_fits", "-is_refined", "code")
    shown: Any = Paginator(with_options(ordered), _DAMS_A_PAGE).get_page(request.GET.get("page"))
    standings = [_standing(dam, scenario.name, request.user) for dam in shown]
    shown.object_list = sorted(standings, key=lambda standing: not standing.problems)
    context = {
        "title": _("Scenario %(name)s") % {"name": scenario.name},
        "scenario": scenario,
        "changes": [row_text(change) for change in scenario.changes.all()],
        "misfit_count": sum(bool(standing.problems) for standing in standings),
        "page": shown,
    }
    return page(request, "reports/scenario.html", context)


def _standing(dam: Dam, name: str, user: Any) -> Standing:
    problems = []
    try:
        study_to_try(dam, options_document(dam)).variant(name)
    except StudyError as error:
        problems = [problem.message for problem in error.problems]
    own = next((row for row in dam.scenarios.all() if row.name == name), None)
    return Standing(
        dam.pk, str(dam), own, problems, user.holds(Role.ENGINEER, dam.inventory_id, dam.organisation_id)
    )
