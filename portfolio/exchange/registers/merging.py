"""How one row meets what is stored of its structure. docs/importing.md gives the rules in words."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from portfolio.exchange.models import Reason, Source, Status
from portfolio.exchange.reading import normalise_name
from portfolio.exchange.registers.plausibility import doubt_about, doubts
from portfolio.exchange.registers.stored import Decision, Stored
from portfolio.exchange.registers.values import (
    POSITION,
    UNSTATED,
    Row,
    Values,
    distance_km,
    is_blank,
    same,
    same_shape,
    shown,
)

WHOLE_ROW = ""  # the field of a review item that holds a row

_ANOTHER_SITE_KM = 10
_MODEL_FIELDS = {"dam_type", "crest_level_m", "crest_length_m", "normal_level_m", "foundation_level_m"}


class Waiting(NamedTuple):
    """A value that is not stored, because someone must look at it."""

    reason: Reason
    field: str
    value: Any
    message: str
    is_new: bool  # or else an earlier import has raised it


@dataclass(slots=True)
class Change:
    """All that is to be written for one row."""

    row: Row
    structure_id: int | None  # None until a new one is written
    kind: str
    values: Values
    supplied: Values  # these, and those on which the file has come to agree with staff
    before: Values = field(default_factory=dict)
    geometry: dict[str, Any] | None = None
    other_columns: dict[str, str] | None = None  # those that change; for a new structure, the row has them
    waiting: list[Waiting] = field(default_factory=list)
    superseded: list[int] = field(default_factory=list)  # review items
    whole_row_held: bool = False

    @property
    def alters(self) -> bool:
        return bool(self.values or self.geometry or self.other_columns)

    def drop(self, name: str) -> None:
        del self.values[name]
        self.supplied.pop(name, None)


def create(row: Row, kind: str) -> Change:
    held = doubts(row.values, {}, row.doubts or {}, (), ())
    values = row.values.copy()
    for name in (*held, *(name for name, blank in UNSTATED.items() if values.get(name) == blank)):
        values.pop(name, None)
    change = Change(row, None, kind, values, values, geometry=row.geometry if POSITION in values else None)
    for name, why in held.items():
        change.waiting.append(Waiting(Reason.IMPLAUSIBLE, name, row.values[name], why, True))
    return change


def merge(row: Row, kind: str, stored: Stored, source: Source, previewed_at: datetime | None) -> Change:
    change = Change(row, stored.id, kind, {}, {})
    new, conflicts, agreed = {}, {}, set()
    for name, value in row.values.items():
        if same(value, stored.values.get(name)):
            agreed.add(name)
        elif why := _conflict(name, value, stored, source, previewed_at):
            conflicts[name] = f"{why} {doubt_about(name, value) or ''}".strip()
        else:
            new[name] = value

    if source is not Source.EXPORT:  # which only repeats what we hold
        change.supplied = {name: row.values[name] for name in agreed if _is_corrected(name, stored, source)}
    past = {name: _decision(stored, name, row.values[name]) for name in (*new, *conflicts)}
    confirmed = [name for name in new if past[name] == Status.ACCEPTED]
    dismissed = [name for name in past if past[name] == Status.DISMISSED]
    held = doubts(new, stored.values, _earlier_doubts(row, stored), confirmed, dismissed) if new else {}
    for reason, reasons in ((Reason.CONFLICT, conflicts), (Reason.IMPLAUSIBLE, held)):
        change.waiting += (
            Waiting(reason, name, row.values[name], why, past[name] != Status.OPEN)
            for name, why in reasons.items()
            if name not in dismissed
        )
    change.values = {name: value for name, value in new.items() if name not in held}
    change.supplied |= change.values
    change.before = {name: stored.values.get(name) for name in change.values}
    if not same_shape(row.geometry, stored.geometry) and POSITION not in held and POSITION not in conflicts:
        change.geometry = row.geometry
    settled = change.values.keys() | {each.field for each in change.waiting if each.is_new}
    change.superseded = _open_items(stored, settled | agreed if source is Source.REGISTER else settled)
    return change


def _earlier_doubts(row: Row, stored: Stored) -> dict[str, str]:
    """Of two values that wait because they contradict each other, a file with only one settles neither."""
    waiting = {item.field: item for item in stored.decisions if item.status == Status.OPEN}
    if waiting.keys() <= row.values.keys():
        return row.doubts or {}
    repeated = {
        name: item.message for name, item in waiting.items() if same(item.value, row.values.get(name))
    }
    return repeated | (row.doubts or {})


def _is_corrected(name: str, stored: Stored, source: Source) -> bool:
    """Whether the stored value is the word of someone whom this file may not overrule."""
    current, origin = stored.values.get(name), stored.origins.get(name)
    if origin is None:
        return not is_blank(name, current)
    supplied, import_id = origin
    return not same(current, supplied) or stored.sources[import_id].outranks(source)


def _conflict(
    name: str, value: Any, stored: Stored, source: Source, previewed_at: datetime | None
) -> str | None:
    current, origin = stored.values.get(name), stored.origins.get(name)
    history = [(at, values[name]) for at, values in stored.history if name in values]
    if previewed_at and any(at > previewed_at for at, _ in history):
        previewed = [past for at, past in history if at <= previewed_at]
        if not previewed or not same(previewed[-1], current):
            return f"It was changed to {shown(current)} after the preview."
    if source is not Source.EXPORT and _is_corrected(name, stored, source):
        return f"Staff have set it to {shown(current)}."
    if source is Source.REGISTER and stored.modelled and name in _MODEL_FIELDS:
        return f"The dam's risk model has {shown(current)}."
    # An export holds every value, and most of them nobody has touched.
    may_be_outdated = source is Source.EXPORT or (origin and source.outranks(stored.sources[origin[1]]))
    if may_be_outdated and any(same(value, past) for _, past in history):
        return f"That is an earlier value, since changed to {shown(current)}. The file may be out of date."
    return None


def hold_if_another_structure(
    row: Row, kind: str, stored: Stored, other_columns: dict[str, str]
) -> Change | None:
    """A known code with another name, far away, may have been given to another structure."""
    name, position = row.values.get("name"), row.values.get(POSITION)
    if not (name and position) or stored.values.get("name", name) == name or POSITION not in stored.values:
        return None
    away_km = distance_km(position, stored.values[POSITION])
    if away_km < _ANOTHER_SITE_KM:
        return None
    names = [stored.values["name"], *stored.origins.get("name", [])[:1]]
    if normalise_name(name) in map(normalise_name, names):
        return None
    held = {
        "values": row.values,
        "doubts": row.doubts,
        "geometry": row.geometry,
        "other_columns": other_columns,
    }
    status = _latest(
        [
            item
            for item in stored.decisions
            if item.field == WHOLE_ROW
            and all(same(item.value["values"][k], row.values[k]) for k in ("name", POSITION))
        ]
    )
    if status == Status.ACCEPTED:
        return None
    change = Change(row, stored.id, kind, {}, {}, whole_row_held=True)
    if status != Status.DISMISSED:
        why = (
            f"The code is that of {shown(names[0])}, but this row has {shown(name)}, {away_km:,.0f} km away."
        )
        change.waiting.append(Waiting(Reason.IDENTITY, WHOLE_ROW, held, why, status is None))
        change.superseded = [] if status else _open_items(stored, {WHOLE_ROW})
    return change


def _decision(stored: Stored, name: str, value: Any) -> str | None:
    return _latest([item for item in stored.decisions if item.field == name and same(item.value, value)])


def _latest(items: list[Decision]) -> str | None:
    return max(items).status if items else None


def _open_items(stored: Stored, names: set[str]) -> list[int]:
    return [item.id for item in stored.decisions if item.status == Status.OPEN and item.field in names]
