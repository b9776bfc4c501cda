"""What every builder of a document from rows needs."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from portfolio.inventory.models import Dam
from portfolio.inventory.models.kinds import DISTRIBUTION_KEYS, MaybeUncertain
from riskcalc.errors import refusal

Document = dict[str, Any]


def fields(row: Model, *names: str) -> Document:
    return present({name: getattr(row, name) for name in names})


def present(document: Document) -> Document:
    return {key: value for key, value in document.items() if value not in (None, "", [], {})}


def keys_of(part: Any, *without: str) -> tuple[str, ...]:
    """The keys of a part of a study, for a table whose columns are named after them."""
    return tuple(key for key in part.model_fields if key not in without)


def maybe_uncertain(row: MaybeUncertain, number: float | None) -> float | Document | None:
    if not row.distribution:
        return number
    return present({key: getattr(row, column) for column, key in DISTRIBUTION_KEYS.items()})


def own_part(rows: Iterable[Any], pk: int, field: str) -> Any:
    """Plain SQL can point a row at another dam's season, outlet or mode, whose name might well match."""
    for row in rows:
        if row.pk == pk:
            return row
    raise refusal(field, _("It refers to a part or a measure of another structure."))


def by_season(dam: Dam, field: str, groups: Mapping[int | None, Any]) -> Any:
    if None in groups:
        if len(groups) > 1:
            raise refusal(field, _("Give these either for the whole year or for each season, not both."))
        return groups[None]
    seasons = dam.seasons.all()
    return {own_part(seasons, pk, field).name: group for pk, group in groups.items() if pk is not None}
