"""A doubt, and what it does to a verdict."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Self

from riskcalc.values import Frozen, Label

# The reason why each doubted value is right, by the id of its doubt.
Confirmations = Annotated[Mapping[Label, Label], Frozen]


@dataclass(frozen=True)
class Doubt:
    """`id` names the check and the values that it saw, so a confirmation lapses when they change.

    `field` is where to look first. `reason` is an engineer's, once the values are confirmed.
    """

    id: str
    field: str
    message: str
    reason: str = ""

    @classmethod
    def of(cls, check: str, field: str, values: Sequence[float], message: str) -> Self:
        seen = " ".join(f"{value:.6g}" for value in values)
        return cls(f"{check}-{hashlib.sha256(seen.encode()).hexdigest()[:8]}", field, message)

    @property
    def subject(self) -> tuple[str, str]:
        """What stays the same when a measure or a scenario moves its values."""
        return self.id.rpartition("-")[0], self.field


def doubted_summary(doubts: Sequence[Doubt]) -> str:
    lead = "Undetermined: an input is in doubt, and could hide risk."
    more = " Other inputs are in doubt too." if doubts[1:] else ""
    return f"{lead} {doubts[0].message}{more}"
