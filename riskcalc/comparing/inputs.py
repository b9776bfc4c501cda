"""Which inputs differ between two studies. Rows are matched by name, so their order does not count."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from riskcalc.comparing.groups import GROUP_OF, Study, comparable, groups_of
from riskcalc.model import Model, is_absent, plain
from riskcalc.parts import Flood


class Key(NamedTuple):
    owner: type[Model]
    name: str


class Row(NamedTuple):
    """One of several: by its name, a flood by its return period, and otherwise by its place from 1."""

    name: str | float | int


Path = tuple[Key | Row, ...]


class Difference(NamedTuple):
    """Values are as a study file has them, and None where there is none.

    A row that is `added` or `removed` has no values itself. It is followed by those that it holds.
    """

    group: str
    path: Path
    kind: Literal["changed", "added", "removed"]
    before: Any = None
    after: Any = None


def differences(before: Study, after: Study) -> list[Difference]:
    order = groups_of(type(before))
    found = _between(comparable(before), comparable(after), (), "")
    return sorted(found, key=lambda difference: order.index(difference.group))


def _between(before: Any, after: Any, path: Path, group: str) -> Iterator[Difference]:
    before, after = (None if is_absent(value) else value for value in (before, after))
    if plain(before) == plain(after):
        return
    shapes = {_shape(value) for value in (before, after) if value is not None}
    if len(shapes) > 1:  # such as one curve for the year, and then one for each season
        yield from _between(before, None, path, group)
        yield from _between(None, after, path, group)
    elif shapes == {"part"}:
        yield from _between_parts(before, after, path, group)
    elif shapes == {"value"}:
        yield Difference(group, path, "changed", plain(before), plain(after))
    else:
        was, now = _rows(before), _rows(after)
        for row in was | now:
            yield from _between(was.get(row), now.get(row), (*path, row), group)


def _between_parts(before: Any, after: Any, path: Path, group: str) -> Iterator[Difference]:
    owner, in_both = type(before or after), before is not None and after is not None
    is_row = bool(path) and isinstance(path[-1], Row)
    if is_row and not in_both:
        yield Difference(group, path, "added" if before is None else "removed")
    for name, field in owner.model_fields.items():
        was, now = (getattr(part, name, None) for part in (before, after))
        given = now if before is None else was
        if not in_both and (plain(given) == plain(field.default) or (is_row and name == _naming(owner))):
            continue
        own = GROUP_OF[owner][name] if in_both and owner in GROUP_OF else group
        yield from _between(was, now, (*path, Key(owner, name)), own)


def _shape(value: Any) -> str:
    if isinstance(value, Model):
        return "part"
    if isinstance(value, Mapping) or (isinstance(value, tuple) and isinstance(value[0], Model)):
        return "rows"
    return "value"


def _naming(owner: type[Model]) -> str:
    return "return_period_years" if owner is Flood else "name"


def _rows(rows: Mapping[str, Any] | Sequence[Model] | None) -> dict[Row, Any]:
    if isinstance(rows, Mapping):
        return {Row(name): row for name, row in rows.items()}
    found: dict[Row, Any] = {}
    seen = Counter[Any]()
    for row in rows or ():
        name = getattr(row, _naming(type(row)), "")
        seen[name] += 1
        # Steps and adjustments need have no name, and may share one.
        found[Row(seen[name] if not name else name if seen[name] == 1 else f"{name} ({seen[name]})")] = row
    return found
