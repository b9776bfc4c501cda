"""Whether each part of the service is there. Anyone may ask, so it says nothing of the data."""

import logging
from functools import cache

from django.db import Error, connection
from django.db.migrations.loader import MigrationLoader

from portfolio.runtime.heartbeats import BEAT, SOURCES, broker_state

logger = logging.getLogger(__name__)

OK, DOWN, PENDING, UNKNOWN = "ok", "down", "pending", "unknown"


def checks() -> dict[str, str]:
    state = broker_state()
    found = _database() | {"broker": OK if state else DOWN}
    for source in SOURCES:
        name = source if source == BEAT else f"workers_{source}"
        found[name] = UNKNOWN if state is None else OK if state.is_alive(source) else DOWN
    return found


def _database() -> dict[str, str]:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT to_regclass('django_migrations')")
            applied = set()
            if cursor.fetchone()[0]:
                cursor.execute("SELECT app, name FROM django_migrations")
                applied = set(cursor.fetchall())
    except Error as error:
        logger.warning("The database is not ready: %s", error)
        return {"database": DOWN, "migrations": UNKNOWN}
    return {"database": OK, "migrations": OK if _last_migrations() <= applied else PENDING}


@cache
def _last_migrations() -> set[tuple[str, str]]:
    return set(MigrationLoader(None).graph.leaf_nodes())
