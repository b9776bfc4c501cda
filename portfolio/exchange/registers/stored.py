"""What the database holds of the structures that a file lists."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import Exists, F, OuterRef, QuerySet, TextField
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast
from django.db.models.lookups import IsNull
from pydantic_core import from_json

from portfolio.exchange.models import Header, Import, Origin, ReviewItem, Source, Status
from portfolio.exchange.profiles import TARGETS
from portfolio.exchange.registers.keys import Listed
from portfolio.exchange.registers.values import DATE_FIELDS, PLAIN_FIELDS, POSITION, Values, same
from portfolio.inventory.dates import Reached
from portfolio.inventory.models import CoastalWork, Dam, FailureMode, Inventory, Structure

MODELS: dict[str | None, type[Structure]] = {None: Structure, Dam.KIND: Dam, CoastalWork.KIND: CoastalWork}

_NEIGHBOURS = 200


class Decision(NamedTuple):
    """A review item, in brief."""

    id: int
    field: str
    value: Any
    status: str
    message: str


@dataclass(slots=True)
class Stored:
    """A structure. Its empty fields are not in `values`."""

    id: int
    values: Values = field(default_factory=dict)
    geometry: dict[str, Any] | None = None
    modelled: bool = False
    origins: dict[str, list[Any]] = field(default_factory=dict)  # as in `Origin.supplied`
    sources: Mapping[int, Source] = field(default_factory=dict)  # by import
    other_columns: dict[str, str] = field(default_factory=dict)
    decisions: list[Decision] = field(default_factory=list)
    history: list[tuple[datetime, Values]] = field(default_factory=list)  # from `load_history`

    def is_as_supplied(self, name: str) -> bool:
        """A file gave the value, and no hand has touched it since."""
        return name in self.origins and same(self.origins[name][0], self.values.get(name))


def among(ids: Iterable[int]) -> RawSQL:
    """For `__in`, as one parameter: thousands of them take longer to prepare than the query does to run."""
    return RawSQL("SELECT unnest(%s::bigint[])", ["{" + ",".join(map(str, ids)) + "}"])


def list_structures(structures: QuerySet[Structure]) -> dict[str, Listed]:
    rows = structures.order_by().values_list(
        "code",
        "id",
        "kind",
        "name",
        "dam__main_dam__code",
        "organisation_id",
        Reached(F("retired_on"), True),
        IsNull(F("origin"), False),
    )
    return {code: Listed(*rest) for code, *rest in rows}


def some_positions(structures: QuerySet[Structure]) -> list[list[float]]:
    placed = structures.exclude(latitude=None).order_by("code").values_list("latitude", "longitude")
    return [list(position) for position in placed[:_NEIGHBOURS]]  # type: ignore[arg-type]


def lock_structures(ids: Sequence[int]) -> None:
    """Nobody can then edit them between our reading and our writing."""
    for model in MODELS.values():
        rows = model.objects.filter(pk__in=among(ids)).order_by("pk")
        list(rows.select_for_update(no_key=True, of=["self"]).values_list("pk"))


def stored_values(ids: Collection[int]) -> dict[int, Values]:
    return {pk: each.values for pk, each in _bare(ids).items()}


def _bare(ids: Collection[int]) -> dict[int, Stored]:
    lookups = [_lookup(name, through_child=True) for name in PLAIN_FIELDS]
    modelled = Exists(FailureMode.objects.filter(dam=OuterRef("pk")))
    rows = Structure.objects.filter(pk__in=among(ids)).order_by()
    return {
        pk: Stored(pk, _values(PLAIN_FIELDS, cells, latitude, longitude), geometry, has_model)
        for pk, geometry, has_model, latitude, longitude, *cells in rows.values_list(
            "pk", "geometry", modelled, "latitude", "longitude", *lookups
        )
    }


def load_structures(inventory: Inventory, ids: Collection[int]) -> dict[int, Stored]:
    if not ids:
        return {}
    stored = _bare(ids)
    imports = Import.objects.filter(inventory=inventory).values_list("pk", "source")
    sources = {pk: Source(source) for pk, source in imports}
    headers = Header.texts()
    as_text = (Cast(name, TextField()) for name in ("supplied", "other_cells"))  # for the faster parser
    for pk, supplied, other in Origin.objects.filter(pk__in=among(ids)).values_list("pk", *as_text):
        structure = stored[pk]
        structure.origins = from_json(supplied)
        structure.other_columns = {headers[header]: text for header, text in from_json(other).items()}
        structure.sources = sources
    items = ReviewItem.objects.filter(structure__in=among(ids)).exclude(status=Status.SUPERSEDED)
    for pk, *decision in items.values_list("structure", *Decision._fields):
        stored[pk].decisions.append(Decision(*decision))
    return stored


def load_history(structures: Collection[Stored]) -> None:
    """Adds past values from the audit trail, oldest first. An entry has all the fields of one table."""
    by_id = {structure.id: structure for structure in structures}
    for kind, model in MODELS.items() if by_id else ():
        names = [name for name in PLAIN_FIELDS if TARGETS[name].kind == kind]
        place = ("latitude", "longitude") if kind is None else ()
        events = apps.get_model("inventory", f"{model.__name__}Event").objects.filter(
            pgh_obj_id__in=among(by_id)
        )
        for pk, at, *cells in events.order_by("pgh_id").values_list(
            "pgh_obj_id", "pgh_created_at", *map(_lookup, names), *place
        ):
            empty = dict.fromkeys([*names, POSITION] if place else names)
            by_id[pk].history.append((at, empty | _values(names, cells[: len(names)], *cells[len(names) :])))


def _lookup(name: str, *, through_child: bool = False) -> str:
    target = TARGETS[name]
    child = f"{MODELS[target.kind]._meta.model_name}__" if through_child and target.kind else ""
    return f"{child}{name}__code" if target.field.is_relation else f"{child}{name}"


def _values(
    names: Sequence[str], cells: Sequence[Any], latitude: float | None = None, longitude: float | None = None
) -> Values:
    values = {name: cell for name, cell in zip(names, cells, strict=True) if cell is not None and cell != ""}
    for name in DATE_FIELDS:
        if name in values:
            values[name] = values[name].isoformat()
    if latitude is not None:
        values[POSITION] = [latitude, longitude]
    return values
