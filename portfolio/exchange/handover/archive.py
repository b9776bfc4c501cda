"""The zip itself. Each document is hashed as it passes, so the index comes last and says what was found."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from io import BytesIO
from tempfile import SpooledTemporaryFile
from typing import IO

from django.template.loader import render_to_string
from django.utils import timezone

from portfolio.exchange.handover.index import Entry, index_csv, warning
from portfolio.exchange.handover.names import path_of, slug
from portfolio.exchange.handover.results import model_files
from portfolio.exchange.handover.streaming import ZipStream
from portfolio.exchange.handover.tables import tables_of
from portfolio.inventory.models import Structure
from portfolio.inventory.snapshots import snapshot
from portfolio.safetyfile.files import CHUNK_BYTES, storage
from portfolio.safetyfile.models import DocumentVersion
from portfolio.safetyfile.models.documents import FileFault

logger = logging.getLogger(__name__)

WARNING_NAME = "00-WARNING-DAMAGED-FILES.txt"


class Handover:
    """The caller has checked who asks. `damaged` is complete once `chunks` has been run through."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._made_at = timezone.localtime()
        self._zip = ZipStream(self._made_at)
        self._sums: dict[str, str] = {}
        self.entries: list[Entry] = []
        self.file_name = f"safety-file-{slug(structure.code, str(structure.pk))}-{self._made_at.date()}.zip"

    @property
    def damaged(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.fault]

    def chunks(self) -> Iterator[bytes]:
        return (chunk for chunk in self._members() if chunk)

    def _members(self) -> Iterator[bytes]:
        with ExitStack() as cleanup:
            records: list[tuple[str, str, IO[bytes]]] = []
            # Spooled, so that no transaction waits on a slow download.
            with snapshot():
                versions = DocumentVersion.objects.filter(document__structure=self._structure)
                order = ("document__kind", "document__title", "document_id", "number")
                self.entries = [
                    Entry(version, path_of(version))
                    for version in versions.select_related("document").order_by(*order)
                ]
                for table in tables_of(self._structure):
                    spool = cleanup.enter_context(SpooledTemporaryFile(CHUNK_BYTES))
                    table.write(spool)
                    records.append((f"tables/{table.name}.csv", table.description, spool))
                model = model_files(self._structure)
            records += [(f"model/{name}", about, BytesIO(text.encode())) for name, about, text in model.files]
            for name, _, stream in records:
                yield from self._add(name, stream)
        for entry in self.entries:
            yield from self._add_document(entry)

        if self.damaged:
            yield from self._add(WARNING_NAME, BytesIO(warning(self.damaged, self._made_at)))
        context = {
            "structure": self._structure,
            "made_at": self._made_at,
            "entries": self.entries,
            "damaged": self.damaged,
            "records": [(name, about, self._sums[name]) for name, about, _ in records],
            "caveats": model.caveats,
        }
        yield from self._add("index.csv", BytesIO(index_csv(self.entries)))
        yield from self._add(
            "index.html", BytesIO(render_to_string("exchange/handover.html", context).encode())
        )
        sums = "".join(f"{sha256}  {name}\n" for name, sha256 in self._sums.items())
        yield from self._add("SHA256SUMS", BytesIO(sums.encode()))
        yield self._zip.end()

    def _add(self, name: str, stream: IO[bytes]) -> Iterator[bytes]:
        size = stream.seek(0, 2)
        stream.seek(0)
        chunks = iter(partial(stream.read, CHUNK_BYTES), b"")
        self._sums[name] = yield from self._zip.add(name, chunks, size, compress=True)

    def _add_document(self, entry: Entry) -> Iterator[bytes]:
        # The hash on record, not the one found, so that `sha256sum -c` fails on a damaged file.
        self._sums[entry.path] = entry.version.sha256
        with ExitStack() as cleanup:
            with _noting_failure(entry):
                stored = cleanup.enter_context(storage().open(entry.version.file.name, "rb"))
                size = stored.size
            if entry.fault:
                return
            # Not compressed: PDFs, scans and office files already are.
            entry.sha256_found = yield from self._zip.add(
                entry.path, _read(stored, entry), size, compress=False
            )
        if not entry.fault and entry.sha256_found != entry.version.sha256:
            entry.fault = FileFault.ALTERED


def _read(stored: IO[bytes], entry: Entry) -> Iterator[bytes]:
    with _noting_failure(entry):
        while chunk := stored.read(CHUNK_BYTES):
            yield chunk


@contextmanager
def _noting_failure(entry: Entry) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        entry.fault = FileFault.MISSING
    except Exception:  # each storage has errors of its own
        logger.exception("Cannot read the file of document version %s", entry.version.pk)
        entry.fault = FileFault.UNREADABLE
