"""Writing many rows at once."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from django.db import connection, transaction
from numpy.typing import NDArray

from portfolio.inventory.models import Dam, Inventory, Structure

_STAGE = "staged_dams"
_ROWS_AT_ONCE = 50_000


def copy_rows(table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """COPY rows into a table. An audited table's triggers would not learn the author: stage those first."""
    quote = connection.ops.quote_name
    statement = f"COPY {quote(table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with connection.wrap_database_errors, connection.cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def copy_numbers(table: str, records: Iterable[NDArray[np.void]]) -> None:
    """The same for record arrays whose fields are the table's columns, each of just that column's width."""
    statement = f"COPY {connection.ops.quote_name(table)} FROM STDIN (FORMAT binary)"
    with connection.wrap_database_errors, connection.cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(b"PGCOPY\n\xff\r\n\0" + bytes(8))
        for some in records:
            for first in range(0, len(some), _ROWS_AT_ONCE):
                copy.write(_binary_rows(some[first : first + _ROWS_AT_ONCE]))
        copy.write(b"\xff\xff")


def _binary_rows(records: NDArray[np.void]) -> bytes:
    """Each is its number of fields, and then each field after its length, all with the high byte first."""
    fields = [records[name] for name in records.dtype.names or ()]
    columns = [np.full(len(records), len(fields), ">i2")]
    for values in fields:
        columns += [
            np.full(len(records), values.itemsize, ">i4"),
            values.astype(values.dtype.newbyteorder(">")),
        ]
    return np.hstack([column.view(np.uint8).reshape(len(records), -1) for column in columns]).tobytes()


def add_dams(
    *, inventory: Inventory, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> dict[str, int]:
    """Add new dams, audited and queued like any others, and return their ids by code.

    `columns` are those of Structure and Dam, `code` among them. None stands for a column's default, which
    for `organisation_id` is the inventory's keeper. Only the database's constraints check the values, and
    `rows` must make no query while it is read.
    """
    shared, own = _writable(Structure), _writable(Dam)
    shared["organisation_id"] = inventory.organisation_id
    del shared["inventory_id"]
    if unknown := [column for column in columns if column not in shared | own]:
        raise ValueError(f"A new dam has no column {', '.join(unknown)}.")

    with transaction.atomic(), connection.cursor() as cursor:

        def insert(table: str, key: str, defaults: dict[str, Any], **fixed: Any) -> None:
            given = [column for column in columns if column in defaults]
            fixed = {column: value for column, value in fixed.items() if column not in given}
            values = [*(f"COALESCE({column}, %s)" for column in given), *["%s"] * len(fixed)]
            cursor.execute(
                f"INSERT INTO {table} ({', '.join([key, *given, *fixed])})"
                f" SELECT {', '.join(['id', *values])} FROM {_STAGE}",
                [*(defaults[column] for column in given), *fixed.values()],
            )

        cursor.execute(
            f"CREATE TEMPORARY TABLE {_STAGE} AS SELECT id, {', '.join(columns)}"
            " FROM inventory_structure, inventory_dam WITH NO DATA"
        )
        cursor.execute("SELECT pg_get_serial_sequence('inventory_structure', 'id')")
        cursor.execute(f"ALTER TABLE {_STAGE} ALTER id SET DEFAULT nextval(%s)", cursor.fetchone())
        copy_rows(_STAGE, columns, rows)
        owners = {"inventory_id": inventory.pk, "organisation_id": inventory.organisation_id}
        insert("inventory_structure", "id", shared, kind=Dam.KIND.value, **owners)
        insert("inventory_dam", "structure_ptr_id", own)
        cursor.execute(f"SELECT code, id FROM {_STAGE}")
        ids = dict(cursor.fetchall())
        cursor.execute(f"DROP TABLE {_STAGE}")
    return ids


def _writable(model: type[Structure]) -> dict[str, Any]:
    """The columns of the model's own table that a caller may set, each with its default."""
    return {
        field.column: field.get_default() if field.has_default() else None
        for field in model._meta.local_fields
        if field.editable and not field.primary_key
    }
