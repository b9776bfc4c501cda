"""How an inventory's ranking would differ under another scheme. Importing this loads pandas."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet

from portfolio.assessments.models import PriorityScheme
from portfolio.assessments.priorities.peers import comparison_in_force
from portfolio.assessments.priorities.ranks import in_service
from portfolio.assessments.priorities.tables import score_structures
from portfolio.inventory.jobs import Progress
from portfolio.inventory.models import Structure
from portfolio.inventory.models.upkeep import POOR_OR_WORSE
from screening.priority.values import UNKNOWN

FIRST = 50
MOST_MOVERS = 200
BATCH = 5000


@dataclass
class _Ranking:
    """By one scheme, with the very function that the workers use."""

    inventory_id: int
    scheme: PriorityScheme
    keys: dict[int, bytes] = field(default_factory=dict)
    tiers: dict[int, int] = field(default_factory=dict)
    in_doubt: int = 0
    presumed: set[int] = field(default_factory=set)
    unknown_factors: Counter[int] = field(default_factory=Counter)  # by position
    known_inputs: Counter[str] = field(default_factory=Counter)

    def add(self, structures: QuerySet[Structure]) -> None:
        comparison = comparison_in_force(self.inventory_id) if self.scheme.definition.compares_peers else None
        for pk, inputs, priority, key, _extra in score_structures(structures, self.scheme, comparison):
            self.keys[pk], self.tiers[pk] = key, priority.tier
            unknown = [index for index, line in enumerate(priority.lines) if not line.case.is_known]
            self.in_doubt += bool(unknown) or priority.is_presumed
            if priority.is_presumed:
                self.presumed.add(pk)
            self.unknown_factors.update(unknown)
            self.known_inputs.update(name for name, value in inputs.items() if value != UNKNOWN)

    def ranks(self) -> dict[int, int]:
        return {pk: rank for rank, pk in enumerate(sorted(self.keys, key=self.keys.__getitem__), 1)}


def moves(
    inventory_id: int, in_force: PriorityScheme, proposed: PriorityScheme, progress: Progress
) -> dict[str, Any]:
    """Both schemes are applied to the data as it is now, so every move is the scheme's doing.

    A pair is of before and after. A structure is listed as its id, its two ranks, its two tiers, and whether
    the new one is presumed.
    """
    serving = in_service(Structure.objects.filter(inventory=inventory_id, kind=proposed.kind)).order_by()
    pks = list(serving.values_list("pk", flat=True))
    sides = before, after = _Ranking(inventory_id, in_force), _Ranking(inventory_id, proposed)
    for start in range(0, len(pks), BATCH):
        progress(start, len(pks))
        for side in sides:
            side.add(Structure.objects.filter(pk__among=pks[start : start + BATCH]))

    was, now = before.ranks(), after.ranks()
    firsts = was_first, now_first = list(was)[:FIRST], list(now)[:FIRST]
    poor = set(serving.filter(condition__in=POOR_OR_WORSE).values_list("pk", flat=True))
    pairs = Counter((before.tiers[pk], after.tiers[pk]) for pk in pks)
    movers = [pk for pk in pks if before.tiers[pk] != after.tiers[pk]]
    movers.sort(key=lambda pk: (min(was[pk], now[pk]), now[pk]))
    definition = proposed.definition

    def listed(chosen: list[int]) -> list[list[int]]:
        return [
            [pk, was[pk], now[pk], before.tiers[pk], after.tiers[pk], pk in after.presumed] for pk in chosen
        ]

    return {
        "structures": len(pks),
        "first": FIRST,
        "tier_to_tier": [
            [pairs[old, new] for new in range(1, len(definition.tiers) + 1)]
            for old in range(1, len(in_force.definition.tiers) + 1)
        ],
        "moved": len(movers),
        "movers": listed(movers[:MOST_MOVERS]),
        "entering": listed([pk for pk in now_first if was[pk] > FIRST]),
        "leaving": listed([pk for pk in was_first if now[pk] > FIRST]),
        "poor_among_first": [len(poor.intersection(first)) for first in firsts],
        "in_doubt": [side.in_doubt for side in sides],
        "presumed": [len(side.presumed) for side in sides],
        "unknown_factors": [after.unknown_factors[index] for index in range(len(definition.factors))],
        "missing_inputs": [
            [name, len(pks) - after.known_inputs[name]]
            for name in (*definition.fields, *definition.kept_columns)
        ],
    }
