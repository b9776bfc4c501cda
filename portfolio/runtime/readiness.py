"""Whether each part of the service is there. Anyone may ask, so it says nothing of the data."""

import logging

from django.db import Error

from portfolio.runtime.heartbeats import BEAT, SOURCES, broker_state
from portfolio.runtime.schema import applied_migrations, own_migrations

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
        applied = set(applied_migrations())
    except Error as error:
        logger.warning("The database is not ready: %s", error)
        return {"database": DOWN, "migrations": UNKNOWN}
    return {"database": OK, "migrations": OK if own_migrations() <= applied else PENDING}
