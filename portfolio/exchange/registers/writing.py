"""Writing a plan's changes, in a few statements however many they are. Call this inside `editing`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

from django.db import connection
from django.utils import timezone
from pydantic_core import to_json

from portfolio.exchange.models import Header, Import, ReviewItem, Status
from portfolio.exchange.profiles import TARGETS
from portfolio.exchange.registers.merging import Change
from portfolio.exchange.registers.planning import Planner
from portfolio.exchange.registers.stored import MODELS, among
from portfolio.exchange.registers.values import PLAIN_FIELDS, POSITION, RATING, Row, value_of
from portfolio.inventory.bulk import copy_rows
from portfolio.inventory.models import Organisation, Structure
from portfolio.inventory.services import ensure_organisation

_STAGE = "staged_structures"
_SHARED = ("latitude", "longitude", "geometry")


def write_changes(
    planner: Planner, changes: Sequence[Change], record: Import, step: Callable[[], None]
) -> None:
    """`step` is called three times, as the work goes on."""
    for code, name in planner.owners.new.items():
        ensure_organisation(code=code, name=name)
    new = [change for change in changes if change.structure_id is None]
    known = [change for change in changes if change.structure_id is not None]
    for change, pk in zip(new, _next_ids(len(new)), strict=True):
        change.structure_id = pk
    step()
    _erase_ratings(known)
    _write_structures(planner, new, [change for change in known if change.values or change.geometry])
    step()
    _write_origins(
        planner, new, [change for change in known if change.supplied or change.other_columns], record
    )
    _write_review_items(changes, record)
    step()


def _to_json(value: Any) -> str:
    return to_json(value).decode()  # several times faster than the standard library


def _next_ids(count: int) -> list[int]:
    """Taken beforehand, since a new saddle dam refers to its new main dam."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_get_serial_sequence('inventory_structure', 'id')")
        cursor.execute("SELECT nextval(%s) FROM generate_series(1, %s)", [cursor.fetchone()[0], count])
        return [pk for (pk,) in cursor.fetchall()]


def _erase_ratings(known: Sequence[Change]) -> None:
    """Withdrawn ratings, and the dates of those that an undated one replaces."""
    for names in (RATING, RATING[:1], RATING[1:]):
        ids = [
            change.structure_id
            for change in known
            if change.structure_id
            and None in change.values.values()
            and names == tuple(name for name in RATING if change.values.get(name, "") is None)
        ]
        if ids:
            blanks = {name: TARGETS[name].field.get_default() for name in names}
            Structure.objects.filter(pk__in=among(ids)).update(**blanks)


def _write_structures(planner: Planner, new: Sequence[Change], known: Sequence[Change]) -> None:
    """An audited table's triggers learn the author only from a statement, so the rows are staged first.

    In the stage, null stands for "as it is".
    """
    changes = [*new, *known]
    if not changes:
        return
    given = set().union(*(change.values for change in changes))
    names = [name for name in PLAIN_FIELDS if name in given or name == "organisation"]
    # With their tables, since dams and coastal works have columns of the same name.
    tables = {TARGETS[name].field.column: MODELS[TARGETS[name].kind]._meta.db_table for name in names}
    tables |= dict.fromkeys(_SHARED, MODELS[None]._meta.db_table)
    columns = list(tables)
    selected = ", ".join(f"{table}.{column}" for column, table in tables.items())
    with connection.cursor() as cursor:
        cursor.execute(
            f"CREATE TEMPORARY TABLE {_STAGE} AS SELECT true AS is_new, id, code, kind, {selected}"
            " FROM inventory_structure, inventory_dam, inventory_coastalwork WITH NO DATA"
        )
        copy_rows(_STAGE, ["is_new", "id", "code", "kind", *columns], _staged(planner, new, known, names))
        cursor.execute(f"ANALYZE {_STAGE} (is_new, id, kind)")
        for kind, model in MODELS.items():
            table, key = model._meta.db_table, model._meta.pk.column
            fields = [field for field in model._meta.local_fields if tables.get(field.column) == table]
            of_kind = f"s.kind = '{kind}'" if kind else "true"
            if any(kind in (None, change.kind) for change in new):
                values = {key: "id"} | {f.column: f"COALESCE({f.column}, %s)" for f in fields}
                if kind is None:
                    values |= {"code": "code", "kind": "kind", "inventory_id": str(planner.inventory.pk)}
                cursor.execute(
                    f"INSERT INTO {table} ({', '.join(values)}) SELECT {', '.join(values.values())}"
                    f" FROM {_STAGE} s WHERE is_new AND {of_kind}",
                    [field.get_default() if field.has_default() else None for field in fields],
                )
            if known and fields:
                settings = ", ".join(f"{f.column} = COALESCE(s.{f.column}, t.{f.column})" for f in fields)
                cursor.execute(
                    f"UPDATE {table} t SET {settings} FROM {_STAGE} s WHERE t.{key} = s.id AND NOT is_new"
                    f" AND num_nonnulls({', '.join(f's.{field.column}' for field in fields)}) > 0"
                )
        cursor.execute(f"DROP TABLE {_STAGE}")


