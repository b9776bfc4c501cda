"""The zip itself: writing it whole or not at all, and checking all of it before it is believed."""

import errno
import hashlib
import json
import os
import secrets
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import localtime
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from pydantic import ValidationError

from portfolio.inventory.errors import Refusal
from portfolio.runtime.backup.manifest import FORMAT, Manifest, Member
from portfolio.safetyfile.files import CHUNK_BYTES, Digest

MANIFEST, SEAL = "manifest.json", "manifest.sha256"
# What zipfile raises for broken bytes. RuntimeError: a flag says "encrypted", or names an unknown method.
_BROKEN = (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)


class Damaged(Refusal):
    def __init__(self, path: Path, reason: str) -> None:
        super().__init__(f"{path} is damaged: {reason}. Nothing was changed.")


class Writer:
    def __init__(self, zip_file: ZipFile) -> None:
        self._zip = zip_file

    def add(self, path: str, chunks: Iterable[bytes], *, compress: bool = True) -> Digest:
        entry = ZipInfo(path, localtime()[:6])
        entry.compress_type = ZIP_DEFLATED if compress else ZIP_STORED
        found, size = hashlib.sha256(), 0
        with self._zip.open(entry, "w", force_zip64=True) as member:
            for chunk in chunks:
                found.update(chunk)
                size += member.write(chunk)
        return Digest(found.hexdigest(), size)

    def finish(self, manifest: Manifest) -> None:
        digest = self.add(MANIFEST, [manifest.model_dump_json(indent=1).encode()])
        self.add(SEAL, [digest.sha256.encode()])


def check_target(path: Path, *, overwrite: bool) -> None:
    if path.exists() and not path.is_file():
        raise Refusal(f"Cannot write {path}: it is not a regular file.")
    if os.path.lexists(path) and not overwrite:
        raise Refusal(f"{path} already exists. Choose another name, or give --overwrite.")


@contextmanager
def writing(path: Path, *, overwrite: bool) -> Iterator[Writer]:
    """The archive takes its name only once it is on the disk and has been read back."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".resguardo-{secrets.token_hex(8)}.part")
    try:
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as stream:
            try:
                with ZipFile(stream, "w") as zip_file:
                    yield Writer(zip_file)
                stream.flush()
                os.fsync(stream.fileno())
                with checked(draft):
                    _publish(draft, target, overwrite=overwrite)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise Refusal(f"Cannot write {path}: {error.strerror or error}.") from error


def _publish(draft: Path, target: Path, *, overwrite: bool) -> None:
    check_target(target, overwrite=overwrite)
    if overwrite:
        draft.replace(target)
    else:
        try:
            os.link(draft, target)  # unlike renaming, it fails if the name was taken this very moment
        except OSError as error:
            if error.errno == errno.EEXIST:
                raise
            draft.rename(target)  # removable and network disks may have no links
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


class Archive:
    def __init__(self, path: Path, zip_file: ZipFile) -> None:
        self.path, self._zip = path, zip_file
        self.manifest = self._read_manifest()

    def open(self, member: Member) -> IO[bytes]:
        return self._zip.open(member.path)

    def chunks(self, member: Member) -> Iterator[bytes]:
        """Its bytes, and then a refusal if they were not those that the manifest records."""
        found, size = hashlib.sha256(), 0
        with self._reading(member.path), self.open(member) as stream:
            while size <= member.size_bytes and (chunk := stream.read(CHUNK_BYTES)):
                found.update(chunk)
                size += len(chunk)
                yield chunk
        if (found.hexdigest(), size) != (member.sha256, member.size_bytes):
            raise Damaged(self.path, f"{member.path} has been altered")

    def check(self) -> None:
        listed = Counter([MANIFEST, SEAL, *(member.path for member in self.manifest.members)])
        held = Counter(self._zip.namelist())
        if lacking := listed - held:
            raise Damaged(self.path, f"it lacks {min(lacking)}")
        if foreign := held - Counter(set(listed)):
            raise Damaged(self.path, f"it holds {min(foreign)!r}, which is no part of the backup")
        for member in self.manifest.members:
            for _ in self.chunks(member):
                pass

    @contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except (*_BROKEN, OSError) as error:
            raise Damaged(self.path, f"{name} cannot be read ({error})") from error

    def _read_manifest(self) -> Manifest:
        if not {MANIFEST, SEAL} <= set(self._zip.namelist()):
            raise Refusal(f"{self.path} is not a backup of Resguardo: it lacks {MANIFEST} or {SEAL}.")
        with self._reading(MANIFEST):
            text = self._zip.read(MANIFEST)
            if hashlib.sha256(text).hexdigest().encode() != self._zip.read(SEAL).strip():
                raise Damaged(self.path, f"{MANIFEST} has been altered")
            document = json.loads(text)
        number = document.get("format") if isinstance(document, dict) else None
        if isinstance(number, int) and number > FORMAT:
            raise Refusal(
                f"{self.path} was made by a newer release: it has format {number}, and this one reads up to "
                f"format {FORMAT}. Upgrade Resguardo first. Nothing was changed."
            )
        try:
            return Manifest.model_validate(document)
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            raise Damaged(self.path, f"{MANIFEST} is not valid at {place!r} ({first['msg']})") from error


@contextmanager
def checked(path: Path) -> Iterator[Archive]:
    """An archive of which every byte has been read and found to be as it was written."""
    if path.exists() and not path.is_file():
        raise Refusal(f"Cannot read {path}: it is not a regular file.")
    with path.open("rb") as stream:
        begins_as_zip = stream.read(4) == b"PK\x03\x04"
        try:
            zip_file = ZipFile(stream)
        except (*_BROKEN, OSError) as error:
            if begins_as_zip:
                raise Damaged(path, "it was cut short, or its table of contents is broken") from error
            raise Refusal(f"{path} is not a backup of Resguardo.") from error
        with zip_file:
            archive = Archive(path, zip_file)
            archive.check()
            yield archive
