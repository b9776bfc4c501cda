"""The service's limits of time and memory, for a command that calculates in its own process."""

import math
import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from portfolio.inventory.errors import Refusal, out_of_memory, out_of_time
from riskcalc.errors import refusal

ROUND_SECONDS = 0.1


class _Overrun(BaseException):
    """It may be raised anywhere, and no library's handler may take it."""


@contextmanager
def limited(time_variable: str) -> Iterator[None]:
    """Raises StudyError at a limit. Only those that are set apply: a command holds up nobody else."""
    seconds, megabytes = _limit(time_variable), _limit("RESGUARDO_TASK_MEMORY_MB")
    began, resident_bytes = time.monotonic(), psutil.Process().memory_info().rss

    def check(*_signal: object) -> None:
        if time.monotonic() - began > (seconds or math.inf):
            raise _Overrun(out_of_time(seconds))
        if megabytes and psutil.Process().memory_info().rss - resident_bytes > megabytes << 20:
            raise _Overrun(out_of_memory(megabytes))

    is_watched = bool(seconds or megabytes)
    if is_watched:
        usual = signal.signal(signal.SIGALRM, check)
        signal.setitimer(signal.ITIMER_REAL, ROUND_SECONDS, ROUND_SECONDS)
    try:
        try:
            yield
        finally:
            if is_watched:
                signal.setitimer(signal.ITIMER_REAL, 0)
                signal.signal(signal.SIGALRM, usual)
    except _Overrun as overrun:
        raise refusal("", str(overrun)) from None
    except MemoryError:
        raise refusal("", "It needs more memory than the system allows this process.") from None


def _limit(variable: str) -> int:
    """0 for none."""
    given = os.environ.get(variable, "").strip()
    if given and not (given.isdecimal() and int(given)):
        raise Refusal(f"{variable} must be a whole number above 0, not {given!r}.")
    return int(given or 0)
