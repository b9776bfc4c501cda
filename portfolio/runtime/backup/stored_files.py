"""The files that rows name, on their way into an archive and out of it. The store may have no local path."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import NamedTuple

from django.core.files import File
from django.core.files.storage import Storage

from portfolio.exchange.models import Upload
from portfolio.inventory.errors import Refusal
from portfolio.reports.pdf import keeping
from portfolio.runtime.backup import catalogue
from portfolio.runtime.backup.archive import Archive, Writer
from portfolio.runtime.backup.manifest import (
    Fault,
    Kind,
    Manifest,
    StoredFile,
    Trouble,
    file_path,
    inside_store,
)
from portfolio.safetyfile import files


class Source(NamedTuple):
    folder: str
    table: str
    columns: str  # the name in the store, the name for people, and the SHA-256


# SQL and not models: a backup takes the tables as they are, which may be as an earlier release left them.
SOURCES: dict[Kind, Source] = {
    "document": Source(files.FOLDER, "safetyfile_documentversion", "file, file_name, sha256"),
    "report": Source(keeping.FOLDER, "reports_issuedreport", "stored_as, file_name, sha256"),
    "upload": Source("uploads", "exchange_upload", "file, file_name, NULL"),
}


@dataclass(frozen=True, slots=True)
class Record:
    kind: Kind
    name: str
    file_name: str
    sha256: str | None


def storage_of(kind: Kind) -> Storage:
    return Upload._meta.get_field("file").storage if kind == "upload" else files.storage()


def records(tables: Collection[str]) -> list[Record]:
    return [
        Record(kind, *row)
        for kind, source in SOURCES.items()
        if source.table in tables
        for row in catalogue.rows(f"SELECT DISTINCT ON (1) {source.columns} FROM {source.table} ORDER BY 1")
        if row[0]
    ]


def save(wanted: list[Record], writer: Writer) -> tuple[list[StoredFile], list[Fault]]:
    saved, faults = [], []
    for record in wanted:
        digest, trouble = _save_one(record, writer)
        if digest:
            saved.append(StoredFile(kind=record.kind, name=record.name, **digest._asdict()))
        if trouble and not _has_expired(record):
            faults.append(
                Fault(kind=record.kind, name=record.name, file_name=record.file_name, fault=trouble)
            )
    return saved, faults


def _save_one(record: Record, writer: Writer) -> tuple[files.Digest | None, Trouble | None]:
    """Trouble with reading concerns this file alone. Trouble with writing ends the backup."""
    trouble: Trouble | None = None

    def chunks(stream: files.Stream) -> Iterator[bytes]:
        nonlocal trouble
        try:
            while chunk := stream.read(files.CHUNK_BYTES):
                yield chunk
        except Exception:  # each storage has errors of its own
            trouble = "unreadable"

    with ExitStack() as stack:
        try:
            stream = stack.enter_context(storage_of(record.kind).open(inside_store(record.name), "rb"))
        except FileNotFoundError:
            return None, "missing"
        except Exception:
            return None, "unreadable"
        digest = writer.add(file_path(record.name), chunks(stream), compress=False)
    return digest, trouble or (None if record.sha256 in (None, digest.sha256) else "altered")


def _has_expired(record: Record) -> bool:
    """Uploads alone are ever deleted, and one may have been since the snapshot."""
    return record.kind == "upload" and not Upload.objects.filter(file=record.name).exists()


def strangers(manifest: Manifest) -> list[str]:
    """The files in the store that the archive does not know."""
    known = {file.name for file in manifest.files} | {fault.name for fault in manifest.faults}
    try:
        return sorted(
            name
            for kind, source in SOURCES.items()
            for name in _names_under(storage_of(kind), source.folder)
            if name not in known
        )
    except Exception as error:
        raise Refusal(f"The store of files cannot be listed: {error}. Nothing was changed.") from error


def _names_under(storage: Storage, folder: str) -> Iterator[str]:
    try:
        folders, names = storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (f"{folder}/{name}" for name in names)
    for inner in folders:
        yield from _names_under(storage, f"{folder}/{inner}")


def restore(archive: Archive) -> None:
    """A name is random and is never used for other bytes, so this takes nothing from the data in place."""
    troubles = {fault.name: fault.fault for fault in archive.manifest.faults}
    for file in archive.manifest.files:
        storage, trouble = storage_of(file.kind), troubles.get(file.name)
        try:
            found = _digest(storage, file.name)
            # A copy that was bad when backed up must not take the place of one that may be good.
            if found == (file.sha256, file.size_bytes) or trouble == "unreadable" or (trouble and found):
                continue
            if found:  # damaged, or half written by a restore that was killed
                storage.delete(file.name)
            _put(archive, file, storage)
        except Exception as error:
            raise Refusal(
                f"{file.name} could not be stored: {error}. The database was not changed."
            ) from error


def _put(archive: Archive, file: StoredFile, storage: Storage) -> None:
    with archive.open(file) as stream:
        content = File(stream)
        content.size = file.size_bytes
        name = storage.save(file.name, content)
    if name != file.name:
        storage.delete(name)
        raise OSError(f"the store renamed it to {name}")
    if _digest(storage, name) != (file.sha256, file.size_bytes):
        raise OSError("it reads back differently")


def _digest(storage: Storage, name: str) -> files.Digest | None:
    try:
        with storage.open(name, "rb") as stored:
            return files.digest_of(stored)
    except FileNotFoundError:
        return None
