"""The helpers of one web process, and the short line of requests that wait for them."""

import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from portfolio.inventory.sharing import forget_old
from portfolio.runtime.helpers.process import Helper

HELPERS = 2
PLACES = 5  # at work or waiting. Each holds one of the web process's threads
PLACES_OF_ONE_USER = 4
LONGEST_WAIT_SECONDS = 60
IDLE_SECONDS = 120  # after which a helper ends, and gives its memory back


class Busy(Exception):
    pass


@dataclass(eq=False)
class _Place:
    user: Hashable
    is_at_work: bool = False


class Pool:
    """A user has one helper at a time, so no one user can keep the others waiting."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._line: list[_Place] = []
        self._idle: dict[Helper, threading.Timer] = {}

    @contextmanager
    def helper_for(self, user: Hashable) -> Iterator[Helper]:
        with self.turn_of(user):
            helper = self._take()
            try:
                yield helper
            except BaseException:
                helper.end()  # it may be halfway through an answer
                raise
            self._put_back(helper)

    @contextmanager
    def turn_of(self, user: Hashable) -> Iterator[None]:
        """Raises Busy if the line is full, or the wait too long."""
        place = _Place(user)
        with self._changed:
            own = sum(other.user == user for other in self._line)
            if len(self._line) >= PLACES or own >= PLACES_OF_ONE_USER:
                raise Busy
            self._line.append(place)
        try:
            with self._changed:
                if not self._changed.wait_for(lambda: self._next() is place, LONGEST_WAIT_SECONDS):
                    raise Busy
                place.is_at_work = True
                self._changed.notify_all()
            yield
        finally:
            with self._changed:
                self._line.remove(place)
                self._changed.notify_all()

    def _next(self) -> _Place | None:
        served = [place.user for place in self._line if place.is_at_work]
        waiting = (place for place in self._line if place.user not in served)
        return next(waiting, None) if len(served) < HELPERS else None

    def _take(self) -> Helper:
        with self._changed:
            while self._idle:
                helper, retirement = self._idle.popitem()
                if helper.is_worth_keeping:
                    retirement.cancel()
                    return helper
                helper.end()
        return Helper()

    def _put_back(self, helper: Helper) -> None:
        retirement = threading.Timer(IDLE_SECONDS, self._retire, [helper])
        retirement.daemon = True
        if not helper.is_worth_keeping:
            helper.end()  # its timer still runs, to clear the files that it shared
        with self._changed:
            self._idle[helper] = retirement
        retirement.start()

    def _retire(self, helper: Helper) -> None:
        with self._changed:
            is_idle = self._idle.pop(helper, None)
        if is_idle:
            helper.end()
        forget_old()
