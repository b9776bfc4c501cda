"""One helper, as its web process sees it: started when it is needed, and held to the limits of a worker."""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

import psutil
from django.conf import settings

from portfolio.inventory import room, setbacks
from portfolio.inventory.errors import out_of_memory, out_of_time
from portfolio.inventory.models.overruns import Ending
from portfolio.inventory.setbacks import Setback
from portfolio.inventory.watchdog import ROUND_SECONDS, Begun, Piece, kill_family
from portfolio.runtime.helpers.messages import Answer, Question

logger = logging.getLogger(__name__)

_HARMLESS_BYTES = 8 << 20  # what other processes may write meanwhile, on a disk that was short already


class Stopped(Exception):
    def __init__(self, setback: Setback) -> None:
        self.setback = setback


class Helper:
    def __init__(self) -> None:
        self._folder = tempfile.mkdtemp(prefix="helper-")  # so that one which is killed leaves nothing
        self._pipe, theirs = Pipe()
        with theirs:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", "portfolio.runtime.helpers", str(theirs.fileno())],
                env=os.environ | {"TMPDIR": self._folder},
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )
        self._process = psutil.Process(self._child.pid)
        self._is_ready = False

    @property
    def is_worth_keeping(self) -> bool:
        with suppress(psutil.Error):
            is_small = self._process.memory_info().rss <= settings.RESTING_MEMORY_MB << 20
            return is_small and self._child.poll() is None
        return False

    def ask(self, question: Question, seconds: int) -> Answer:
        """Raises Stopped, having ended the helper."""
        try:
            if not self._is_ready:
                self._receive(settings.JOB_SECONDS)
                self._is_ready = True
            self._pipe.send(question)
            answer: Answer = self._receive(seconds)
        except (EOFError, ConnectionError, psutil.NoSuchProcess):
            raise self._stopped(setbacks.CRASHED) from None
        return answer

    def end(self) -> None:
        if self._child.poll() is None:
            kill_family(self._process)
        self._child.wait()
        self._pipe.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _receive(self, seconds: int) -> Any:
        piece = Piece("request", None, "", seconds, settings.TASK_MEMORY_MB)
        begun = Begun(piece, time.monotonic(), self._process.memory_info().rss)
        was_free = min(room.free_bytes().values())
        while not self._pipe.poll(ROUND_SECONDS):
            match begun.breach(self._child.pid):
                case (Ending.TIME, limit):
                    raise self._stopped(setbacks.stopped(out_of_time(limit)))
                case (Ending.MEMORY, limit):
                    raise self._stopped(setbacks.stopped(out_of_memory(limit)))
            if not room.has_room() and was_free - min(room.free_bytes().values()) > _HARMLESS_BYTES:
                raise self._stopped(setbacks.NO_ROOM)
        return self._pipe.recv()

    def _stopped(self, setback: Setback) -> Stopped:
        logger.warning("A helper was stopped (%s): %s", setback.code, setback.message)
        self.end()
        return Stopped(setback)
