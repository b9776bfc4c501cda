"""Taking a backup, beside editors and workers and without making them wait."""

from collections.abc import Iterator
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path

import psycopg
from django.db import Error, connection, transaction

from portfolio.inventory.errors import Refusal
from portfolio.runtime.backup import archive, catalogue, stored_files
from portfolio.runtime.backup.catalogue import execute, quoted
from portfolio.runtime.backup.manifest import Manifest, Table, table_path
from portfolio.runtime.installation import setup_lock
from portfolio.runtime.schema import applied_migrations, unknown_migration
from portfolio.safetyfile.files import CHUNK_BYTES

# A session that has since been signed out must not come back to life.
_SAVED_EMPTY = {"django_session"}
# Whatever the server's defaults, values are written exactly, and as any other version reads them.
_PORTABLE = (
    "SET LOCAL extra_float_digits = 3; SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres;"
    "SET LOCAL bytea_output = hex; SET LOCAL row_security = off"
)


def back_up(path: Path, *, overwrite: bool = False) -> Manifest:
    archive.check_target(path, overwrite=overwrite)
    try:
        with archive.writing(path, overwrite=overwrite) as writer:
            with ExitStack() as stack:
                tables = _enter_snapshot(stack)
                taken_at, server = catalogue.rows("SELECT now(), current_setting('server_version_num')")[0]
                migrations = applied_migrations()
                saved = [_save_table(name, columns, writer) for name, columns in tables.items()]
                sequences = catalogue.sequences_of(list(tables))
                records = stored_files.records(tables)
            # A file is stored before its row and never changes, so the snapshot need not wait for these.
            files, faults = stored_files.save(records, writer)
            manifest = Manifest(
                release=version("resguardo"),
                taken_at=taken_at,
                postgresql=int(server) // 10_000,
                migrations=migrations,
                sequences=sequences,
                tables=saved,
                files=files,
                faults=faults,
            )
            writer.finish(manifest)
    except (Error, psycopg.Error) as error:
        reason = str(error).strip().partition("\n")[0]
        raise Refusal(f"The database could not be read: {reason}. No backup was written.") from error
    return manifest


def _enter_snapshot(stack: ExitStack) -> dict[str, list[str]]:
    catalogue.lift_time_limits()
    with setup_lock():  # no migration is halfway, and from here on the tables' locks keep one out
        if not (migrations := applied_migrations()):
            raise Refusal("There is nothing to back up: the database of DATABASE_URL has no tables of ours.")
        if unknown := unknown_migration(migrations):
            raise Refusal(
                f"A newer release has migrated this database ({unknown}). Back it up with that one."
            )
        tables = catalogue.own_tables()
        stack.enter_context(transaction.atomic(durable=True))
        execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        # Before the first query takes the snapshot, which would not see through a TRUNCATE.
        execute(f"LOCK {', '.join(['{}'] * len(tables))} IN ACCESS SHARE MODE", *tables)
        execute(_PORTABLE)
    return tables


def _save_table(name: str, columns: list[str], writer: archive.Writer) -> Table:
    query = f"SELECT {quoted(*columns)} FROM {quoted(name)}" + (" LIMIT 0" if name in _SAVED_EMPTY else "")
    with connection.connection.cursor() as cursor:
        with cursor.copy(f"COPY ({query}) TO STDOUT") as copy:
            digest = writer.add(table_path(name), _gathered(copy))
        return Table(name=name, columns=columns, rows=cursor.rowcount, **digest._asdict())


def _gathered(copy: psycopg.Copy) -> Iterator[bytes]:
    """COPY gives one row at a time, which is too little to hash and compress at speed."""
    gathered = bytearray()
    for row in copy:
        gathered += row
        if len(gathered) >= CHUNK_BYTES:
            yield bytes(gathered)
            gathered.clear()
    yield bytes(gathered)
