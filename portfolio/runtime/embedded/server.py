"""What the embedded database and broker have in common."""

import signal
from abc import ABC, abstractmethod
from pathlib import Path
from typing import IO

from portfolio.config.environment import SetupError
from portfolio.runtime.home import link_sockets, private_folder
from portfolio.runtime.processes import RecordedProcess, wait_until

START_TIMEOUT_S = 600  # recovery after a crash can be long, and a server that fails ends the wait at once
STOP_TIMEOUT_S = 60
LARGEST_LOG_BYTES = 10_000_000


class Server(ABC):
    """A server that belongs to a home, not to the process that happens to start it."""

    name: str
    title: str

    def __init__(self, home: Path) -> None:
        self.home = home
        self.process = RecordedProcess(private_folder(home, "run"), self.name)

    def is_running(self) -> bool:
        return self.process.find() is not None

    def start(self) -> None:
        """Return once the server answers, starting it unless it runs already."""
        link_sockets(self.home)
        if self.is_running() and self._becomes_ready():
            return
        self.process.kill()
        self._launch()
        if not self._becomes_ready():
            raise self._failure("did not start")

    def stop(self) -> None:
        self.process.send(signal.SIGINT)  # for both, an orderly stop that does not wait for clients
        self.process.wait(STOP_TIMEOUT_S)
        self.process.kill()

    @abstractmethod
    def _launch(self) -> None: ...

    @abstractmethod
    def _answers(self) -> bool: ...

    def _becomes_ready(self) -> bool:
        settled = wait_until(lambda: not self.is_running() or self._answers(), START_TIMEOUT_S)
        return settled and self.is_running()

    @property
    def _log_path(self) -> Path:
        return private_folder(self.home, "logs") / f"{self.name}.log"

    def _open_log(self) -> IO[bytes]:
        path = self._log_path
        if path.exists() and path.stat().st_size > LARGEST_LOG_BYTES:
            path.replace(path.with_suffix(".log.old"))
        return path.open("ab")

    def _failure(self, what: str) -> SetupError:
        last_lines = self._log_path.read_text(errors="replace").splitlines()[-8:]
        heading = f"The embedded {self.title} {what}. The end of {self._log_path}:"
        return SetupError("\n  ".join([heading, *last_lines]))
