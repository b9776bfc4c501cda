"""What an import would hold for review, asked of values that are typed into a structure's form."""

from collections.abc import Mapping
from typing import Any

from portfolio.exchange.registers.plausibility import RANGES, doubts, levels_out_of_order
from portfolio.exchange.registers.values import POSITION, Values
from portfolio.inventory.models import Structure


def typed_doubts(stored: Structure, typed: Mapping[str, Any]) -> dict[str, str]:
    """By box. Only what changes is doubted, so that a stored doubt stops no other edit."""
    before = _values(vars(stored) if stored.pk else {})
    after = _values({**vars(stored), **typed})
    if any(levels_out_of_order(after)):  # the form refuses these outright
        return {}
    new = {name: value for name, value in after.items() if value != before.get(name)}
    held = doubts(new, {name: before[name] for name in before.keys() & after.keys()}, {}, (), ())
    return {"latitude" if name == POSITION else name: why for name, why in held.items()}


def _values(columns: Mapping[str, Any]) -> Values:
    values = {name: columns.get(name) for name in (*RANGES, "spillway_kind")}
    if None not in (position := [columns.get("latitude"), columns.get("longitude")]):
        values[POSITION] = position
    return {name: value for name, value in values.items() if value not in (None, "")}
