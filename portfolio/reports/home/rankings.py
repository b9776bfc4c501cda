"""The overview's priorities. Each kind of structure in each inventory is a ranking of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models import PriorityScheme
from portfolio.inventory.models import Inventory
from portfolio.inventory.models.structures import Kind
from portfolio.reports.census.reading import Group, Scope
from portfolio.reports.home.attention import Figure, figure
from portfolio.reports.home.chooser import parameters
from portfolio.reports.home.symbols import SYMBOLS, Symbol, rank_of
from portfolio.reports.priority_wording import ratings_note, scheme_text, tier_title
from portfolio.reports.standing import first_by_priority
from portfolio.reports.wording import tier_tone

FIRST_SHOWN = 10
# Each figure, and the one that counts those of which it cannot be told.
_UPKEEP = [
    (_("Poor or worse"), "poor", _("Unrated"), "unrated"),
    (_("Emergency plan lacking"), "no_plan", _("Not on record"), "plan_unknown"),
    (_("Inspection overdue"), "inspection_overdue", _("Cannot be told"), "inspection_unknown"),
]


class Tier(NamedTuple):
    title: str
    tone: str
    figure: Figure


class Upkeep(NamedTuple):
    title: Any
    figure: Figure
    unknown_title: Any
    unknown: Figure


@dataclass
class Ranking:
    inventory: Inventory
    kind: Kind
    total: Figure
    scheme: PriorityScheme | None  # None while there are two, as during an adoption
    tiers: list[Tier]
    unranked: Figure
    upkeep: list[Upkeep] = field(default_factory=list)
    disagreeing: Figure | None = None
    ratings_note: str = ""
    first: list[Any] = field(default_factory=list)

    @property
    def most_urgent(self) -> int:
        return self.tiers[0].figure.number if self.tiers else 0

    @property
    def query(self) -> str:
        return parameters(inventory=self.inventory.pk, kind=self.kind.value)


def schemes_in(counts: Counter[Group]) -> dict[int, PriorityScheme]:
    return PriorityScheme.objects.filter(pk__among={group.scheme_id for group in counts} - {None}).in_bulk()


def rankings(
    scope: Scope, inventories: Sequence[Inventory], counts: Counter[Group], schemes: dict[int, PriorityScheme]
) -> list[Ranking]:
    """The most urgent real one leads, and lists its first structures. All do once an inventory is chosen."""
    parts: dict[tuple[int, str], Counter[Group]] = {}
    for group, structures in counts.items():
        parts.setdefault((group.inventory_id, group.kind), Counter())[group] = structures
    found = [
        _ranking(replace(scope, inventory_id=inventory.pk), inventory, kind, own, schemes)
        for inventory in inventories
        for kind in Kind
        if (own := parts.get((inventory.pk, kind)))
    ]
    found.sort(key=lambda ranking: (ranking.inventory.is_demo, -ranking.most_urgent, -ranking.total.number))
    if not scope.day:
        for ranking in found if len(inventories) == 1 else found[:1]:
            visible = scope.visible_structures()
            ranking.first = first_by_priority(visible, ranking.inventory.pk, ranking.kind, FIRST_SHOWN)
    return found


def _ranking(
    scope: Scope, inventory: Inventory, kind: Kind, counts: Counter[Group], schemes: dict[int, PriorityScheme]
) -> Ranking:
    def counted(name: str) -> Figure:
        return figure(name, kind, scope, counts)

    used = [schemes[pk] for pk in {group.scheme_id for group in counts} if pk]
    scheme = used[0] if len(used) == 1 else None
    depth = max((len(each.definition.tiers) for each in used), default=0)
    tiers = [
        Tier(tier_title(tier, _shared_name(used, tier)), tier_tone(tier, depth), counted(f"tier_{tier}"))
        for tier in range(1, depth + 1)
    ]
    ranking = Ranking(inventory, kind, counted("total"), scheme, tiers, counted("unranked"))
    if not scope.day:
        ranking.upkeep = [
            Upkeep(title, counted(name), other, counted(rest)) for title, name, other, rest in _UPKEEP
        ]
        ranking.disagreeing = counted("disagreeing")
        if any("condition" in each.definition.fields for each in used):
            ranking.ratings_note = ratings_note(counted("unrated").number, ranking.total.number)
    return ranking


def _shared_name(schemes: Sequence[PriorityScheme], tier: int) -> str:
    """Empty unless all of them call the tier the same."""
    names = {name for scheme in schemes for name in scheme.definition.tiers[tier - 1 : tier]}
    return scheme_text(names.pop()) if len(names) == 1 else ""


def legend(counts: Counter[Group], schemes: dict[int, PriorityScheme]) -> list[tuple[Symbol, bool]]:
    """Every symbol, since the map finds them by their place, and whether any structure has it."""
    used = {rank_of(group.grade, group.verdict, group.tier, group.poor) for group in counts if group.placed}

    def named(symbol: Symbol) -> Symbol:
        if isinstance(symbol.key, str):
            return symbol
        return symbol._replace(label=tier_title(symbol.key, _shared_name(list(schemes.values()), symbol.key)))

    return [(named(symbol), rank in used) for rank, symbol in enumerate(SYMBOLS)]
