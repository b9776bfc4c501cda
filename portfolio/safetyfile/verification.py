"""Holding the stored files against their hashes.

What is due is read from the database, so a check that was missed or cut short is taken up again.
"""

import logging
import time
from collections.abc import Iterator
from datetime import datetime

from django.db import transaction
from django.db.models.functions import Coalesce

from portfolio.inventory.cron import has_struck
from portfolio.inventory.dates import database_now
from portfolio.inventory.jobs import try_lock
from portfolio.safetyfile import files
from portfolio.safetyfile.models import DocumentVersion, FileCheck
from portfolio.safetyfile.models.documents import FileFault

logger = logging.getLogger(__name__)


def check_file(*, version: DocumentVersion) -> FileCheck:
    """Read all of it, and record what was found. A file that has been restored loses its fault."""
    fault, detail = "", ""
    try:
        found = files.stored_digest(version.file.name)
    except FileNotFoundError:
        fault = FileFault.MISSING
    except (
        Exception
    ) as error:  # each storage has errors of its own, and none may stop the other files' checks
        fault, detail = FileFault.UNREADABLE, f"{type(error).__name__}: {error}"
    else:
        if found != (version.sha256, version.size_bytes):
            fault, detail = FileFault.ALTERED, f"{found.size_bytes} B, SHA-256 {found.sha256}"
    values = {"checked_at": database_now(), "fault": fault, "detail": detail}
    return FileCheck.objects.update_or_create(version=version, defaults=values)[0]


def next_due(now: datetime) -> DocumentVersion | None:
    """The file that has gone longest unread, if the schedule has struck since. Filing counts as a reading."""
    versions = DocumentVersion.objects.annotate(read_at=Coalesce("file_check__checked_at", "added_at"))
    oldest = versions.order_by("read_at").first()
    return oldest if oldest and has_struck("VERIFY_SCHEDULE", oldest.read_at, now) else None


def check_due_files(*, seconds: float) -> bool:
    """Work for about that long, and say whether any are left. One worker at a time does this."""
    deadline = time.monotonic() + seconds
    while True:
        with transaction.atomic():
            if not try_lock(FileCheck, 0) or not (version := next_due(database_now())):
                return False
            if fault := check_file(version=version).fault:
                logger.error("The file %s, of version %s, is %s", version.file.name, version.pk, fault)
        if time.monotonic() >= deadline:
            return True


def orphans() -> list[str]:
    """Files with no record. An upload that is running looks just the same, so we never delete one."""
    stored = set(_names_under(files.FOLDER))  # first, so that an upload which ends meanwhile is not listed
    return sorted(stored.difference(DocumentVersion.objects.values_list("file", flat=True)))


def _names_under(folder: str) -> Iterator[str]:
    try:
        folders, names = files.storage().listdir(folder)
    except (FileNotFoundError, NotImplementedError):
        return
    yield from (f"{folder}/{name}" for name in names)
    for inner in folders:
        yield from _names_under(f"{folder}/{inner}")
