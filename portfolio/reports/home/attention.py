"""The overview's counts, each with the address of the list that it counts."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.results import Priority, Tolerability
from portfolio.inventory.models.structures import Kind, WorkType
from portfolio.inventory.models.upkeep import EmergencyPlan
from portfolio.reports.census.reading import Group, Scope
from portfolio.reports.home.chooser import parameters
from portfolio.reports.standing import IN_PART
from portfolio.safetyfile.completeness import State, Tally
from screening.priority.scheme import MOST_TIERS

_LISTS = {
    Kind.DAM: "admin:inventory_dam_changelist",
    Kind.COASTAL_WORK: "admin:inventory_coastalwork_changelist",
}


class Figure(NamedTuple):
    number: int
    address: str


class Tile(NamedTuple):
    title: Any
    note: Any
    mark: str
    tone: str
    dams: Figure
    works: Figure


def _has_tier(tier: int, group: Group) -> bool:
    return group.tier == tier


# What each figure counts, and the parameters that select the same in a list.
_FIGURES: dict[str, tuple[Callable[[Group], bool], dict[str, str]]] = {
    "total": (lambda group: True, {}),
    "intolerable": (lambda group: group.verdict == Tolerability.INTOLERABLE, {"tolerability": "intolerable"}),
    "detailed_study": (lambda group: group.grade == Priority.C, {"screening_class": "C"}),
    "no_class": (lambda group: group.screenable and not group.grade, {"screening_class": "none"}),
    "changed": (lambda group: group.changed, {"changed": "month"}),
    "out_of_date": (lambda group: group.behind, {"stale": "True"}),
    "failed": (lambda group: group.failed, {"failed": "True"}),
    "overdue": (lambda group: group.overdue, {}),
    **{f"tier_{tier}": (partial(_has_tier, tier), {"tier": str(tier)}) for tier in range(1, MOST_TIERS + 1)},
    "unranked": (lambda group: group.tier is None, {"tier": "none"}),
    "poor": (lambda group: group.poor, {"condition": "poor_or_worse"}),
    "unrated": (lambda group: group.unrated, {"condition": "none"}),
    "disagreeing": (
        lambda group: group.poor and group.verdict in (Tolerability.TOLERABLE, IN_PART),
        {"condition": "disagrees"},
    ),
    "no_plan": (lambda group: group.emergency_plan == EmergencyPlan.NO, {"emergency_plan": "no"}),
    "plan_unknown": (lambda group: not group.emergency_plan, {"emergency_plan": "none"}),
    "inspection_overdue": (lambda group: group.inspection_late is True, {"inspection": "overdue"}),
    "inspection_unknown": (lambda group: group.inspection_late is None, {"inspection": "unknown"}),
}
_TILES = {
    "intolerable": (_("Intolerable risk"), _("Beyond the guideline's limit, or the ROM's."), "▲", "alert"),
    "detailed_study": (_("Detailed study needed"), _("Screening class C."), "●", "alert"),
    "changed": (_("Changed this month"), _("A new result, other than the first."), "↻", "calm"),
    "overdue": (_("Overdue documents"), _("A required document is past its renewal."), "⚑", "watch"),
    "out_of_date": (_("Stale or failed"), _("The result shown is behind the data."), "…", "stale"),
    "failed": (_("Failed calculations"), _("The structure's page names the cause."), "✕", "alert"),
}
_KNOWN_OF_THE_PAST = ("intolerable", "detailed_study")


def figure(name: str, kind: Kind, scope: Scope, counts: Counter[Group]) -> Figure:
    counted, filters = _FIGURES[name]
    number = sum(
        structures
        for group, structures in counts.items()
        if group.kind == kind and scope.inventory_id in (None, group.inventory_id) and counted(group)
    )
    if name == "overdue":
        query = parameters(inventory=scope.inventory_id, structure_kind=kind, state=State.OVERDUE)
        return Figure(number, f"{reverse('completeness')}?{query}")
    if (name, kind) == ("no_class", Kind.COASTAL_WORK):
        filters = filters | {"work_type__exact": WorkType.BREAKWATER}
    when: dict[str, Any] = (
        {"as_of": scope.day, "in_service_on": scope.day} if scope.day else {"retired": "no"}
    )
    query = parameters(inventory__id__exact=scope.inventory_id, **when, **filters)
    return Figure(number, f"{reverse(_LISTS[kind])}?{query}")


def tiles(scope: Scope, counts: Counter[Group]) -> list[Tile]:
    found = [
        Tile(*wording, figure(name, Kind.DAM, scope, counts), figure(name, Kind.COASTAL_WORK, scope, counts))
        for name, wording in _TILES.items()
        if not scope.day or name in _KNOWN_OF_THE_PAST
    ]
    if not any(group.verdict for group in counts):
        found[0] = found[0]._replace(note=_("Not known: no structure has a result from a risk model."))
    return found


def table_row(inventory_id: int, kind: Kind, scope: Scope, counts: Counter[Group]) -> dict[str, Figure]:
    names = ["total", "intolerable", "detailed_study", "no_class", *([] if scope.day else ["out_of_date"])]
    return {name: figure(name, kind, replace(scope, inventory_id=inventory_id), counts) for name in names}


def file_tallies(counts: Counter[Group]) -> dict[int, Tally]:
    tallies: dict[int, Tally] = {}
    for group, structures in counts.items():
        holds = (group.complete is True, group.complete is False, group.complete is None)
        so_far = zip(
            tallies.get(group.inventory_id, Tally()), (*holds, group.overdue, group.soon_due), strict=True
        )
        tallies[group.inventory_id] = Tally(*(number + structures * added for number, added in so_far))
    return tallies
