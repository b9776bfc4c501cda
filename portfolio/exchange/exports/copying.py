"""CSV and GeoJSON that PostgreSQL formats and sends through COPY. Python would take several times as long."""

import csv
import io
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import IO, Any

from django.core.exceptions import EmptyResultSet
from django.db import connection, transaction
from django.db.models import QuerySet
from psycopg import ClientCursor

from portfolio.exchange.exports.columns import COLUMN_TYPES, LINE, values_of
from portfolio.inventory.models import Structure

# A whole number keeps its ".0", as in Python, or a reader would guess that the column holds integers.
_FLOAT = "CASE WHEN {0} = trunc({0}) AND abs({0}) < 1e16 THEN {0}::bigint::text || '.0' ELSE {0}::text END"
_AS_TEXT: dict[type, str] = {
    float: _FLOAT,
    int: "{0}::text",
    bool: "{0}::text",
    date: "to_char({0}, 'YYYY-MM-DD')",
    datetime: """to_char({0} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')""",
    str: "nullif({0}, '')",
}
# What `guard_formula` does.
_GUARDED = (
    "CASE WHEN ascii(ltrim({0}, '''')) IN (61, 43, 45, 64, 9, 13) THEN '''' || {0} ELSE nullif({0}, '') END"
)
# JSON escapes control characters, so with these two COPY never has a cause to quote.
_VERBATIM = r"FORMAT csv, DELIMITER E'\x01', QUOTE E'\x02'"


def copy_csv(structures: QuerySet[Structure], columns: Sequence[str], user: Any, stream: IO[bytes]) -> int:
    types = {name: COLUMN_TYPES[name] for name in columns}
    return copy_rows_as_csv(values_of(structures, columns, user), types, stream)


def copy_rows_as_csv(rows: QuerySet[Any, Any], types: Mapping[str, type], stream: IO[bytes]) -> int:
    """`types` names the selected columns, in their order."""
    header = io.StringIO()
    csv.writer(header).writerow(types)
    stream.write(BOM_UTF8 + header.getvalue().encode())  # Excel needs the BOM to read accents
    cells = ", ".join(
        (_GUARDED if kind is str else _AS_TEXT[kind]).format(name) for name, kind in types.items()
    )
    count = 0
    with _copied(cells, rows, list(types), "FORMAT csv") as lines:
        for line in lines:
            stream.write(line[:-1])
            stream.write(b"\r\n")
            count += 1
    return count


def copy_geojson(
    structures: QuerySet[Structure], columns: Sequence[str], user: Any, stream: IO[bytes]
) -> int:
    point = f"""'{{"type": "Point", "coordinates": [' || {_json("longitude")} || ', ' || {_json("latitude")} || ']}}'"""
    parts = ["""'{"type": "Feature", "geometry": '""", f"coalesce({LINE}::text, {point})"]
    for index, name in enumerate(columns):
        opening = ", " if index else ', "properties": {'
        parts += [f"""'{opening}"{name}": '""", _json(name)]
    feature = f"array_to_string(ARRAY[{', '.join(parts)}, '}}}}'], '', 'null')"
    selected = list(dict.fromkeys((*columns, "longitude", "latitude", LINE)))
    stream.write(b'{"type": "FeatureCollection", "features": [')
    count = 0
    with _copied(feature, values_of(structures, selected, user), selected, _VERBATIM) as lines:
        for line in lines:
            stream.write(b",\n" if count else b"\n")
            stream.write(line[:-1])
            count += 1
    stream.write(b"\n]}\n")
    return count


def _json(name: str) -> str:
    text = _AS_TEXT[COLUMN_TYPES[name]].format(name)
    return text if COLUMN_TYPES[name] in (float, int, bool) else f"to_json({text})::text"


@contextmanager
def _copied(
    cells: str, rows: QuerySet[Any, Any], columns: Sequence[str], options: str
) -> Iterator[Iterable[memoryview]]:
    """A line for each row. Only our own names of columns reach `cells`; all else is a parameter."""
    try:
        query, parameters = rows.query.sql_with_params()
    except EmptyResultSet:
        yield ()
        return
    statement = f"COPY (SELECT {cells} FROM ({query}) AS found ({', '.join(columns)})) TO STDOUT ({options})"
    with transaction.atomic(), connection.cursor() as cursor:
        # Exact numbers whatever the server's setting. Compiling so long an expression costs more than it saves.
        cursor.execute("SELECT set_config('extra_float_digits', '3', true), set_config('jit', 'off', true)")
        with cursor.copy(ClientCursor(connection.connection).mogrify(statement, parameters)) as copy:
            yield copy
