"""New tables are built in a schema of their own, and change places with the old in one short transaction.

One transaction for the whole restore would need more locks than a server has by default.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection, transaction

from portfolio.runtime.backup import catalogue
from portfolio.runtime.backup.catalogue import execute, quoted

STAGING, REPLACED = "resguardo_restoring", "resguardo_replaced"


@contextmanager
def scratch_schemas() -> Iterator[None]:
    _clear()  # what a restore that was killed left behind
    execute("CREATE SCHEMA {}", STAGING)
    try:
        yield
    finally:
        with suppress(Error):  # it must not hide why the restore failed, and the next one clears them
            _clear()


@contextmanager
def in_staging() -> Iterator[None]:
    """Django sees the staging schema alone, even if it has to connect again."""
    usual = connection.settings_dict["OPTIONS"]
    # The commit that swaps the tables waits for the disk, and so for all that went before.
    options = f"{usual.get('options', '')} -c search_path={STAGING} -c synchronous_commit=off"
    connection.close()
    connection.settings_dict["OPTIONS"] = usual | {"options": options}
    try:
        if catalogue.column("SELECT current_schemas(false)::text[]") != [[STAGING]]:
            raise Error("the connection ignores its search path. Connect directly, not through a pooler")
        catalogue.lift_time_limits()
        yield
    finally:
        connection.close()
        connection.settings_dict["OPTIONS"] = usual


def swap(last_check: Callable[[], None]) -> None:
    """`last_check` runs when the old tables can no longer change, and may still call it off."""
    (live,) = catalogue.column("SELECT current_schema()")
    with transaction.atomic(durable=True):
        execute("SET LOCAL lock_timeout = '30s'")
        old = list(catalogue.own_tables())
        for name in old:
            execute("LOCK {}", name)
        last_check()
        execute("CREATE SCHEMA {}", REPLACED)
        new_functions = _functions(STAGING)
        _move(old, _functions(live) & (new_functions | _trigger_functions(old)), live, REPLACED)
        _move(list(catalogue.tables_in(STAGING)), new_functions, STAGING, live)
        execute("DROP SCHEMA {} RESTRICT", STAGING)  # fails if a migration made something that was not moved


def _move(tables: list[str], functions: set[str], source: str, target: str) -> None:
    for name in tables:
        execute("ALTER TABLE {} SET SCHEMA {}", (source, name), target)
    for name in functions:
        execute("ALTER FUNCTION {} SET SCHEMA {}", (source, name), target)


def _functions(schema: str) -> set[str]:
    query = "SELECT proname FROM pg_proc JOIN pg_namespace n ON n.oid = pronamespace WHERE nspname = %s"
    return set(catalogue.column(query, schema))


def _trigger_functions(tables: list[str]) -> set[str]:
    """Those that serve no other table."""
    return set(
        catalogue.column(
            """
            SELECT proname FROM pg_proc p JOIN pg_trigger ON tgfoid = p.oid
            WHERE NOT EXISTS (SELECT FROM pg_depend WHERE objid = p.oid AND deptype = 'e')
            GROUP BY proname HAVING bool_and(tgrelid = ANY(%s::regclass[]))
            """,
            [quoted(name) for name in tables],
        )
    )


def _clear() -> None:
    for schema in (STAGING, REPLACED):
        for name in catalogue.tables_in(schema):  # one at a time, to need few locks
            execute("DROP TABLE {} CASCADE", (schema, name))
        execute("DROP SCHEMA IF EXISTS {} CASCADE", schema)
