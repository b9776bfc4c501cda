"""Changes that are already in force, and that no other key of a study can hold."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any

from pydantic import PlainValidator

from riskcalc.errors import Problem, quote
from riskcalc.measures import Change
from riskcalc.model import Model, Parts
from riskcalc.values import Text

ADJUSTABLE = (
    "cap_pool_level_m",
    "scale_floods",
    "scale_lives",
    "scale_damage",
    "scale_population",
    "scale_mode",
)


def _day(value: Any) -> str:
    try:
        return date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError(f"Must be a date such as 2026-03-31, not {quote(value)}.") from None


class Adjustment(Model):
    """Part of the structure as it stands: it counts in every calculation. `since` is for the record only."""

    name: Text
    since: Annotated[str, PlainValidator(_day)]
    changes: tuple[Change, ...]

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        for index, change in enumerate(parts.get("changes", ())):
            if change.kind not in ADJUSTABLE:
                yield Problem(
                    f"changes[{index}].{change.kind}",
                    "The study has keys of its own for this. An adjustment is a factor or a pool cap.",
                )
