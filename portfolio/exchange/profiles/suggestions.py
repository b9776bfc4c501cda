"""A first draft of a profile, for someone to check against a preview."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import cache
from pathlib import Path
from typing import Any

from portfolio.exchange.profiles.targets import TARGETS
from portfolio.exchange.reading import Column, Table, find_unit, normalise_name, texts
from riskcalc.reading import read_document

_LEAST_LIKENESS = 0.87
_MOST_CODES = 60


@cache
def _vocabulary() -> dict[str, Any]:
    document: dict[str, Any] = read_document(Path(__file__).with_name("vocabulary.yaml"))
    return document


def suggest_profile(table: Table) -> dict[str, Any]:
    """A profile's document without a name. It gives only the units that the file states, never a guess."""
    kind = "coastal_work" if any(map(_lists_coastal_works, table.columns)) else "dam"
    chosen: dict[str, Column] = {}
    for _, field, column in sorted(_candidates(table, kind), key=lambda candidate: -candidate[0]):
        if field not in chosen and column not in chosen.values():
            chosen[field] = column
    if kind == "coastal_work":
        chosen["work_type"] = next(filter(_lists_coastal_works, table.columns))
    draft: dict[str, Any] = {
        "kind": kind,
        "columns": {f: _mapping(f, chosen[f]) for f in TARGETS if f in chosen},
    }
    if kind == "coastal_work" and table.geometries:
        draft["length_from_lines"] = True
    return draft


def is_usual_header(field: str, column: Column) -> bool:
    return normalise_name(column.label) in map(normalise_name, _vocabulary()["headers"].get(field, ()))


def suggest_codes(field: str, column: Column) -> dict[str, str | None]:
    """Each of the column's values, with the choice that its words point to, if any."""
    values = list(dict.fromkeys(filter(None, texts(column).values)))[:_MOST_CODES]
    return {value: _meaning(field, value) for value in values}


def _candidates(table: Table, kind: str) -> Iterator[tuple[float, str, Column]]:
    for column in table.columns:
        label = normalise_name(column.label)[:100]
        for field, target in TARGETS.items():
            ours, stated = find_unit(target.unit or ""), find_unit(column.unit or "")
            if target.kind not in (None, kind) or (ours and stated and ours.quantity != stated.quantity):
                continue
            if field == "kind" or not any(cell != "" for cell in column.cells):
                continue
            if normalise_name(field) == normalise_name(column.header):
                yield 2, field, column
            for place, name in enumerate(_vocabulary()["headers"].get(field, ())):
                likeness = SequenceMatcher(None, label, normalise_name(name)).ratio()
                if likeness >= _LEAST_LIKENESS:
                    yield likeness - place / 1000, field, column


def _mapping(field: str, column: Column) -> dict[str, Any]:
    mapping: dict[str, Any] = {"headers": [column.name]}
    target = TARGETS[field]
    if target.unit and find_unit(column.unit or ""):
        mapping["unit"] = column.unit
    if target.choices:
        mapping["codes"] = suggest_codes(field, column)
    elif (
        target.is_number and field not in ("latitude", "longitude") and not {0, "0"}.isdisjoint(column.cells)
    ):
        mapping["zero"] = "unknown"  # as in most registers, and the safer mistake
    return mapping


def _meaning(field: str, value: str) -> str | None:
    text = normalise_name(value)
    for choice, label in TARGETS[field].field.flatchoices if field in _vocabulary()["whole_codes"] else ():
        if text in map(normalise_name, (choice, str(label), *_vocabulary()["whole_codes"][field][choice])):
            return str(choice)
    meanings = _vocabulary()["codes"].get(field, {}).items()
    return next((choice for choice, words in meanings if any(word in text for word in words)), None)


def _lists_coastal_works(column: Column) -> bool:
    sample = [cell for cell in column.cells[:200] if isinstance(cell, str) and cell]
    works = [cell for cell in sample if len(cell) < 30 and _meaning("work_type", cell)]
    return 2 * len(works) > len(sample) and len(set(sample)) <= _MOST_CODES
