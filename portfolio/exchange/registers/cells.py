"""One column's cells as the values of one field."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.db import models

from portfolio.exchange.profiles import ProfileDocument, Target
from portfolio.exchange.profiles.document import ColumnMapping
from portfolio.exchange.reading import (
    Cell,
    Column,
    Parsed,
    Problem,
    ReadError,
    dates,
    find_unit,
    normalise_name,
    numbers,
    partial_dates,
    texts,
)
from portfolio.exchange.reading.cells import USUAL_MISSING
from portfolio.exchange.reading.errors import quoted
from portfolio.inventory.fields import Quantity
from riskcalc.errors import suggest

_LARGEST_WHOLE = 32_767  # of a smallint
_NOT_A_DATE = re.compile(r"[0-9]{0,4}([.,]0*)?|[12][., ][0-9]{3}")
_UNLISTED = object()


def read_field(
    column: Column, target: Target, mapping: ColumnMapping, profile: ProfileDocument
) -> Parsed[Any]:
    missing = (*profile.missing, *mapping.missing)
    if target.name == "year_completed" and _holds_dates(column, missing):
        return _years(column, missing, profile.day_first)
    if target.is_number:
        return _storable(read_numbers(column, target, mapping, profile), column, target)
    if isinstance(target.field, models.DateField):
        parsed = dates(column, missing=missing, day_first=profile.day_first)
        return Parsed([day and day.isoformat() for day in parsed.values], parsed.problems, parsed.notes)
    words = texts(column, missing=missing)
    if target.choices:
        return _choices(words, column, target, mapping, lenient=profile.source == "register")
    if codes := {normalise_name(code): meaning for code, meaning in mapping.codes.items()}:
        meanings = {word: codes.get(normalise_name(word), word) for word in set(words.values) if word}
        words = Parsed([meanings[word] if word else None for word in words.values])
    return _storable(words, column, target)


def read_numbers(
    column: Column, target: Target, mapping: ColumnMapping, profile: ProfileDocument
) -> Parsed[float]:
    if target.unit not in (None, "fraction") and not (column.unit or column.row_units or mapping.unit):
        raise ReadError(
            "Nothing says what unit this column is in. Give it in the profile, or in the header, as in "
            f"{quoted(f'{column.name} ({target.unit})')}.",
            column=column.name,
        )
    if profile.trailing_minus:
        column = replace(column, cells=[_minus_first(cell) for cell in column.cells])
    stated, expected = find_unit(column.unit or ""), find_unit(mapping.unit or "")
    if mapping.overrules:
        column = replace(column, unit=None, row_units={})
    # The file's own word wins. Among rows in other units, one that gives none is in doubt.
    is_other = any(find_unit(unit) != expected for unit in {column.unit, *column.row_units.values()} if unit)
    parsed = numbers(
        column,
        missing=(*profile.missing, *mapping.missing, *([0] if mapping.zero == "unknown" else [])),
        decimal_mark=profile.decimal_mark,
        unit=None if is_other else mapping.unit,
        to_unit=target.unit,
    )
    if stated and expected and stated != expected and mapping.overrules:
        parsed.notes.append(
            f"The column {quoted(column.name)} was read in {expected.symbol}, as the profile says, "
            f"although the file says {stated.symbol}."
        )
    elif stated and expected and stated != expected and profile.source == "register":
        parsed.notes.append(
            f"The column {quoted(column.name)} was read in {stated.symbol}, as the file says, "
            f"although the profile expects {expected.symbol}."
        )
    return parsed


def _minus_first(cell: Cell) -> Cell:
    return f"-{cell[:-1]}" if isinstance(cell, str) and cell[-1:] == "-" and cell[:1].isdigit() else cell


def _holds_dates(column: Column, missing: Iterable[str]) -> bool:
    flags = USUAL_MISSING | {flag.casefold() for flag in missing}
    return any(
        not isinstance(cell, int | float)
        and any(map(str.isdigit, text := str(cell)))
        and not (_NOT_A_DATE.fullmatch(text) or text.casefold() in flags)
        for cell in set(column.cells)
    )


def _years(column: Column, missing: Iterable[str], day_first: bool | None) -> Parsed[int]:
    flags = (*missing, "0", "0000")
    try:
        parsed = partial_dates(column, missing=flags, day_first=day_first)
    except ReadError:  # the order of day and month is open, and does not affect the year
        parsed = partial_dates(column, missing=flags, day_first=True)
    return Parsed([day and day.year for day in parsed.values], parsed.problems, parsed.notes)


def _storable(parsed: Parsed[Any], column: Column, target: Target) -> Parsed[Any]:
    """Makes a problem of each value that the field's column would refuse."""
    field = target.field
    distinct: set[Any] = set(parsed.values) - {None}
    objections: dict[Any, str | None] = {}
    values = parsed.values
    if isinstance(field, Quantity):
        if distinct and (field.objection(min(distinct)) or field.objection(max(distinct))):
            objections = {value: field.objection(value) for value in distinct}
    elif isinstance(field, models.IntegerField):
        objections = {value: _whole_objection(value, target) for value in distinct}
        values = [None if value is None or objections[value] else int(value) for value in values]
    elif limit := field.max_length:
        objections = {
            text: f"This has more than {limit} characters." for text in distinct if len(text) > limit
        }
    if not any(objections.values()):
        return Parsed(values, parsed.problems, parsed.notes)
    problems = [
        Problem(row, column.name, objection)
        for row, value in zip(column.rows, parsed.values, strict=True)
        if (objection := objections.get(value))
    ]
    values = [None if objections.get(value) else value for value in values]
    return Parsed(values, parsed.problems + problems, parsed.notes)


