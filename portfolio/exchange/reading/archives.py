"""Zip files, which include xlsx and ods."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from . import limits
from .errors import ReadError

_DAMAGED = "The file is a damaged or incomplete zip archive or workbook. Save or download it again."


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """The archive, once it is known to be whole and within the limits."""
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise ReadError(_DAMAGED) from None
    with archive:
        members = archive.infolist()
        if len(members) > limits.MAX_ARCHIVE_MEMBERS:
            raise ReadError(f"The archive holds more than the limit of {limits.MAX_ARCHIVE_MEMBERS:,} files.")
        limits.check_size("Unpacked, the file", sum(m.file_size for m in members), limits.MAX_UNPACKED_BYTES)
        if any(member.flag_bits & 1 for member in members):
            raise ReadError("The archive is protected by a password. Save it without one.")
        # Python unpacks the other methods without a bound on memory.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise ReadError("The archive uses an unusual compression method. Zip it again with Deflate.")
        try:
            # A member that is larger than it declares fails its checksum here.
            damaged = archive.testzip() is not None
        except (zlib.error, EOFError, NotImplementedError, ValueError, OSError):
            damaged = True
        if damaged:
            raise ReadError(_DAMAGED)
        yield archive


def member_names(archive: zipfile.ZipFile) -> list[PurePosixPath]:
    """The files in an archive, without those that macOS adds."""
    names = [PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")]
    return [name for name in names if "__MACOSX" not in name.parts and not name.name.startswith(".")]


def extract(archive: zipfile.ZipFile, name: PurePosixPath, target: Path) -> None:
    """Unpack one file to a path of our choosing, so that no name in an archive reaches the disk."""
    member = next(m for m in archive.infolist() if PurePosixPath(m.filename) == name)
    with archive.open(member) as source, target.open("wb") as copy:
        shutil.copyfileobj(source, copy)
