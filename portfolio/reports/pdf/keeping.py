"""The files of issued reports. They share the documents' storage, under a folder of their own."""

import hashlib
from collections.abc import Iterator
from io import BytesIO

from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.reports.models import IssuedReport
from portfolio.safetyfile import files
from portfolio.safetyfile.models.documents import FileFault

FOLDER = "reports"


class Damaged(Refusal):
    def __init__(self, report: IssuedReport, fault: FileFault) -> None:
        super().__init__(
            _(
                "The file of report %(number)s is missing or is not the one issued. Have it restored from a backup."
            )
            % {"number": report.pk}
        )
        self.report, self.fault = report, fault


def store(content: bytes) -> tuple[str, files.Digest]:
    digest = files.digest_of(BytesIO(content))
    return files.store(BytesIO(content), digest, FOLDER), digest


def content_of(report: IssuedReport) -> bytes:
    """The very bytes that were issued."""
    try:
        with files.storage().open(report.stored_as, "rb") as stored:
            content: bytes = stored.read()
    except FileNotFoundError as error:
        raise Damaged(report, FileFault.MISSING) from error
    except Exception as error:  # each storage has errors of its own
        raise Damaged(report, FileFault.UNREADABLE) from error
    if hashlib.sha256(content).hexdigest() != report.sha256:
        raise Damaged(report, FileFault.ALTERED)
    return content


def damaged_reports() -> Iterator[Damaged]:
    for report in IssuedReport.objects.defer("covers").iterator():
        try:
            content_of(report)
        except Damaged as damage:
            yield damage