def _staged(
    planner: Planner, new: Sequence[Change], known: Sequence[Change], names: Sequence[str]
) -> Iterator[list[Any]]:
    # Looked up now, since no query can be made during a COPY.
    owners = dict(Organisation.objects.values_list("code", "pk"))
    dams = {change.row.code: change.structure_id for change in new}
    dams |= {code: each.id for code, each in planner.listed.items()}
    default_owner = planner.owners.default.pk

    def staged(change: Change, is_new: bool) -> list[Any]:
        values = change.values
        links = {
            "organisation": owners.get(values.get("organisation", ""), default_owner if is_new else None),
            "main_dam": dams.get(values.get("main_dam", "")),
        }
        return [
            is_new,
            change.structure_id,
            change.row.code,
            change.kind,
            *map((values | links).get, names),
            *values.get(POSITION, (None, None)),
            change.geometry and _to_json(change.geometry),
        ]

    return (staged(change, changes is new) for changes in (new, known) for change in changes)


def _write_origins(planner: Planner, new: Sequence[Change], known: Sequence[Change], record: Import) -> None:
    import_id, ids = record.pk, Header.ids_for(planner.mapped.other_headers)
    in_order = [ids[header] for header in planner.mapped.other_headers]

    def all_cells(row: Row) -> dict[str, str]:
        return dict(compress(zip(in_order, row.other_cells, strict=True), row.other_cells))

    def changed_cells(change: Change) -> dict[str, str | None]:
        return {ids[header]: text for header, text in (change.other_columns or {}).items()}

    def origin(change: Change, other_cells: Mapping[str, str | None]) -> tuple[Any, str, str]:
        supplied = {name: (value, import_id) for name, value in change.supplied.items()}
        return change.structure_id, _to_json(supplied), _to_json(other_cells)

    columns = ("structure_id", "supplied", "other_cells")
    copy_rows("exchange_origin", columns, (origin(c, all_cells(c.row)) for c in new))
    if not known:
        return
    with connection.cursor() as cursor:
        cursor.execute("CREATE TEMPORARY TABLE staged_origins (LIKE exchange_origin)")
        copy_rows("staged_origins", columns, (origin(change, changed_cells(change)) for change in known))
        cursor.execute(
            """
            INSERT INTO exchange_origin AS origin SELECT * FROM staged_origins
            ON CONFLICT (structure_id) DO UPDATE SET
                supplied = origin.supplied || excluded.supplied,
                other_cells = jsonb_strip_nulls(origin.other_cells || excluded.other_cells)
            """
        )
        cursor.execute("DROP TABLE staged_origins")


def _write_review_items(changes: Sequence[Change], record: Import) -> None:
    superseded = ReviewItem.objects.filter(pk__in=among(pk for change in changes for pk in change.superseded))
    superseded.update(status=Status.SUPERSEDED, decided_by=record.author, decided_at=timezone.now())
    items = (
        (
            change.structure_id,
            record.pk,
            change.row.number,
            each.reason.value,
            each.field,
            _to_json(each.value),
            each.message,
            _to_json([value_of((change.stored or {}) | change.values, each.field)]),
        )
        for change in changes
        for each in change.waiting
        if each.is_new
    )
    columns = ("structure_id", "raised_by_id", "row", "reason", "field", "value", "message", "stored")
    copy_rows("exchange_reviewitem", columns, items)
