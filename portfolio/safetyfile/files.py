"""The bytes of a version: measuring them, storing them, and the name that they are shown under."""

import hashlib
import logging
import re
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePosixPath
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

from django.conf import settings
from django.core.files import File
from django.core.files.storage import Storage
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.safetyfile.models import DocumentVersion

logger = logging.getLogger(__name__)

FOLDER = "documents"
CHUNK_BYTES = 1 << 20
MEGABYTE = 1 << 20
LONGEST_NAME_BYTES = 240  # so that a download can be saved on any file system

Stream = IO[bytes] | File  # type: ignore[type-arg]


class TooLarge(Refusal):
    def __init__(self) -> None:
        super().__init__(
            _(
                "The file is larger than the limit of %(limit)s MB (RESGUARDO_MAX_DOCUMENT_MB). Nothing was filed."
            )
            % {"limit": settings.MAX_DOCUMENT_MB}
        )


class Digest(NamedTuple):
    sha256: str
    size_bytes: int


def storage() -> Storage:
    return DocumentVersion._meta.get_field("file").storage


def most_bytes() -> int:
    return int(settings.MAX_DOCUMENT_MB * MEGABYTE)


def plain_name(given: str) -> str:
    """Without folders, or the unseen characters that break a header or disguise an extension."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
    name = "".join(letter for letter in last if letter.isprintable()).strip(". ") or "document"
    if len(name.encode()) <= LONGEST_NAME_BYTES:
        return name
    suffix = PurePosixPath(name).suffix[:12]
    return name.encode()[: LONGEST_NAME_BYTES - len(suffix.encode())].decode(errors="ignore") + suffix


def digest_of(stream: Stream) -> Digest:
    found, size = hashlib.sha256(), 0
    while chunk := stream.read(CHUNK_BYTES):
        found.update(chunk)
        size += len(chunk)
    return Digest(found.hexdigest(), size)


def stored_digest(name: str) -> Digest:
    with storage().open(name, "rb") as stored:
        return digest_of(stored)


@contextmanager
def measured(stream: Stream) -> Iterator[tuple[Any, Digest]]:
    """The whole stream, as a file that can be read again, with its hash. Refuses an empty or too large one."""
    with _rewindable(stream) as source:
        file = source if isinstance(source, File) else File(source)
        file.seek(0, 2)
        if not (size := file.tell()):
            raise Refusal(_("The file is empty."))
        if size > most_bytes():
            raise TooLarge
        file.seek(0)
        digest = digest_of(file)
        file.seek(0)
        yield file, digest


@contextmanager
def _rewindable(stream: Stream) -> Iterator[Stream]:
    if stream.seekable():
        yield stream
        return
    with TemporaryFile() as copy:
        while copy.tell() <= most_bytes() and (chunk := stream.read(CHUNK_BYTES)):
            copy.write(chunk)
        yield copy


def store(file: Any, expected: Digest, folder: str = FOLDER) -> str:
    """Save it under a new name of our own, and read it back."""
    key = uuid.uuid4().hex
    name = f"{folder}/{key[:2]}/{key}"
    try:
        name = storage().save(name, file)
        found = stored_digest(name)
    except OSError as error:
        logger.exception("A document could not be stored")
        discard(name)
        reason = error.strerror or type(error).__name__
        raise Refusal(_("The file could not be stored: %(reason)s.") % {"reason": reason}) from error
    if found != expected:
        discard(name)
        raise Refusal(
            _("What was stored differs from the file given. Was it still being written? Try again.")
        )
    return name


def discard(name: str) -> None:
    """Only for a file that this very upload stored, and that surely has no record."""
    with suppress(OSError):  # it is then an orphan, which does no harm
        storage().delete(name)
