"""Celery's scheduler. It looks in the database for work, and wakes the workers only if there is some.

It sends the alarms itself, from a thread that needs neither the broker nor a worker.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import django
from celery import beat
from celery.apps.beat import Beat
from django.conf import settings
from django.db import Error, connection

from portfolio.config import celery_app
from portfolio.runtime.heartbeats import BEAT, pulse

logger = logging.getLogger("portfolio.runtime.beat")  # not __main__

SIGN_OF_LIFE = Path("beat-schedule")  # in the working folder, for a container's check of health
ROUNDS_BETWEEN_LOOKS = 15  # at most, for work that only the passing of time brings
MOST_ALARM_SECONDS = 1


class Watch:
    """Looks again only if the last look found work, or some transaction has ended since. So rest costs nothing."""

    def __init__(self, look: Callable[[], bool]) -> None:
        self._look = look
        self._settled_at: str | None = None  # the database's snapshot when there was nothing to do
        self._rounds = 0

    def round(self) -> None:
        settled_at, self._settled_at = self._settled_at, None
        self._rounds += 1
        try:
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_current_snapshot()::text")
                [snapshot] = cursor.fetchone()
            is_as_it_was = snapshot == settled_at and self._rounds % ROUNDS_BETWEEN_LOOKS
            if is_as_it_was or not self._look():
                self._settled_at = snapshot
        except Error as error:
            logger.warning("Beat could not look for work: %s", error)
            connection.close()
        except Exception:
            logger.exception("Beat missed a round")


class Scheduler(beat.Scheduler):
    """It waits by the monotonic clock alone, so setting the host's time neither stops nor hurries it."""

    _watch: Watch | None = None

    def tick(self, *_arguments: Any, **_options: Any) -> float:
        from portfolio.inventory.background.dispatch import dispatch

        if self._watch is None:
            self._watch = Watch(dispatch)
            threading.Thread(target=_send_alarms, name="alarms", daemon=True).start()
        self._watch.round()
        pulse(BEAT)
        with suppress(OSError):
            SIGN_OF_LIFE.touch()
        return float(settings.SWEEP_SECONDS)


def _send_alarms() -> None:
    from portfolio.inventory.background.kinds import IN_BEAT, kinds
    from portfolio.inventory.background.turns import take_turn

    own = [work for work in kinds().values() if work.queue == IN_BEAT]

    def look() -> bool:
        for work in own:
            if work.has_work():
                take_turn(work)
        return any(work.backlog().exists() for work in own)  # perhaps to be tried again shortly

    watch = Watch(look)
    while True:
        watch.round()
        time.sleep(min(settings.SWEEP_SECONDS, MOST_ALARM_SECONDS))


def main() -> None:
    django.setup()
    Beat(app=celery_app, quiet=True).start_scheduler()


if __name__ == "__main__":
    main()
