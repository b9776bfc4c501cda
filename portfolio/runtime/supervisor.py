"""Starts again whatever dies."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NoReturn

import psycopg

from portfolio.config.environment import SetupError

logger = logging.getLogger(__name__)

FIRST_DELAY_S = 0.5
LONGEST_DELAY_S = 30.0
SETTLED_AFTER_S = 60.0


@dataclass
class Watch:
    """Restarts one process, waiting twice as long each time that it dies young."""

    name: str
    is_running: Callable[[], bool]
    start: Callable[[], None]
    _delay_s: float = FIRST_DELAY_S
    _started_at: float = float("-inf")
    _restart_at: float | None = None

    @property
    def is_restarting(self) -> bool:
        return self._restart_at is not None

    def tend(self, now: float) -> None:
        if self._restart_at is None:
            if not self.is_running():
                self._schedule(now)
        elif now >= self._restart_at:
            self._restart_at, self._started_at = None, now
            try:
                self.start()
            except (SetupError, OSError, psycopg.Error) as error:
                logger.error("%s could not be started: %s", self.name, error)

    def _schedule(self, now: float) -> None:
        settled = now - self._started_at > SETTLED_AFTER_S
        self._delay_s = FIRST_DELAY_S if settled else min(2 * self._delay_s, LONGEST_DELAY_S)
        self._restart_at = now + self._delay_s
        logger.warning("%s has stopped. Starting it again in %g s.", self.name, self._delay_s)


def supervise(watches: Sequence[Watch]) -> NoReturn:
    """Ends only by an exception, which is how signals arrive."""
    while True:
        for watch in watches:
            watch.tend(time.monotonic())
        time.sleep(0.25 if any(watch.is_restarting for watch in watches) else 1)
