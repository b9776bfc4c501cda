"""The processes of the service: web, the two workers and beat."""

import os
import shutil
import signal
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from portfolio.runtime.home import private_folder
from portfolio.runtime.processes import RecordedProcess

HOST = "127.0.0.1"
STOP_TIMEOUT_S = 8  # tasks are idempotent, so one that is cut short is simply done again

_CELERY = (
    *("-W", "ignore:You're running the worker with superuser privileges"),
    *("-m", "celery", "--quiet", "--app=portfolio.config.celery"),
)


class Child:
    """A Python process of the service."""

    def __init__(self, home: Path, name: str, arguments: Sequence[str], *, niceness: int = 0) -> None:
        self.name = name
        self._home = home
        self._arguments = arguments
        self._niceness = niceness
        self.process = RecordedProcess(private_folder(home, "run"), name)

    def is_running(self) -> bool:
        return self.process.find() is not None

    def start(self, env: Mapping[str, str] = os.environ) -> None:
        self.process.kill()  # a killed parent leaves its pool behind
        child = self.process.start(
            [sys.executable, *self._arguments],
            # The processes are the parallelism: threads inside numerical libraries would only compete.
            env={"OMP_NUM_THREADS": "1", **env, "RESGUARDO_HOME": str(self._home)},
            cwd=self._home / "run",  # gunicorn and Celery would load code from the user's working folder
            # Ctrl-C then reaches only the supervisor. Not a new session: Linux weighs niceness within one.
            process_group=0,
        )
        if self._niceness:
            with suppress(ProcessLookupError):
                os.setpriority(os.PRIO_PROCESS, child.pid, os.nice(0) + self._niceness)


class _Web(Child):
    def start(self, env: Mapping[str, str] = os.environ) -> None:
        """Uploads wait beside the documents, and not in a /tmp that may be small, or be memory."""
        self.process.kill()
        shutil.rmtree(self._home / "spool", ignore_errors=True)  # what a killed process had half received
        super().start({**env, "TMPDIR": str(private_folder(self._home, "spool"))})


def web(home: Path, port: int) -> Child:
    options = [
        f"--bind={HOST}:{port}",
        "--workers=2",
        "--threads=4",  # browsers hold idle connections, each of which would block a plain worker
        "--preload",
        "--timeout=120",  # with threads it bounds a frozen process, and not a slow transfer
        "--graceful-timeout=3",
        "--log-level=warning",
        "--no-control-socket",
    ]
    return _Web(home, "web", ["-m", "gunicorn", *options, "portfolio.config.wsgi"])


def background(home: Path) -> list[Child]:
    beat = Child(home, "beat", [*_CELERY, "beat", "--schedule=beat-schedule"])
    return [_worker(home, "quick"), _worker(home, "slow", niceness=10), beat]


def _worker(home: Path, queue: str, niceness: int = 0) -> Child:
    options = [
        f"--queues={queue}",
        f"--hostname={queue}@%h",
        "--concurrency=2",
        "--without-gossip",
        "--without-mingle",
        "--without-heartbeat",
    ]
    return Child(home, queue, [*_CELERY, "worker", *options], niceness=niceness)


def stop(children: Sequence[Child]) -> None:
    """Stop them side by side, whether this process or an earlier one started them."""
    for child in children:
        child.process.send(signal.SIGTERM)
    deadline = time.monotonic() + STOP_TIMEOUT_S
    for child in children:
        child.process.wait(deadline - time.monotonic())
        child.process.kill()
