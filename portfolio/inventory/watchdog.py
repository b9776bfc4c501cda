"""A parent process stops those of its children that overrun.

Compiled code answers no signal and may hold the interpreter, so a process cannot stop itself. Instead it
writes to a pipe when it begins and ends a piece of work. A thread of its parent reads that, and records an
Overrun before it kills the child, so that whoever takes the work next knows what became of it.
"""

import json
import logging
import multiprocessing
import os
import select
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import NamedTuple

import psutil
from celery.platforms import set_pdeathsig
from django.db import Error, connections

from portfolio.inventory.models.overruns import Ending, Overrun

logger = logging.getLogger(__name__)

ROUND_SECONDS = 0.1


class Piece(NamedTuple):
    work: str
    target: int | None  # with none, an overrun is only logged
    version: str
    seconds: int
    megabytes: int
    when_late: str = Ending.TIME


class Begun(NamedTuple):
    piece: Piece
    at: float
    resident_bytes: int

    def breach(self, pid: int) -> tuple[str, int] | None:
        """How the process has overrun, and the limit."""
        piece = self.piece
        try:
            process = psutil.Process(pid)
            if process.status() == psutil.STATUS_ZOMBIE:
                return Ending.DEATH, 0
            if process.memory_info().rss - self.resident_bytes > piece.megabytes << 20:
                return Ending.MEMORY, piece.megabytes
        except psutil.NoSuchProcess:
            return Ending.DEATH, 0
        return (piece.when_late, piece.seconds) if time.monotonic() - self.at > piece.seconds else None


def kill_family(process: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        for each in (*process.children(recursive=True), process):
            with suppress(psutil.NoSuchProcess):
                each.kill()


class _Watchdog:
    def __init__(self) -> None:
        self.pid = os.getpid()
        self.recorded = 0
        self._inbox, self.outbox = os.pipe()
        os.set_blocking(self._inbox, False)
        self._unread = b""
        self._working: dict[int, list[Begun]] = {}  # by process; the innermost piece is last
        self._lock = threading.Lock()
        # No child may be born with a copy of this thread's connection, or of a lock that it holds.
        os.register_at_fork(
            before=self._lock.acquire, after_in_parent=self._lock.release, after_in_child=self._leave
        )
        threading.Thread(target=self._run, name="watchdog", daemon=True).start()

    def look(self) -> None:
        with self._lock:
            self._read()
            for pid in list(self._working):
                self._check(pid)

    def _leave(self) -> None:
        self._lock.release()
        if self._inbox >= 0:
            os.close(self._inbox)  # or an orphan would wait for ever on a full pipe
            self._inbox = -1

    def _run(self) -> None:
        while True:
            if self._working:
                time.sleep(ROUND_SECONDS)
            else:
                select.select([self._inbox], [], [])
            try:
                self.look()
            except Exception:
                logger.exception("The watchdog missed a round")

    def _read(self) -> None:
        with suppress(BlockingIOError):
            self._unread += os.read(self._inbox, 1 << 20)
        *lines, self._unread = self._unread.split(b"\n")
        for pid, *begun in map(json.loads, lines):
            pieces = self._working.setdefault(pid, [])
            if begun:
                pieces.append(Begun(Piece(*begun[0]), *begun[1:]))
            else:
                del pieces[-1:]
            if not pieces:
                del self._working[pid]

    def _breach(self, pid: int) -> tuple[Piece, str, int] | None:
        if pid not in self._working:
            return None
        begun = self._working[pid][-1]
        breach = begun.breach(pid)
        return (begun.piece, *breach) if breach else None

    def _check(self, pid: int) -> None:
        if not self._breach(pid):
            return
        self._read()  # it may have finished just now
        if not (breach := self._breach(pid)):
            return
        del self._working[pid]
        if breach[1] == Ending.DEATH:
            self._record(*breach)
            return
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(pid)
            process.suspend()  # it keeps its locks, and so the work, until the record is there
            try:
                self._record(*breach)
            finally:
                kill_family(process)
        self._read()
        self._working.pop(pid, None)

    def _record(self, piece: Piece, ending: str, limit: int) -> None:
        fields = {"work": piece.work, "target": piece.target, "ending": ending, "limit": limit}
        logger.warning(
            "Stopped: %(work)s %(target)s (%(ending)s, %(limit)s)", fields, extra={"fields": fields}
        )
        if piece.target is None:
            return
        try:
            Overrun.objects.create(**fields, version=piece.version)
            self.recorded += 1
        except Error as error:
            logger.warning("The overrun was not recorded, so the work will be tried again: %s", error)
        finally:
            connections.close_all()


_watchdog: _Watchdog | None = None


def watch_children() -> _Watchdog:
    """Hold the processes that this one forks from now on to their limits."""
    global _watchdog
    if _watchdog is None or _watchdog.pid != os.getpid():
        _watchdog = _Watchdog()
    return _watchdog


@contextmanager
def watched(piece: Piece) -> Iterator[None]:
    """In a process that nobody watches, it does nothing."""
    if _watchdog is None or _watchdog.pid == os.getpid():
        yield
        return
    _tell(_watchdog, piece, time.monotonic(), psutil.Process().memory_info().rss)
    try:
        yield
    finally:
        _tell(_watchdog)


def _tell(watchdog: _Watchdog, *news: object) -> None:
    with suppress(BrokenPipeError):  # a write this short is never mixed with another process's
        os.write(watchdog.outbox, json.dumps([os.getpid(), *news]).encode() + b"\n")


def run_watched(work: Callable[[], object]) -> None:
    """For a command: do the work in a child, and begin it again whenever a piece of it is stopped."""
    watchdog, forking = watch_children(), multiprocessing.get_context("fork")
    while True:
        connections.close_all()
        recorded = watchdog.recorded
        outcome, outlet = forking.Pipe(duplex=False)
        child = forking.Process(target=_work_and_answer, args=(work, outlet))
        child.start()
        outlet.close()
        try:
            failure = outcome.recv()
        except EOFError:
            child.join()
            watchdog.look()
            if watchdog.recorded > recorded:
                continue
            raise SystemExit(f"The calculating process ended with the status {child.exitcode}.") from None
        finally:
            outcome.close()
            child.kill()
            child.join()
        if failure:
            raise failure
        return


def _work_and_answer(work: Callable[[], object], outlet: Connection) -> None:
    set_pdeathsig("SIGKILL")
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which ends this
    failure = None
    try:
        work()
    except Exception as error:
        logger.debug("The work failed", exc_info=True)  # a traceback does not cross a pipe
        failure = error
    connections.close_all()
    outlet.send(failure)
