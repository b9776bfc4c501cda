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
    RATING,
    UNSTATED,
    Row,
    Values,
    distance_km,
    is_blank,
    same,
    same_shape,
    shown,
)
from portfolio.inventory.models.upkeep import POOR_OR_WORSE, Condition

WHOLE_ROW = ""  # the field of a review item that holds a row

_UNDATED = "Meanwhile the rating counts without this date."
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
    values: Values  # None erases, which only a rating and its date can need
    supplied: Values  # these, and those on which the file has come to agree with staff
    before: Values = field(default_factory=dict)
    geometry: dict[str, Any] | None = None
    other_columns: dict[str, str | None] | None = (
        None  # those that change or go; a new structure's row has them
    )
    waiting: list[Waiting] = field(default_factory=list)
    superseded: list[int] = field(default_factory=list)  # review items
    whole_row_held: bool = False
    stored: Values | None = None  # all that the structure held
    outdated: tuple[str, ...] = ()  # fields for which staff have recorded something later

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
        if name in RATING:
            change.waiting.append(
                Waiting(Reason.IMPLAUSIBLE, "condition", _rating(row.values), f"{why} {_UNDATED}", True)
            )
        else:
            change.waiting.append(Waiting(Reason.IMPLAUSIBLE, name, row.values[name], why, True))
    return change


def merge(row: Row, kind: str, stored: Stored, source: Source, previewed_at: datetime | None) -> Change:
    change = Change(row, stored.id, kind, {}, {}, stored=stored.values)
    new, conflicts, agreed = {}, {}, set()
    rating_differs = row.unrated and "condition" in stored.values
    for name, value in row.values.items():
        if same(value, stored.values.get(name)):
            agreed.add(name)
        elif name in RATING:
            rating_differs = True
        elif name == "last_inspection_on" and _is_outdated(name, value, stored, source):
            change.outdated += (name,)
        elif name == "last_inspection_on" and _is_later(name, value, stored, source):
            new[name] = value
        elif why := _conflict(name, value, stored, source, previewed_at):
            conflicts[name] = f"{why} {doubt_about(name, value) or ''}".strip()
        else:
            new[name] = value
    if rating_differs:
        agreed.difference_update(RATING)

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
    if rating_differs:
        _merge_rating(change, stored, source, previewed_at)
    change.supplied |= change.values
    change.before = {name: stored.values.get(name) for name in change.values}
    if not same_shape(row.geometry, stored.geometry) and POSITION not in held and POSITION not in conflicts:
        change.geometry = row.geometry
    settled = change.values.keys() | {each.field for each in change.waiting if each.is_new}
    if rating_differs and any(each.field == "condition" and not each.is_new for each in change.waiting):
        settled.discard("condition")  # it was stored without its date, which still waits
    elif "condition_on" in settled:
        settled.add("condition")
    change.superseded = _open_items(stored, settled | agreed if source is Source.REGISTER else settled)
    return change


def _rating(values: Values) -> list[Any]:
    return [values.get(name) for name in RATING]


def _merge_rating(change: Change, stored: Stored, source: Source, previewed_at: datetime | None) -> None:
    """A rating comes with its own date or with none, and never takes over the date of another."""
    given, (current, since) = _rating(change.row.values), _rating(stored.values)
    past = _decision(stored, "condition", given)
    doubt = None if past == Status.ACCEPTED else (change.row.doubts or {}).get("condition_on")
    rating, day = given[0], None if doubt else given[1]
    by_staff = any(_is_corrected(name, stored, source) for name in RATING)
    if rating is None and by_staff and source is Source.REGISTER:
        return  # they know more than it does
    if day and _is_outdated("condition_on", day, stored, source):
        change.outdated += ("condition",)
        return
    conflict = None
    if rating != current or day:
        conflict = _rating_conflict(rating, day, stored, source, previewed_at)
        if not conflict:
            pair = zip(RATING, (rating, day), (current, since), strict=True)
            change.values |= {name: value for name, value, before in pair if value != before}
    if (conflict or doubt) and past != Status.DISMISSED:
        reason = Reason.CONFLICT if conflict else Reason.IMPLAUSIBLE
        why = " ".join(filter(None, (conflict, doubt) if conflict else (doubt, _UNDATED)))
        change.waiting.append(Waiting(reason, "condition", given, why, past != Status.OPEN))


def _rating_conflict(
    rating: str | None, day: str | None, stored: Stored, source: Source, previewed_at: datetime | None
) -> str | None:
    current, since = _rating(stored.values)
    if rating is None and current in POOR_OR_WORSE:
        return f"The file gives it as not rated, which would hide the stored {shown(current)}."
    if day and since and day < since:
        return f"The stored rating, {shown(current)}, is later: {since}."
    no_better = rating and current and Condition.values.index(rating) >= Condition.values.index(current)
    if day and no_better and _is_later("condition_on", day, stored, source):
        return None
    if since and _is_corrected("condition_on", stored, source) and not (day and source is Source.EXPORT):
        return f"Staff rated it {shown(current)} on {since}."
    if rating != current and (why := _conflict("condition", rating, stored, source, previewed_at)):
        return why
    return _conflict("condition_on", day, stored, source, previewed_at) if day and day != since else None


def _is_outdated(name: str, day: str, stored: Stored, source: Source) -> bool:
    """A register lags behind staff's own inspections, and that needs nobody's decision."""
    since = stored.values.get(name)
    return bool(source is Source.REGISTER and since and day < since and _is_corrected(name, stored, source))


def _is_later(name: str, day: str, stored: Stored, source: Source) -> bool:
    """Later than the stored date, and not just the one that staff have corrected."""
    since, supplied = stored.values.get(name), stored.origins.get(name, [None])[0]
    return bool(source is not Source.EXPORT and since and day > since and day != supplied)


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
    if name == "last_inspection_on" and current and value < current:
        return f"A later inspection is stored: {current}."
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
