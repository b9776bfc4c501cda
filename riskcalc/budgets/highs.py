"""What calls to SciPy's HiGHS share: a clock, and a guard on standard output."""

import ctypes
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_STDOUT, _STDERR = 1, 2
_diverting = threading.RLock()


@dataclass(frozen=True)
class Deadline:
    at: float

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    @property
    def seconds_left(self) -> float:
        return max(self.at - time.monotonic(), 0.0)

    def share(self, part: float) -> "Deadline":
        return Deadline.after(part * self.seconds_left)


@contextmanager
def stdout_diverted() -> Iterator[None]:
    """Send the process's standard output to standard error: HiGHS prints there even when told not to."""
    with _diverting:
        if not (_is_open(_STDOUT) and _is_open(_STDERR)):
            with _stdout_on_null():
                yield
            return
        with _stdout_on(_STDERR):
            yield


@contextmanager
def _stdout_on_null() -> Iterator[None]:
    if not _is_open(_STDOUT):
        yield
        return
    with open(os.devnull, "wb") as null, _stdout_on(null.fileno()):  # noqa: PTH123
        yield


@contextmanager
def _stdout_on(descriptor: int) -> Iterator[None]:
    _flush_c_streams()
    original = os.dup(_STDOUT)
    try:
        os.dup2(descriptor, _STDOUT)
        yield
    finally:
        _flush_c_streams()  # or what C has buffered would come out later, on the real output
        os.dup2(original, _STDOUT)
        os.close(original)


def _is_open(descriptor: int) -> bool:
    try:
        os.fstat(descriptor)
    except OSError:
        return False
    return True


def _flush_c_streams() -> None:
    ctypes.CDLL(None if os.name == "posix" else "ucrtbase").fflush(None)
