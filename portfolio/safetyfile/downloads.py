"""Handing out a version's file so that no browser will run it. The caller has checked who asks."""

from django.http import FileResponse
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.safetyfile import files
from portfolio.safetyfile.models import DocumentVersion


def attachment(version: DocumentVersion) -> FileResponse:
    try:
        file = version.file.storage.open(version.file.name, "rb")
    except OSError as error:
        raise Refusal(
            _("The file of “%(name)s” is missing or cannot be read. Have it restored from a backup.")
            % {"name": version}
        ) from error
    if file.size != version.size_bytes:
        file.close()
        raise Refusal(
            _("The file of “%(name)s” is not the one that was filed. Have it restored from a backup.")
            % {"name": version}
        )
    response = FileResponse(
        file,
        as_attachment=True,
        filename=files.plain_name(version.file_name),
        content_type="application/octet-stream",
        headers={
            "X-Content-Type-Options": "nosniff",
            "Content-Security-Policy": "sandbox; default-src 'none'",
            "Cache-Control": "private, no-store",
            "X-Checksum-SHA256": version.sha256,
        },
    )
    response.block_size = files.CHUNK_BYTES
    response["Content-Length"] = version.size_bytes
    return response
