"""What the zip says about itself."""

from dataclasses import dataclass
from datetime import datetime
from io import BytesIO
from typing import Any

from django.utils.translation import gettext as _

from portfolio.exchange.exports.writers import write_csv
from portfolio.safetyfile.models import DocumentVersion
from portfolio.safetyfile.models.documents import FileFault

_OF_VERSION = (
    "status",
    "issued_on",
    "approved_on",
    "in_force_on",
    "superseded_at",
    "superseded_by_id",
    "author",
    "note",
    "file_name",
    "size_bytes",
    "added_by",
    "added_at",
    "sha256",
)
COLUMNS = ("path", "integrity", "kind", "title", "version", *_OF_VERSION, "sha256_found", "version_id")


@dataclass
class Entry:
    """A version, and what was found when its file was read."""

    version: DocumentVersion
    path: str
    sha256_found: str = ""  # empty if there is no member
    fault: FileFault | None = None

    @property
    def complaint(self) -> str:
        reasons: dict[FileFault | None, str] = {
            FileFault.MISSING: _("MISSING from storage, so it is not in this zip"),
            FileFault.ALTERED: _("ALTERED: this is not the file that was filed"),
            FileFault.UNREADABLE: _("UNREADABLE in storage, so it is absent from this zip or cut short"),
        }
        return f"{self.path} ({self.version}): {reasons[self.fault]}."

    def row(self) -> dict[str, Any]:
        version, document = self.version, self.version.document
        cells = [self.path, self.fault.name if self.fault else "sound", document.kind, document.title]
        cells_of_version = [version.number, *(getattr(version, name) for name in _OF_VERSION)]
        return dict(zip(COLUMNS, [*cells, *cells_of_version, self.sha256_found, version.pk], strict=True))


def index_csv(entries: list[Entry]) -> bytes:
    stream = BytesIO()
    write_csv(COLUMNS, (entry.row() for entry in entries), stream)
    return stream.getvalue()


def warning(damaged: list[Entry], made_at: datetime) -> bytes:
    heading = _("This safety file is NOT sound. On %(date)s these files did not match their records:")
    lines = [heading % {"date": made_at.date()}, "", *(entry.complaint for entry in damaged), ""]
    return "\r\n".join(lines).encode("utf-8-sig")
