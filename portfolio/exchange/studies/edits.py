"""The fewest writes that turn stored rows into wanted ones, so that only real changes are audited."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model

from portfolio.inventory.fields import Curve
from riskcalc import Problem, StudyError

M = TypeVar("M", bound=Model)
Values = Mapping[str, Any]


class Wanted(NamedTuple):
    """A row's values by field name, and the place in the study that they come from."""

    path: str
    values: Values


def check_values(model: type[Model], wanted: Wanted) -> None:
    """Refuse what a study allows and a column does not, such as a longer text."""
    problems = []
    for name, value in wanted.values.items():
        field: Any = model._meta.get_field(name)
        if not (field.is_relation or isinstance(field, Curve) or (value is None and field.null)):
            try:
                field.clean(value, None)
            except ValidationError as error:
                problems.append(Problem(name, " ".join(error.messages)).within(wanted.path))
    if problems:
        raise StudyError(problems)


class Edits:
    """Writes gathered in memory until `save`. `models` lists each model after those that it refers to."""

    def __init__(self, *models: type[Model]) -> None:
        self.count = 0
        self._added: dict[type[Model], list[Model]] = {model: [] for model in models}
        self._changed: dict[type[Model], dict[Model, set[str]]] = {model: {} for model in models}
        self._removed: dict[type[Model], list[int]] = {model: [] for model in models}

    def change(self, row: Model, wanted: Wanted) -> None:
        new = {name: value for name, value in wanted.values.items() if _held(row, name) != _plain(value)}
        check_values(type(row), Wanted(wanted.path, new))
        for name, value in new.items():
            setattr(row, name, value)
        if new and row.pk is not None:
            self._changed[type(row)].setdefault(row, set()).update(new)
            self.count += 1

    def match(
        self,
        model: type[M],
        stored: Iterable[M],
        wanted: Sequence[Wanted],
        *,
        key: Sequence[str],
        **owner: Model,
    ) -> list[M]:
        """Make `stored` into `wanted`, and return the row of each wanted one. All must name the same fields.

        Rows are told apart by `key`, or by their order where there is none.
        """
        stored = list(stored)
        pairs = _pair(stored, [entry.values for entry in wanted], key)
        rows = []
        for index, entry in enumerate(wanted):
            if index in pairs:
                self.change(row := pairs[index], entry)
            else:
                check_values(model, entry)
                self._added[model].append(row := model(**owner, **entry.values))
                self.count += 1
            rows.append(row)
        kept = {row.pk for row in pairs.values()}
        self._removed[model] += [row.pk for row in stored if row.pk not in kept]
        self.count += len(stored) - len(kept)
        return rows

    def put_in_order(self, rows: Sequence[Any]) -> None:
        """Number the rows of an Ordered model, leaving the stored ones alone if they are already in order."""
        old = sorted(
            (row for row in rows if row.pk is not None),
            key=lambda row: (row.position is None, row.position or 0, row.pk),
        )
        first = 0
        if old and old == list(rows[: len(old)]):
            if old[-1].position is None:
                return  # unnumbered rows follow one another by age
            rows, first = rows[len(old) :], old[-1].position + 1
        for position, row in enumerate(rows, first):
            self.change(row, Wanted("", {"position": position}))

    def removed(self, model: type[Model]) -> list[int]:
        return self._removed.get(model, [])

    def save(self) -> None:
        for model, added in self._added.items():
            for row, names in self._changed[model].items():
                row.save(update_fields=names)
            if added:
                model._default_manager.bulk_create(added, batch_size=2000)
        for model, removed in reversed(self._removed.items()):
            if removed:
                model._default_manager.filter(pk__in=removed).delete()


def stored_rows(owner: Model, relation: str) -> list[Any]:
    """The owner's rows in a relation, which Django will not look up for one that is not saved yet."""
    return [] if owner.pk is None else list(getattr(owner, relation).all())


def stored_row(owner: Model, relation: str) -> list[Any]:
    """The same, for a relation that holds one row at most."""
    return [getattr(owner, relation)] if owner.pk is not None and hasattr(owner, relation) else []


def _pair(stored: list[M], wanted: list[Values], key: Sequence[str]) -> dict[int, M]:
    """The stored row, if any, that each wanted one is to become, by the wanted one's index."""
    if not stored or not wanted:
        return {}
    if not key and len(stored) == len(wanted):
        return dict(enumerate(stored))
    others = [name for name in wanted[0] if name not in key]
    # A row that differs in its key alone has been renamed or moved, not replaced.
    likenesses = [others, ()] if not key else [key, others] if others else [key]
    pairs: dict[int, M] = {}
    for names in likenesses:
        taken = {row.pk for row in pairs.values()}
        free: dict[Hashable, deque[M]] = defaultdict(deque)
        for row in stored:
            if row.pk not in taken:
                free[tuple(_held(row, name) for name in names)].append(row)
        for index, values in enumerate(wanted):
            if index not in pairs and (alike := free[tuple(_plain(values[name]) for name in names)]):
                pairs[index] = alike.popleft()
    return pairs


def _held(row: Model, name: str) -> Hashable:
    return _plain(row.serializable_value(name))


def _plain(value: Any) -> Hashable:
    """A value in a form that compares equal whether it comes from a study or from the database."""
    if isinstance(value, Model):
        return ("unsaved", id(value)) if value.pk is None else value.pk
    if isinstance(value, dict):
        return frozenset(value.items())
    return tuple(map(_plain, value)) if isinstance(value, list | tuple) else value
