"""An export as the answer to a request."""

from contextlib import ExitStack
from tempfile import TemporaryFile

from django.http import FileResponse
from django.utils import timezone

from portfolio.exchange.exports.formats import MEDIA_TYPES, Export
from portfolio.exchange.exports.records import Asker
from portfolio.inventory.languages import english

_BLOCK_BYTES = 1 << 18


def download(export: Export, asker: Asker) -> FileResponse:
    """It goes by way of a temporary file.

    So a failure is an error and not a short table, a client can tell a cut download by its length, and no
    transaction waits on a slow one.
    """
    name = f"{export.name}-{timezone.localdate()}"
    with ExitStack() as on_failure:
        spool = on_failure.enter_context(TemporaryFile())
        with export.recorded(asker), english():
            export.write(spool, name)
        spool.seek(0)
        on_failure.pop_all()
    response = FileResponse(
        spool,
        as_attachment=True,
        filename=f"{name}.{'zip' if export.file_format == 'shp' else export.file_format}",
        content_type=MEDIA_TYPES[export.file_format]
        + ("; charset=utf-8" if export.file_format == "csv" else ""),
        headers={"Cache-Control": "no-store", "X-Export-Warnings": str(len(export.warnings))},
    )
    response.block_size = _BLOCK_BYTES
    return response
