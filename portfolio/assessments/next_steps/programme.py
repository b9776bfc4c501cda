"""The first structures of a ranking with their next steps, for the page, the files and the API alike."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from portfolio.assessments.models import OutsideStudy, PriorityScheme
from portfolio.assessments.models.results import Tolerability
from portfolio.assessments.next_steps.costs import costs_of
from portfolio.assessments.next_steps.reach import Reach, money, reach_of
from portfolio.assessments.next_steps.rule import PRICED_STEPS, Facts, Step, Why, gaps_of, next_step
from portfolio.assessments.priorities.ranks import in_service, ranked
from portfolio.assessments.priorities.schemes import scheme_in_force
from portfolio.assessments.selectors import count_stale_priorities, with_results
from portfolio.inventory.models import Inventory, Structure
from portfolio.inventory.models.structures import Kind, WorkType
from portfolio.inventory.models.upkeep import POOR_OR_WORSE, inspection_overdue
from portfolio.measures.applicability import is_modelled
from portfolio.safetyfile.models import RegisteredMode
from screening.priority import Outcome, Priority

USUAL_FIRST = 50
MOST_FIRST = 500
_COPIED = (
    *("pk", "code", "name", "organisation_id", "region", "owner", "hazard_category", "condition"),
    *("last_inspection_on", "stale", "coverage", "left_out"),
)


@dataclass(frozen=True)
class Entry:
    rank: int
    pk: int
    code: str
    name: str
    organisation_id: int
    region: str
    owner: str
    hazard_category: str
    condition: str
    last_inspection_on: date | None
    stale: bool
    is_overdue: bool
    verdict: str | None
    coverage: str | None
    left_out: list[str] | None
    result_id: int
    priority: Priority
    step: Step
    why: Why
    gaps: tuple[str, ...]
    cost: Decimal | None
    running_cost: Decimal | None  # unknown from the first unknown cost on


class StepTotal(NamedTuple):
    step: Step
    structures: int
    unit_cost: Decimal | None
    cost: Decimal | None


class Counts(NamedTuple):
    """Of all the structures in service, and not only of the first."""

    serving: int
    ranked: int
    rated: int
    poor: int
    intolerable: int
    stale: int
    failed: int


class Programme:
    """Ranks are among `structures`, such as those that a user may see. Read it within one `snapshot`."""

    def __init__(
        self,
        structures: QuerySet[Structure],
        inventory: Inventory,
        kind: str,
        first: int = USUAL_FIRST,
        budget: float | None = None,
    ) -> None:
        self.structures = structures.filter(inventory=inventory, kind=kind).order_by()
        self.inventory, self.kind, self.first = inventory, kind, min(first, MOST_FIRST)
        self.budget = None if budget is None else money(budget)
        self.scheme = scheme_in_force(inventory.pk, kind)
        self._schemes = {self.scheme.pk: self.scheme}
        stored = costs_of(inventory, kind)
        self.unit_costs: dict[Step, Decimal | None] = {
            step: None if (cost := getattr(stored, step)) is None else money(cost) for step in PRICED_STEPS
        }
        self.unit_costs[Step.NONE] = Decimal()

        walk = self._walk()
        self.entries = list(islice(walk, self.first))
        self.reach: Reach | None = None
        self.first_unpaid: Entry | None = None
        if self.budget is not None:
            self._follow(self.budget, chain(self.entries, walk))

    @property
    def cost(self) -> Decimal | None:
        """Of the steps of all the first structures."""
        return self.entries[-1].running_cost if self.entries else None

    @property
    def has_costs(self) -> bool:
        return any(self.unit_costs[step] is not None for step in PRICED_STEPS)

    def is_paid(self, entry: Entry) -> bool | None:
        """None with no sum, or where an unknown cost comes before the sum runs out."""
        if self.reach is None:
            return None
        if self.first_unpaid is None or entry.rank <= self.reach.structures:
            return True
        return None if self.first_unpaid.cost is None else False

    @cached_property
    def step_totals(self) -> list[StepTotal]:
        counts = Counter(entry.step for entry in self.entries)
        return [
            StepTotal(step, counts[step], unit, None if unit is None else unit * counts[step])
            for step, unit in self.unit_costs.items()
            if counts[step]
        ]

    @cached_property
    def counts(self) -> Counts:
        serving = in_service(self.structures)
        totals = serving.aggregate(
            serving=Count("pk"),
            ranked=Count("priority__sort_key"),
            rated=Count("pk", filter=~Q(condition="")),
            poor=Count("pk", filter=Q(condition__in=POOR_OR_WORSE)),
            failed=Count("pk", filter=Q(priority__error__gt="")),
        )
        return Counts(
            **totals,
            intolerable=serving.filter(risk__result__tolerability=Tolerability.INTOLERABLE).count(),
            stale=count_stale_priorities(serving),
        )

    @cached_property
    def tiers(self) -> dict[int, int]:
        """How many structures each has, with the empty ones of the scheme in force."""
        found = dict(self._ranking().order_by().values_list("tier").annotate(Count("pk")))
        return dict.fromkeys(range(1, len(self.scheme.definition.tiers) + 1), 0) | dict(sorted(found.items()))

    def _follow(self, budget: Decimal, entries: Iterator[Entry]) -> None:
        seen: list[Entry] = []

        def costs() -> Iterator[Decimal | None]:
            for entry in entries:
                seen.append(entry)
                yield entry.cost

        self.reach = reach_of(budget, costs())
        self.first_unpaid = next(iter(seen[self.reach.structures :]), None)

    def _ranking(self) -> QuerySet[Any]:
        return ranked().filter(
            inventory=self.inventory, kind=self.kind, structure__in=self.structures.values("pk")
        )

    def _walk(self) -> Iterator[Entry]:
        """Down the ranking, reading no more of it than is asked for."""
        ranking = self._ranking().order_by("sort_key").values_list("pk", "sort_key")
        rank, size, rest = 0, self.first, ranking
        running: Decimal | None = Decimal()
        while keys := dict(rest[:size]):
            rows = {row["pk"]: row for row in _rows_of(list(keys))}
            for pk in keys:
                rank += 1
                entry = self._entry(rank, rows[pk], running)
                running = entry.running_cost
                yield entry
            if len(keys) < size:
                return
            size, rest = MOST_FIRST, ranking.filter(sort_key__gt=keys[pk])

    def _entry(self, rank: int, row: dict[str, Any], before: Decimal | None) -> Entry:
        scheme_id = row["priority__result__scheme"]
        if scheme_id not in self._schemes:  # the workers have not yet caught up with an adoption
            self._schemes[scheme_id] = PriorityScheme.objects.get(pk=scheme_id)
        outcome = Outcome.from_document(row["priority__result__result"])
        priority = Priority(self._schemes[scheme_id].definition, outcome)
        gaps = gaps_of(priority, row["priority__result__inputs"])
        facts = Facts(
            condition=row["condition"],
            operational_status=row["operational_status"],
            is_overdue=bool(row["is_overdue"]),
            verdict=row["tolerability"],
            is_covered=row["left_out"] == [],
            has_gap=bool(gaps),
            is_judged=row["is_judged"],
            has_model=row["has_model"],
            can_be_modelled=self.kind == Kind.DAM or row["coastalwork__work_type"] == WorkType.BREAKWATER,
        )
        step, why = next_step(facts)
        cost = self.unit_costs[step]
        return Entry(
            rank=rank,
            **{name: row[name] for name in _COPIED},
            is_overdue=facts.is_overdue,
            verdict=facts.verdict,
            result_id=row["priority__result"],
            priority=priority,
            step=step,
            why=why,
            gaps=gaps if why is Why.UNKNOWN_VALUE else (),
            cost=cost,
            running_cost=None if before is None or cost is None else before + cost,
        )


def _rows_of(pks: list[int]) -> QuerySet[Any]:
    modes, studies = (
        Exists(model.objects.filter(structure=OuterRef("pk"))) for model in (RegisteredMode, OutsideStudy)
    )
    rows: QuerySet[Any] = (
        with_results(Structure.objects.filter(pk__among=pks).order_by())
        .annotate(
            is_overdue=inspection_overdue(timezone.localdate()),
            is_judged=Q(modes) | Q(studies),
            has_model=is_modelled(),
        )
        .values(
            *_COPIED,
            *("operational_status", "tolerability", "is_overdue", "is_judged", "has_model"),
            *("coastalwork__work_type", "priority__result"),
            *(f"priority__result__{name}" for name in ("scheme", "result", "inputs")),
        )
    )
    return rows
