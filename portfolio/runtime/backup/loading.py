"""Filling an empty schema from an archive: the tables as they then were, their rows, and then today's tables."""

from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from portfolio.runtime import installation
from portfolio.runtime.backup import catalogue
from portfolio.runtime.backup.archive import Archive, Damaged
from portfolio.runtime.backup.catalogue import execute, quoted
from portfolio.runtime.backup.manifest import Table
from portfolio.runtime.quick_migrations import rebuild_less
from portfolio.runtime.schema import loader_towards, names_of


def load(archive: Archive) -> list[str]:
    """Returns the tables and columns that were left out, since no migration makes them."""
    _migrate_as_archived(archive)
    tables = catalogue.tables_in()
    archived = {table.name: table for table in archive.manifest.tables}
    for name, columns in tables.items():
        if name not in archived or set(columns) - set(archived[name].columns):
            raise Damaged(archive.path, f"it lacks the table {name}, or some of its columns")

    # Tables refer to each other in circles. Adding a key afterwards checks all its rows in one join.
    keys = catalogue.rows(
        """
        SELECT relname, conname, pg_get_constraintdef(k.oid) FROM pg_constraint k
        JOIN pg_class c ON c.oid = conrelid JOIN pg_namespace n ON n.oid = relnamespace
        WHERE contype = 'f' AND nspname = current_schema()
        """
    )
    for name, key, _ in keys:
        execute("ALTER TABLE {} DROP CONSTRAINT {}", name, key)
    left_out = sorted(archived.keys() - tables.keys())
    for name, columns in tables.items():
        left_out += _load_table(archive, archived[name], columns)
    with connection.cursor() as cursor:
        for name, key, definition in keys:
            cursor.execute(f"ALTER TABLE {quoted(name)} ADD CONSTRAINT {quoted(key)} {definition}")

    for name in catalogue.sequences_of(list(tables)):
        if name not in archive.manifest.sequences:
            raise Damaged(archive.path, f"it lacks the sequence {name}")
        last = archive.manifest.sequences[name]
        catalogue.rows("SELECT setval(%s::regclass, %s, %s)", quoted(name), last or 1, last is not None)
    installation.migrate()
    return left_out


def _migrate_as_archived(archive: Archive) -> None:
    """Not by the command: its signals would seed today's rows into tables of another day."""
    executor = MigrationExecutor(connection)
    applied = set(archive.manifest.migrations)
    executor.loader = loader_towards(applied)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    plan = [(step, back) for step, back in everything if names_of(step) <= applied]
    rebuild_less(plan)
    executor.migrate([], plan=plan)


def _load_table(archive: Archive, table: Table, columns: list[str]) -> list[str]:
    added = [column for column in table.columns if column not in columns]
    # The audit trail and the stale queue come from the archive, as do the rows that migrations seed.
    execute("ALTER TABLE {0} DISABLE TRIGGER USER; DELETE FROM {0}", table.name)
    for column in added:  # COPY cannot skip a column
        execute("ALTER TABLE {} ADD {} text", table.name, column)
    with connection.connection.cursor() as cursor:
        with cursor.copy(f"COPY {quoted(table.name)} ({quoted(*table.columns)}) FROM STDIN") as copy:
            for chunk in archive.chunks(table):
                copy.write(chunk)
        if cursor.rowcount != table.rows:
            raise Damaged(archive.path, f"{table.name} has {cursor.rowcount} rows, and not {table.rows}")
    for column in added:
        execute("ALTER TABLE {} DROP {}", table.name, column)
    execute("ALTER TABLE {} ENABLE TRIGGER USER", table.name)
    if table.rows:
        execute("ANALYZE {}", table.name)
    return [f"{table.name}.{column}" for column in added]
