"""Which structure each row is, and which main dam each saddle dam belongs to."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from portfolio.exchange.profiles import ProfileDocument
from portfolio.exchange.profiles.document import MadeKey
from portfolio.exchange.reading import Column, normalise_name, texts
from portfolio.exchange.registers.values import POSITION, Row, distance_km
from portfolio.inventory.search import fold

LONGEST_CODE = 100

_ONE_RESERVOIR_KM = 30
_EMPTY_WORDS = {"dam", "lake", "reservoir", "no", "the", "creek", "river", "pond"}


class Listed(NamedTuple):
    """A stored structure, in brief."""

    id: int
    kind: str
    name: str
    main_dam: str | None
    organisation_id: int
    retired: bool
    imported: bool


def made_codes(key: MadeKey, columns: Sequence[Column | None], missing: Sequence[str]) -> list[str | None]:
    """A row that lacks the first part has no code."""
    rows = zip(*(texts(column, missing=missing).values for column in columns if column), strict=True)
    join = _from_names if key.from_names else "".join
    return [join(filter(None, parts)) if parts[0] else None for parts in rows]


def _from_names(names: Iterable[str]) -> str:
    code = "-".join(_words(" ".join(names))).upper()
    if len(code) <= LONGEST_CODE:
        return code
    return f"{code[: LONGEST_CODE - 9]}-{hashlib.sha256(code.encode()).hexdigest()[:8]}"


def _words(name: str) -> list[str]:
    return [word for piece in re.split(r"[\s/,()\-]+", fold(name)) if (word := normalise_name(piece))]


def link_saddle_dams(
    rows: Sequence[Row], sharing: Sequence[Row], profile: ProfileDocument, listed: Mapping[str, Listed]
) -> list[Row]:
    """`sharing` are the rows whose code may be their main dam's. Returns those that were given a new one."""
    saddle_words = frozenset(map(normalise_name, profile.saddle_words))
    recoded = _part_shared_codes(sharing, saddle_words, listed) if sharing else []
    if saddle_words and "main_dam" not in profile.columns:
        _link_by_name(rows, saddle_words)
    for row in rows:
        if row.values.get("main_dam") == row.code:
            del row.values["main_dam"]
        elif listed and "main_dam" in row.values and row.code not in listed and _name(row):
            made = _from_names([row.values["main_dam"], _name(row)])  # if it first came without its own key
            row.code = made if made in listed else row.code
    if profile.source == "register":
        # Among the dams of one reservoir, "no spillway" means that it is in another of them.
        mains = {row.values.get("main_dam") for row in rows} | {each.main_dam for each in listed.values()}
        for row in rows:
            if row.values.get("spillway_kind") == "none" and (
                row.code in mains
                or "main_dam" in row.values
                or (row.code in listed and listed[row.code].main_dam)
            ):
                del row.values["spillway_kind"]
    return recoded


def _name(row: Row) -> str:
    return str(row.values.get("name", ""))


def _part_shared_codes(
    rows: Sequence[Row], saddle_words: frozenset[str], listed: Mapping[str, Listed]
) -> list[Row]:
    """Gives each saddle dam a code of its own: the one that it has here already, or else one from its name."""
    known = {
        (each.main_dam, normalise_name(each.name)): code for code, each in listed.items() if each.main_dam
    }
    with_saddles, recoded = {main for main, _ in known}, []
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.code].append(row)
    for code, group in groups.items():
        stored_name = normalise_name(listed[code].name) if code in listed else None
        if code in with_saddles:
            for row in group:
                if (name := normalise_name(_name(row))) and name != stored_name and (code, name) in known:
                    row.code, row.values["main_dam"] = known[code, name], code
            group[:] = [row for row in group if row.code == code]
        if len(group) < 2:
            continue
        main = min(group, key=lambda row: _rank_as_main(row, stored_name, saddle_words))
        for row in group:
            if _is_saddle_of(row, main, saddle_words):
                row.code, row.values["main_dam"] = _from_names([code, _name(row)]), code
                recoded.append(row)
    return recoded


def _rank_as_main(row: Row, stored_name: str | None, saddle_words: frozenset[str]) -> tuple[object, ...]:
    words = _words(_name(row))
    return (
        normalise_name(_name(row)) != stored_name,
        not saddle_words.isdisjoint(words),
        "main" not in words,
        -row.values.get("height_m", 0),
        len(words),
        words,
    )


def _is_saddle_of(row: Row, main: Row, saddle_words: frozenset[str]) -> bool:
    """Without some sign of a shared reservoir, the two keep their one code, which is then an error."""
    words, main_words = _words(_name(row)), _words(_name(main))
    if not words or words == main_words or not _near(row, main):
        return False
    storage = row.values.get("max_storage_hm3")
    return bool(
        saddle_words.intersection(words)
        or set(words) & set(main_words) - _EMPTY_WORDS
        or (storage and storage == main.values.get("max_storage_hm3"))
    )


def _near(row: Row, other: Row) -> bool:
    first, second = row.values.get(POSITION), other.values.get(POSITION)
    return not (first and second) or distance_km(first, second) < _ONE_RESERVOIR_KM


def _link_by_name(rows: Sequence[Row], saddle_words: frozenset[str]) -> None:
    """ "Sotillo (dique del collado)" belongs to "Sotillo"."""
    by_name: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_name[normalise_name(_name(row))].append(row)
    for row in rows:
        name, _, remark = _name(row).partition("(")
        if saddle_words.intersection(_words(remark)):
            mains = {main.code for main in by_name.get(normalise_name(name), ()) if _near(row, main)}
            if len(mains) == 1:
                row.values["main_dam"] = mains.pop()
