"""Equal heavy work is done once. The processes of one host share it through files in the spool."""

import fcntl
import hashlib
import math
import os
import pickle
import secrets
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import psutil
from django.conf import settings

from portfolio.inventory.room import has_room

T = TypeVar("T")

KEPT_SECONDS = 3600
FILE_KEPT_SECONDS = 90  # for requests that were already waiting when it was begun


class _Made(NamedTuple):
    value: Any
    begun_at: float


def known(key: object) -> Any:
    """What `shared` has for a key that names all of its inputs, or None."""
    made = _read(_path(key))
    return made and made.value


def shared(key: object, make: Callable[[], T], *, begun_after: float = -math.inf) -> T:
    """What `make` gives, or gave for this key. Another process that is making it is waited for.

    Work that reads the database serves only requests that came before it began, so none gets older data than
    it would have got alone: give the request's arrival as `begun_after`.
    """
    path = _path(key)
    with _locked(path):
        made = _read(path)
        if made is None or made.begun_at < begun_after:
            begun_at = time.monotonic()
            made = _Made(make(), begun_at)
            _write(path, made)
    value: T = made.value
    return value


def shared_file(key: object, write: Callable[[IO[bytes]], T], *, begun_after: float) -> tuple[IO[bytes], T]:
    """The same for what writes a file, which comes back open."""

    def make() -> tuple[str, T]:
        kept = _folder() / f"{secrets.token_hex(16)}.file"
        with tempfile.NamedTemporaryFile() as draft:
            value = write(draft)
            draft.flush()
            _keep(Path(draft.name), kept)
        return str(kept), value

    name, value = shared(key, make, begun_after=begun_after)
    try:
        return Path(name).open("rb"), value
    except FileNotFoundError:
        return shared_file(key, write, begun_after=time.monotonic())


def _keep(draft: Path, kept: Path) -> None:
    try:
        os.link(draft, kept)
    except OSError:  # on another disk
        try:
            shutil.copyfile(draft, kept)
        except OSError:
            kept.unlink(missing_ok=True)
            raise


def forget_old() -> None:
    for path in _folder().iterdir():
        with suppress(OSError):
            kept_for = FILE_KEPT_SECONDS if path.suffix == ".file" else KEPT_SECONDS
            if abs(time.time() - path.stat().st_mtime) > kept_for:
                path.unlink()


def _folder() -> Path:
    spool: Path = settings.HOME / "spool"
    for folder in (spool, spool / "shared"):
        folder.mkdir(mode=0o700, exist_ok=True)
    return spool / "shared"


def _path(key: object) -> Path:
    whole = (key, version("resguardo"), psutil.boot_time())  # the monotonic clock begins again at a boot
    return _folder() / hashlib.sha256(ascii(whole).encode()).hexdigest()


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    forget_old()
    with path.with_suffix(".lock").open("wb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _read(path: Path) -> _Made | None:
    try:
        return _Made(*pickle.loads(path.read_bytes()))
    except (OSError, EOFError, pickle.UnpicklingError):  # absent, or half written
        return None


def _write(path: Path, made: _Made) -> None:
    if has_room():
        with suppress(OSError):  # it is then merely made again
            path.write_bytes(pickle.dumps(tuple(made)))
