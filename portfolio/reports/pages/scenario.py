"""An inventory's scenario across its structures: where it is refined, and where it cannot be applied."""

from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from portfolio.assessments.studies import options_document
from portfolio.assessments.studies.misfits import study_to_try
from portfolio.assessments.studies.structures import fetch_with_options
from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.scoping import Role
from portfolio.measures.applicability import OF_BREAKWATERS, OF_DAMS, is_modelled
from portfolio.measures.change_text import row_text
from portfolio.measures.models import Scenario
from portfolio.reports.pages.shared import page
from riskcalc import StudyError

_STRUCTURES_A_PAGE = 50


class Standing(NamedTuple):
    pk: int
    name: str
    own: Scenario | None
    problems: list[str]
    may_edit: bool


def scenario_page(request: Any, pk: int) -> HttpResponse:
    shared = Scenario.objects.visible_to(request.user).filter(inventory__isnull=False)
    scenario = get_object_or_404(shared, pk=pk)
    structures = Structure.objects.visible_to(request.user).filter(
        is_modelled(), inventory=scenario.inventory_id, retired_on__reached=False
    )
    own = Scenario.objects.filter(structure=OuterRef("pk"), name=scenario.name)
    # A study is built only for those on this page, so the likely misfits are put first by their rows.
    is_routed = Q(dam__routing_table__isnull=True, dam__level_frequency__isnull=True)
    ordered = structures.annotate(
        likely_fits=is_routed | Q(Exists(own.filter(replaces_shared=True))), is_refined=Exists(own)
    ).order_by("likely_fits", "-is_refined", "code")
    shown: Any = Paginator(ordered, _STRUCTURES_A_PAGE).get_page(request.GET.get("page"))
    whole = fetch_with_options(shown)
    standings = [_standing(whole[each.pk], scenario.name, request.user) for each in shown]
    shown.object_list = sorted(standings, key=lambda standing: not standing.problems)
    context = {
        "title": _("Scenario %(name)s") % {"name": scenario.name},
        "scenario": scenario,
        "changes": [(row_text(change), _takers(change.kind)) for change in scenario.changes.all()],
        "misfit_count": sum(bool(standing.problems) for standing in standings),
        "page": shown,
    }
    return page(request, "reports/scenario.html", context)


def _takers(kind: str) -> str:
    if kind not in OF_BREAKWATERS:
        return _("dams")
    return _("dams and breakwaters") if kind in OF_DAMS else _("breakwaters")


def _standing(structure: Dam | CoastalWork, name: str, user: Any) -> Standing:
    problems = []
    try:
        study_to_try(structure, options_document(structure)).variant(name)
    except StudyError as error:
        problems = [problem.message for problem in error.problems]
    own = next((row for row in structure.scenarios.all() if row.name == name), None)
    may_edit = user.holds(Role.ENGINEER, structure.inventory_id, structure.organisation_id)
    return Standing(structure.pk, str(structure), own, problems, may_edit)
