"""The processes of the service: web, the two workers and beat."""

import os
import shutil
import signal
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from portfolio.runtime.home import private_folder
from portfolio.runtime.processes import RecordedProcess

HOST = "127.0.0.1"
CONCURRENCY = 2
THREADS = 12  # of web. Heavy requests hold five at most and waiting edits three, so readers always find one
ABANDONED_AFTER_S = 86400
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
            env=self._environment(env),
            cwd=self._home / "run",  # gunicorn and Celery would load code from the user's working folder
            # Ctrl-C then reaches only the supervisor. Not a new session: Linux weighs niceness within one.
            process_group=0,
        )
        if self._niceness:
            with suppress(ProcessLookupError):
                os.setpriority(os.PRIO_PROCESS, child.pid, os.nice(0) + self._niceness)

    def become(self) -> NoReturn:
        """Run it in place of this process, so that signals and the exit status are its own."""
        os.chdir(self._home / "run")
        os.nice(self._niceness)
        os.execve(sys.executable, [sys.executable, *self._arguments], self._environment(os.environ))

    def _environment(self, env: Mapping[str, str]) -> dict[str, str]:
        # The processes are the parallelism: threads inside numerical libraries would only compete.
        return {"OMP_NUM_THREADS": "1", **env, "RESGUARDO_HOME": str(self._home)}


class _Web(Child):
    def start(self, env: Mapping[str, str] = os.environ) -> None:
        self.process.kill()
        shutil.rmtree(self._home / "spool", ignore_errors=True)  # what a killed process had half received
        super().start(env)

    def become(self) -> NoReturn:
        for left in private_folder(self._home, "spool").iterdir():
            with suppress(OSError):  # only the old ones: another web process may be using this home
                if time.time() - left.stat().st_mtime > ABANDONED_AFTER_S:
                    shutil.rmtree(left) if left.is_dir() else left.unlink()
        super().become()

    def _environment(self, env: Mapping[str, str]) -> dict[str, str]:
        """Uploads wait beside the documents, and not in a /tmp that may be small, or be memory."""
        return super()._environment(env) | {"TMPDIR": str(private_folder(self._home, "spool"))}


def web(home: Path, port: int) -> Child:
    return web_at(home, f"{HOST}:{port}")


def web_at(home: Path, address: str, concurrency: int = CONCURRENCY) -> Child:
    options = [
        f"--bind={address}",
        f"--workers={concurrency}",
        f"--threads={THREADS}",
        "--preload",
        "--timeout=120",  # with threads it bounds a frozen process, and not a slow transfer
        "--graceful-timeout=3",
        "--log-level=warning",
        "--no-control-socket",
    ]
    return _Web(home, "web", ["-m", "gunicorn", *options, "portfolio.config.wsgi"])


def background(home: Path) -> list[Child]:
    return [worker(home, "quick"), worker(home, "slow"), beat(home)]


def beat(home: Path) -> Child:
    return Child(home, "beat", ["-m", "portfolio.runtime.beat"])


def worker(home: Path, queue: str, concurrency: int = CONCURRENCY) -> Child:
    options = [
        f"--queues={queue}",
        f"--hostname={queue}@%h",
        f"--concurrency={concurrency}",
        "--without-gossip",
        "--without-mingle",
        "--without-heartbeat",
    ]
    return Child(home, queue, [*_CELERY, "worker", *options], niceness=10 if queue == "slow" else 0)


def stop(children: Sequence[Child]) -> None:
    """Stop them side by side, whether this process or an earlier one started them."""
    for child in children:
        child.process.send(signal.SIGTERM)
    deadline = time.monotonic() + STOP_TIMEOUT_S
    for child in children:
        child.process.wait(deadline - time.monotonic())
        child.process.kill()
