"""What the database says of its own tables, whichever release made them."""

from typing import Any

from django.db import connection
from psycopg import sql

from portfolio.runtime.schema import applied_migrations


def execute(statement: str, *names: str | tuple[str, str]) -> None:
    """Each {} is a name, or a schema and a name."""
    quoted = [sql.Identifier(name) if isinstance(name, str) else sql.Identifier(*name) for name in names]
    with connection.cursor() as cursor:
        cursor.execute(sql.SQL(statement).format(*quoted).as_string())


def rows(query: str, *values: Any) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(query, values or None)
        return list(cursor.fetchall())


def column(query: str, *values: Any) -> list[Any]:
    return [row[0] for row in rows(query, *values)]


def quoted(*names: str) -> str:
    return ", ".join(sql.Identifier(name).as_string() for name in names)


def lift_time_limits() -> None:
    """A server's limits are meant for pages, and would cut a nation's table short."""
    execute("SET statement_timeout = 0; SET lock_timeout = 0; SET idle_in_transaction_session_timeout = 0")


def tables_in(schema: str | None = None) -> dict[str, list[str]]:
    """Each table with the columns that can be written: generated ones are worked out again."""
    return dict(
        rows(
            """
            SELECT relname, array_agg(attname::text ORDER BY attnum)
            FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid
            WHERE nspname = coalesce(%s, current_schema()) AND relkind = 'r'
                AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
            GROUP BY relname ORDER BY relname
            """,
            schema,
        )
    )


def own_tables() -> dict[str, list[str]]:
    """Django names each table after its app. Others, such as those of a GIS, are left alone."""
    prefixes = ("django_", *{f"{app}_" for app, _ in applied_migrations()})
    return {name: columns for name, columns in tables_in().items() if name.startswith(prefixes)}


def sequences_of(tables: list[str]) -> dict[str, int | None]:
    return dict(
        rows(
            """
            SELECT s.relname, pg_sequence_last_value(s.oid)
            FROM pg_class s JOIN pg_depend ON objid = s.oid AND classid = 'pg_class'::regclass
            WHERE s.relkind = 'S' AND refobjid = ANY(%s::regclass[]) ORDER BY 1
            """,
            [quoted(name) for name in tables],
        )
    )
