"""Brings an installation up for a command: its servers, Django, and the tables."""

import gc
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import django
import psycopg
from django.apps import apps
from django.core.management import call_command
from django.db import Error, connection, connections
from kombu.exceptions import OperationalError as BrokerError

from portfolio.config import celery_app, environment
from portfolio.config.environment import SetupError
from portfolio.runtime import schema
from portfolio.runtime.embedded import Server, embedded_servers
from portfolio.runtime.home import private_folder
from portfolio.runtime.quick_migrations import migrate_libraries_first

logger = logging.getLogger(__name__)

OLDEST_POSTGRES = 15
NOTABLE_SKEW_SECONDS = 5
SETUP_LOCK = int.from_bytes(b"resguard")  # the key of a PostgreSQL advisory lock


def load_django() -> None:
    private_folder(environment.home(), "run")  # refuses another user's home before anything is written to it
    if not apps.ready:
        # Before numpy loads. As in the workers, whose results then agree with a command's to the last digit.
        os.environ.setdefault("OMP_NUM_THREADS", "1")
        django.setup()
        gc.freeze()  # all this stays to the end, so the collector need never look at it


@contextmanager
def servers() -> Iterator[list[Server]]:
    """Django with a database that answers. Yields the servers that are embedded."""
    load_django()
    with embedded_servers(
        environment.home(),
        database=environment.database_is_embedded(),
        broker=environment.broker_is_embedded(),
    ) as embedded:
        _check_database()
        try:
            yield embedded
        except (django.db.OperationalError, django.db.InterfaceError) as error:
            raise SetupError(f"The database failed: {_first_line(error)}") from error
        finally:
            connections.close_all()


@contextmanager
def migrated_database() -> Iterator[None]:
    """What most commands need: the servers, and tables that match this release."""
    with servers():
        with setup_lock():
            migrate()
        yield


@contextmanager
def setup_lock() -> Iterator[None]:
    """Held in the database, so that it also keeps apart the hosts of one installation."""
    with _connect() as holder:
        holder.execute("SELECT pg_advisory_lock(%s)", [SETUP_LOCK])
        yield


def migrate() -> None:
    """Apply the migrations that are missing, if any. Call it under `setup_lock`."""
    try:
        if not schema.missing_migrations():
            return
        print("Bringing the database's tables up to date.", file=sys.stderr, flush=True)
        if not schema.applied_migrations():
            migrate_libraries_first()
        call_command("migrate", interactive=False, verbosity=0)
    except Error as error:
        raise SetupError(f"The database could not be migrated: {_first_line(error)}") from error


def check_broker() -> None:
    try:
        with celery_app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
    except (BrokerError, OSError, ValueError, TypeError) as error:
        address = urlsplit(environment.broker_url())
        place = address.netloc.rpartition("@")[2] or address.path
        raise SetupError(f"Cannot reach Redis at {place} (REDIS_URL): {_first_line(error)}") from None


def check_server(*, version: int, encoding: str | None) -> None:
    """Refuse a PostgreSQL that would not do. `version` is its server_version_num."""
    if (major := version // 10_000) < OLDEST_POSTGRES:
        raise SetupError(
            f"DATABASE_URL leads to PostgreSQL {major}, but Resguardo needs {OLDEST_POSTGRES} or later."
        )
    if encoding != "UTF8":
        raise SetupError(
            f"The database of DATABASE_URL has the encoding {encoding}, but Resguardo needs UTF8. "
            "Create it with: createdb --encoding=UTF8 --template=template0 NAME"
        )


def _check_database() -> None:
    with _connect() as server:
        check_server(
            version=server.info.server_version, encoding=server.info.parameter_status("server_encoding")
        )
        if _shares_sessions(server):
            raise SetupError(
                "DATABASE_URL leads to a pooler, such as PgBouncer, in transaction or statement mode. Resguardo "
                "keeps locks, cursors and settings from one transaction to the next, which that mode would mix "
                "between processes. Set pool_mode = session for this database, or connect to PostgreSQL itself."
            )
        _check_clock(server)


def _shares_sessions(ours: psycopg.Connection) -> bool:
    def backend(client: psycopg.Connection) -> int:
        [(pid,)] = client.execute("SELECT pg_backend_pid()", prepare=False)
        return int(pid)

    first = backend(ours)
    if first == ours.info.backend_pid:  # a pooler makes up the one that it announces
        return False
    try:
        with _connect() as other, other.transaction():
            theirs = backend(other)
            # In that mode, the other has now taken our server's connection, or we are given another.
            return theirs == first or any(backend(ours) != first for _ in range(5))
    except psycopg.errors.ProtocolViolation:  # statement mode allows no transaction
        return True


def _check_clock(server: psycopg.Connection) -> None:
    [(theirs,)] = server.execute("SELECT extract(epoch FROM clock_timestamp())::float8")
    if abs(ahead := time.time() - theirs) > NOTABLE_SKEW_SECONDS:
        logger.warning(
            "This host's clock is %.0f s %s the database's. No work depends on that, but times in logs will.",
            abs(ahead),
            "ahead of" if ahead > 0 else "behind",
        )


def _connect() -> psycopg.Connection:
    """A connection apart from Django's own, which may be closed or be inside a transaction."""
    try:
        return psycopg.connect(**connection.get_connection_params(), autocommit=True)
    except psycopg.Error as error:
        source = "the embedded database" if environment.database_is_embedded() else "DATABASE_URL"
        raise SetupError(f"Cannot connect to PostgreSQL ({source}): {_first_line(error)}") from None


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
