"""Whether each part of the service is there, and how long work has waited.

Anyone may ask, so it says nothing of the data.
"""

import logging
from typing import NamedTuple

from django.conf import settings
from django.db import Error

from portfolio.inventory.background.dispatch import Backlog, backlogs
from portfolio.inventory.room import has_room
from portfolio.reports.work import ALARM
from portfolio.runtime.heartbeats import BEAT, SOURCES, broker_state
from portfolio.runtime.schema import applied_migrations, own_migrations

logger = logging.getLogger(__name__)

OK, DOWN, PENDING, LATE, LOW, UNKNOWN = "ok", "down", "pending", "late", "low", "unknown"


class Readiness(NamedTuple):
    checks: dict[str, str]
    backlogs: dict[str, Backlog]  # by kind of work; those that cannot be told are left out

    @property
    def is_ready(self) -> bool:
        return all(state == OK for state in self.checks.values())


def readiness() -> Readiness:
    state = broker_state()
    found = _database() | {"broker": OK if state else DOWN}
    for source in SOURCES:
        name = source if source == BEAT else f"workers_{source}"
        found[name] = UNKNOWN if state is None else OK if state.is_alive(source) else DOWN
    waiting = _backlogs(ask_broker=state is not None) if found["migrations"] == OK else {}
    alarms = waiting.get(ALARM)
    found["alarms"] = (
        UNKNOWN if alarms is None else LATE if alarms.age_seconds > settings.ALARM_SECONDS else OK
    )
    found["disk"] = OK if has_room() else LOW
    return Readiness(found, waiting)


def _backlogs(*, ask_broker: bool) -> dict[str, Backlog]:
    try:
        return dict(backlogs(ask_broker=ask_broker))
    except Error as error:
        logger.warning("The database did not say what waits: %s", error)
        return {}


def _database() -> dict[str, str]:
    try:
        applied = set(applied_migrations())
    except Error as error:
        logger.warning("The database is not ready: %s", error)
        return {"database": DOWN, "migrations": UNKNOWN}
    return {"database": OK, "migrations": OK if own_migrations() <= applied else PENDING}