def _whole_objection(value: float, target: Target) -> str | None:
    least = 1 if target.name == "gate_count" else -_LARGEST_WHOLE
    if value != int(value):
        return f"This must be a whole number, not {value:g}."
    return None if least <= value <= _LARGEST_WHOLE else f"The {target.label} cannot be {value:g}."


def code_list(target: Target, mapping: ColumnMapping) -> dict[str, str | None]:
    """By normalised code: the profile's, over our own values and their labels."""
    ours = {
        normalise_name(str(name)): value
        for value, label in target.field.flatchoices
        for name in (value, label)
    }
    return ours | {normalise_name(code): meaning for code, meaning in mapping.codes.items()}


def _choices(
    words: Parsed[str], column: Column, target: Target, mapping: ColumnMapping, *, lenient: bool
) -> Parsed[str]:
    """A register may add a code any year, which should not stop it from loading. Staff's own is a slip."""
    codes = code_list(target, mapping)
    meanings: dict[str | None, Any] = {
        word: _meaning(word, codes, mapping) for word in set(words.values) if word
    }
    unlisted = sorted(word for word, meaning in meanings.items() if word and meaning is _UNLISTED)
    meanings |= dict.fromkeys([None, *unlisted])
    parsed = Parsed([meanings[word] for word in words.values])
    if unlisted and lenient:
        listed = ", ".join(map(quoted, unlisted[:10])) + (", ..." if unlisted[10:] else "")
        parsed.notes.append(
            f"The profile has no meaning for {listed} in the column {quoted(column.name)}, "
            f"so those rows give no {target.label}."
        )
    elif unlisted:
        hints = {
            word: f"{quoted(word)} is no {target.label}. {suggest(word, target.choices)}" for word in unlisted
        }
        rows = zip(column.rows, words.values, strict=True)
        parsed.problems.extend(Problem(row, column.name, hints[word]) for row, word in rows if word in hints)
    return parsed


def _meaning(word: str, codes: dict[str, str | None], mapping: ColumnMapping) -> Any:
    whole = normalise_name(word)
    if whole in codes:
        return codes[whole]
    if word.casefold() in USUAL_MISSING:
        return None
    splits = []
    if mapping.separator:
        splits.append([normalise_name(part) for part in word.casefold().split(mapping.separator.casefold())])
    if size := mapping.code_length:
        splits.append([whole[start : start + size] for start in range(0, len(whole), size)])
    for parts in splits:
        if any(parts) and all(part in codes for part in parts if part):
            return _one_dam_type({meaning for part in parts if (meaning := codes.get(part))})
    return _UNLISTED


def _one_dam_type(types: set[str]) -> str | None:
    """The type of a dam for which several are listed. Where its parts would fail differently, it is mixed."""
    if len(types) <= 1:
        return next(iter(types), None)
    if types & {"embankment", "unknown", "mixed", "weir"}:
        return "mixed"
    shapes = types - {"masonry", "roller_compacted"}  # materials, which stand for gravity only when alone
    if len(shapes) == 1:
        return shapes.pop()
    if "buttress" in shapes:
        return "buttress"
    return "arch_gravity" if shapes else "gravity"
