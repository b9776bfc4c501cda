"""Processes that may outlive whoever started them, and that a later run can find and end safely.

A process id alone proves nothing, since the system reuses it. So the record of a process holds its start time
too, and a random mark that its descendants inherit and by which they are known once it is gone.
"""

import json
import os
import secrets
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

MARK_VARIABLE = "RESGUARDO_PROCESS_MARK"


def new_mark() -> str:
    return f"resguardo-{secrets.token_hex(8)}"


def wait_until(condition: Callable[[], bool], timeout_s: float) -> bool:
    deadline = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.03)
    return True


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


class RecordedProcess:
    """One named process of a home, with its descendants. Callers take turns, under a lock of their own."""

    def __init__(self, run_folder: Path, name: str) -> None:
        self._path = run_folder / f"{name}.json"
        self._child: subprocess.Popen[bytes] | None = None

    def start(
        self, command: Sequence[str], *, env: Mapping[str, str], mark: str | None = None, **options: Any
    ) -> subprocess.Popen[bytes]:
        mark = mark or new_mark()
        self._write(mark=mark)  # first, so that being killed on the next line leaves no unknown process
        self._child = subprocess.Popen(
            command, env={**env, MARK_VARIABLE: mark}, stdin=subprocess.DEVNULL, **options
        )
        with suppress(psutil.NoSuchProcess):
            self._write(mark=mark, pid=self._child.pid, started=_started(psutil.Process(self._child.pid)))
        return self._child

    def find(self) -> psutil.Process | None:
        """The recorded process, if it still runs."""
        if self._child:
            self._child.poll()  # collects it if it has ended
        record = self._read()
        with suppress(KeyError, psutil.Error):
            process = psutil.Process(record["pid"])
            if _started(process) == record["started"] and is_alive(process):
                return process
        return None

    def send(self, number: signal.Signals) -> None:
        if process := self.find():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

    def wait(self, timeout_s: float) -> bool:
        return wait_until(lambda: self.find() is None, timeout_s)

    def kill(self) -> None:
        """End whatever is left of the process and its descendants, and forget them."""
        if mark := self._read().get("mark"):
            wait_until(lambda: not self._kill_survivors(mark), timeout_s=10)
        self._path.unlink(missing_ok=True)

    def _kill_survivors(self, mark: str) -> bool:
        survivors = [process for process in map(_open, psutil.pids()) if process and _bears(process, mark)]
        if leader := self.find():
            with suppress(psutil.NoSuchProcess):
                survivors += [leader, *leader.children(recursive=True)]
        for process in survivors:
            with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
                process.kill()
        return bool(survivors)

    def _write(self, **fields: object) -> None:
        draft = self._path.with_suffix(".draft")
        draft.write_text(json.dumps({"record": str(self._path), **fields}))
        draft.replace(self._path)

    def _read(self) -> dict[str, Any]:
        try:
            record: dict[str, Any] = json.loads(self._path.read_text())
        except (FileNotFoundError, ValueError):
            return {}
        # A copy of a running home must not take the original's processes for its own.
        return record if record.get("record") == str(self._path) else {}


def _open(pid: int) -> psutil.Process | None:
    try:
        return psutil.Process(pid) if pid != os.getpid() else None
    except psutil.Error:
        return None


def _started(process: psutil.Process) -> str:
    if not psutil.LINUX:
        return str(process.create_time())
    # Ticks since this boot: on Linux the time of day of a start moves whenever the clock is set.
    try:
        ticks = Path(f"/proc/{process.pid}/stat").read_bytes().rpartition(b")")[2].split()[19].decode()
    except OSError as error:
        raise psutil.NoSuchProcess(process.pid) from error
    return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()}+{ticks}"


def _bears(process: psutil.Process, mark: str) -> bool:
    try:
        # PostgreSQL writes its title over its environment, so it bears the mark as its cluster name.
        words = process.cmdline()
        if " ".join(words).startswith(f"postgres: {mark}:") or f"--cluster_name={mark}" in words:
            return True
        return process.uids().real == os.getuid() and process.environ().get(MARK_VARIABLE) == mark
    except (psutil.Error, OSError):
        return False
