"""The tests that a scheme puts to values. A condition holds if all its tests do."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from riskcalc.errors import Problem
from riskcalc.model import Model, Parts
from riskcalc.values import Frozen, Label, Number

LIMITS = ("at_least", "above", "at_most", "below")


class Check(Model):
    """Some codes, or limits on a number."""

    one_of: tuple[Label, ...] = ()
    at_least: Number | None = None
    above: Number | None = None
    at_most: Number | None = None
    below: Number | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        if all(key in parts for key in ("one_of", *LIMITS)):
            limits = {key: parts[key] for key in LIMITS if parts[key] is not None}
            if bool(parts["one_of"]) == bool(limits):
                yield Problem("", "Give either a list of codes, or limits such as {at_least: 15}.")
            lower = [limits[key] for key in LIMITS[:2] if key in limits]
            upper = [limits[key] for key in LIMITS[2:] if key in limits]
            if lower and upper and max(lower) > min(upper):
                yield Problem("", "No number lies within these limits.")


def _spelt_out(check: Any) -> Any:
    """`poor` and `[poor, fair]` are short for `{one_of: [...]}`."""
    if isinstance(check, Mapping | Check):
        return check
    return {"one_of": check if isinstance(check, list | tuple) else [check]}


def _listed(conditions: Any) -> Any:
    if isinstance(conditions, list | tuple) and not all(conditions):
        raise ValueError("A condition must test at least one value.")
    return [conditions] if isinstance(conditions, Mapping) else conditions


Condition = Annotated[Mapping[Label, Annotated[Check, BeforeValidator(_spelt_out)]], Frozen]
When = Annotated[tuple[Condition, ...], BeforeValidator(_listed)]  # any one of them is enough


def checks_in(when: When) -> Iterator[tuple[str, Check]]:
    for condition in when:
        yield from condition.items()
