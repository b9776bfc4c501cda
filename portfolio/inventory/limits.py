"""Limits of time and memory on one piece of work, and what follows when it has overrun them.

The watchdog kills the process, which undoes all that it did. The next worker to take the same inputs gets
a StudyError in place of a calculation, and stores that as it stores any other error.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import DatabaseError, transaction

from portfolio.config.logs import about
from portfolio.inventory.errors import out_of_memory, out_of_time
from portfolio.inventory.models.overruns import Ending, Overrun
from portfolio.inventory.watchdog import Piece, watched
from riskcalc.errors import refusal

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3  # work that kills its worker must not do so for ever


class Attempt:
    """A try at some work. A `version` of None stands for the inputs that it had when it was last tried."""

    def __init__(self, work: str, target: int, version: str | None = None) -> None:
        self._work, self._target = work, target
        self._earlier = list(Overrun.objects.filter(work=work, target=target).order_by("id"))
        self._version = version or (self._earlier[-1].version if self._earlier else "")
        self._overruns = [each for each in self._earlier if each.version == self._version]

    @property
    def is_slow(self) -> bool:
        return any(each.ending == Ending.HURRIED for each in self._overruns)

    @property
    def broken_limit(self) -> str:
        """In words, if these inputs have broken one."""
        for each in self._overruns:
            if each.ending == Ending.TIME:
                return out_of_time(each.limit)
            if each.ending == Ending.MEMORY:
                return out_of_memory(each.limit)
        return ""

    def note_out_of_time(self, seconds: int) -> None:
        """For work whose turns add up to more than its limit, which no watchdog sees."""
        subject = {"work": self._work, "target": self._target, "version": self._version}
        self._overruns.append(Overrun.objects.create(**subject, ending=Ending.TIME, limit=seconds))

    def refuse_if_hopeless(self) -> None:
        if self.broken_limit:
            raise refusal("", self.broken_limit)
        if sum(each.ending == Ending.DEATH for each in self._overruns) >= MOST_ATTEMPTS:
            raise refusal("", "The workers stopped each time that they tried it.")

    @contextmanager
    def within(self, seconds: int, *, hurried: bool = False) -> Iterator[None]:
        """Raises StudyError, naming the limit, if these inputs have overrun before."""
        self.refuse_if_hopeless()
        try:
            with self.watched(seconds, hurried=hurried):
                yield
        except DatabaseError:
            raise  # the transaction is lost, and the work is tried again
        except Exception:
            self.forget()
            raise
        self.forget()

    @contextmanager
    def watched(self, seconds: int, *, hurried: bool = False) -> Iterator[None]:
        """`hurried` work that outlasts the quick queue's patience is not at fault, but `is_slow` next time."""
        piece = Piece(self._work, self._target, self._version, seconds, settings.TASK_MEMORY_MB)
        if hurried and seconds > settings.QUICK_SECONDS:
            piece = piece._replace(seconds=settings.QUICK_SECONDS, when_late=Ending.HURRIED)
        began = time.monotonic()
        with about(work=self._work, target=self._target), watched(piece):
            try:
                yield
            finally:
                took = {"duration_ms": round(1000 * (time.monotonic() - began), 1)}
                logger.info("Ended: %s %s", self._work, self._target, extra={"fields": took})

    def forget(self) -> None:
        tries = Overrun.objects.filter(work=self._work, target=self._target)
        if self._earlier:
            tries.delete()
        # A try that was stopped just as this one began is not in this transaction's snapshot.
        transaction.on_commit(tries.delete)
