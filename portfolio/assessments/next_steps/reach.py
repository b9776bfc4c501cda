"""How far down the list a sum reaches."""

from collections.abc import Iterable
from decimal import Decimal
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

DEEPEST = 5000  # so that a large sum is no unbounded work


class Limit(StrEnum):
    """What ends the reach."""

    SUM = "sum"  # the next step costs more than is left
    UNKNOWN_COST = "unknown_cost"  # so the sum may reach further
    END_OF_LIST = "end_of_list"
    DEPTH = "depth"  # no more than DEEPEST are followed


class Reach(NamedTuple):
    structures: int
    spent: Decimal
    left: Decimal
    limit: Limit


def money(amount: float) -> Decimal:
    """As it was typed, so that three steps of 0.1 cost 0.3."""
    return Decimal(repr(amount))


def reach_of(budget: Decimal, costs: Iterable[Decimal | None]) -> Reach:
    """In order. A cheap step further down never passes a dear one, and an unknown cost is never taken for 0."""
    paid, spent, limit = 0, Decimal(), Limit.END_OF_LIST
    for cost in islice(costs, DEEPEST + 1):
        if paid == DEEPEST:
            limit = Limit.DEPTH
        elif cost is None:
            limit = Limit.UNKNOWN_COST
        elif spent + cost > budget:
            limit = Limit.SUM
        else:
            paid, spent = paid + 1, spent + cost
            continue
        break
    return Reach(paid, spent, budget - spent, limit)
