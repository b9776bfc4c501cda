"""The private folders and the locks of an installation's home."""

import fcntl
import os
import pwd
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from portfolio.config import environment
from portfolio.config.environment import SetupError


def private_folder(home: Path, name: str) -> Path:
    """A folder of the home that only we can enter, however open the home itself is."""
    folder = home / name
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(mode=0o700, exist_ok=True)
        owner = folder.stat().st_uid
        if owner != os.geteuid():
            raise SetupError(
                f"{folder} belongs to the user {account_name(owner)}. "
                "Run Resguardo as that user, or set RESGUARDO_HOME to another folder."
            )
        folder.chmod(0o700)
    except OSError as error:
        raise SetupError(f"Cannot keep data in {home} (RESGUARDO_HOME): {error.strerror}.") from error
    return folder


def account_name(uid: int) -> str:
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:  # containers often run under a number with no account
        return str(uid)


def claim_outside_folder(home: Path) -> Path:
    """Make the home's folder under /tmp. Anyone could have made it first, so check that it is ours."""
    folder = environment.outside_folder(home)
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
        raise SetupError(f"{folder} is in the way: Resguardo did not make it. Have it removed.")
    return folder


def link_sockets(home: Path) -> None:
    """Lay the short way to the sockets, if this home needs one."""
    link = environment.socket_folder(home)
    if link != home / "run":
        claim_outside_folder(home)
        with suppress(FileExistsError):
            link.symlink_to(home / "run")


def open_lock(home: Path, name: str) -> IO[str]:
    """A file to lock. The system frees its lock when the process ends, however it ends."""
    return (private_folder(home, "run") / f"{name}.lock").open("a")


def try_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def locked(home: Path, name: str) -> Iterator[None]:
    with open_lock(home, name) as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield
