"""A zip that is handed on as it is written."""

import hashlib
import zipfile
from collections.abc import Generator, Iterable
from datetime import datetime
from io import RawIOBase
from typing import Any


class _Outbox(RawIOBase):
    """It cannot seek, so zipfile puts each member's size after it."""

    def __init__(self) -> None:
        self._chunks: list[bytes] = []

    def write(self, data: Any) -> int:
        self._chunks.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        """Even once closed: the zip of a download that was cut off flushes as it is collected."""

    def take(self) -> bytes:
        data, self._chunks = b"".join(self._chunks), []
        return data


class ZipStream:
    def __init__(self, made_at: datetime) -> None:
        self._made_at = made_at.timetuple()[:6]
        self._outbox = _Outbox()
        self._zip = zipfile.ZipFile(self._outbox, "w")

    def add(
        self, name: str, chunks: Iterable[bytes], size: int, *, compress: bool
    ) -> Generator[bytes, None, str]:
        """Yields the zip's next bytes, and returns the member's SHA-256."""
        info = zipfile.ZipInfo(name, self._made_at)
        info.compress_type = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
        info.external_attr = 0o100644 << 16
        info.file_size = size  # by which zipfile knows whether it needs zip64
        digest = hashlib.sha256()
        with self._zip.open(info, "w") as member:
            for chunk in chunks:
                digest.update(chunk)
                member.write(chunk)
                yield self._outbox.take()
        yield self._outbox.take()
        return digest.hexdigest()

    def end(self) -> bytes:
        self._zip.close()
        return self._outbox.take()
