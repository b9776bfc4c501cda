"""Registers that list a dam's spillways in one cell, and their kinds in another."""

import math
from dataclasses import replace

from portfolio.exchange.profiles import TARGETS, ProfileDocument
from portfolio.exchange.profiles.document import SpillwayLists
from portfolio.exchange.reading import Cell, Column, Parsed, normalise_name
from portfolio.exchange.registers.cells import code_list, read_field
from portfolio.exchange.registers.values import Values


def read_spillways(
    capacities: Column, kinds: Column | None, lists: SpillwayLists, profile: ProfileDocument
) -> Parsed[Values]:
    listed = [_parts(cell, lists.separator) for cell in capacities.cells]
    one_each = replace(
        capacities,
        cells=[part for parts in listed for part in parts],
        rows=[row for row, parts in zip(capacities.rows, listed, strict=True) for _ in parts],
    )
    flows = read_field(one_each, TARGETS["spillway_capacity_m3s"], lists.capacities, profile)
    codes, remaining = code_list(TARGETS["spillway_kind"], lists.kinds), iter(flows.values)
    values: list[Values | None] = []
    for index, parts in enumerate(listed):
        words = _parts(kinds.cells[index], lists.separator) if kinds else []
        meanings = [codes.get(normalise_name(str(word))) for word in words]
        values.append(_totals([next(remaining) for _ in parts], meanings))
    return Parsed(values, flows.problems, flows.notes)


def _parts(cell: Cell, separator: str) -> list[Cell]:
    """A list may end with its separator. A gap anywhere else keeps its place."""
    if not isinstance(cell, str):
        return [cell]
    parts: list[Cell] = [part.strip() for part in cell.split(separator)]
    while parts and not parts[-1]:
        parts.pop()
    return parts


def _totals(flows: list[float | None], kinds: list[str | None]) -> Values:
    """A sum that lacks one of its spillways is unknown, not smaller."""

    def total(parts: list[float | None]) -> float | None:
        return None if None in parts else math.fsum(part or 0 for part in parts)

    if not flows:
        return {}
    if len(kinds) != len(flows) or not set(kinds) <= {"gated", "ungated"}:
        found: Values = {"spillway_capacity_m3s": total(flows)}
    else:
        found = {"spillway_kind": "gated" if "gated" in kinds else "ungated"}
        for wanted in ("gated", "ungated"):
            of_kind = [flow for flow, kind in zip(flows, kinds, strict=True) if kind == wanted]
            found[f"{wanted}_capacity_m3s"] = total(of_kind)
    return {field: value for field, value in found.items() if value is not None}
