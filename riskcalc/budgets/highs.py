"""What calls to SciPy's HiGHS share: a clock, and a guard on standard output."""

import ctypes
import os
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
    """Keep the process's standard output clean: HiGHS prints there even when told not to.

    What other threads print meanwhile is passed on to standard error.
    """
    with _diverting, tempfile.TemporaryFile() as caught:
        _flush_c_streams()
        try:
            original = os.dup(_STDOUT)
        except OSError:  # a process may have no standard output
            original = None
        if original is None:
            yield
            return
        try:
            os.dup2(caught.fileno(), _STDOUT)
            yield
        finally:
            _flush_c_streams()  # or what C has buffered would come out later, on the real output
            os.dup2(original, _STDOUT)
            os.close(original)
            caught.seek(0)
            with suppress(OSError):
                os.write(_STDERR, b"".join(line for line in caught if not line.startswith(b"Highs")))


def _flush_c_streams() -> None:
    ctypes.CDLL(None if os.name == "posix" else "ucrtbase").fflush(None)
