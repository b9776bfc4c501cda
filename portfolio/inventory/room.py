"""Keeping some of the disk free. The database may share it, and stops when it is full."""

import errno
import shutil
import tempfile
from pathlib import Path

from django.conf import settings
from psycopg.errors import DiskFull


def free_bytes() -> dict[str, int]:
    """Where files are kept, and where they wait meanwhile."""
    return {"files": _free(Path(settings.MEDIA_ROOT)), "temporary": _free(Path(tempfile.gettempdir()))}


def _free(folder: Path) -> int:
    return shutil.disk_usage(next(each for each in (folder, *folder.parents) if each.exists())).free


def has_room(for_bytes: int = 0) -> bool:
    return min(free_bytes().values()) >= for_bytes + (settings.DISK_RESERVE_MB << 20)


def require_room() -> None:
    if not has_room():
        raise OSError(errno.ENOSPC, "The disk is too full")


def is_for_want_of_room(error: BaseException | None) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return error is not None and isinstance(error.__cause__, DiskFull)
