"""An export as the answer to a request."""

from contextlib import ExitStack
from typing import IO, Any

from django.http import FileResponse
from django.utils import timezone

from portfolio.exchange.exports.formats import MEDIA_TYPES, Export
from portfolio.exchange.exports.records import Asker, Shares
from portfolio.inventory.aside import arrival_of, step_aside
from portfolio.inventory.languages import english
from portfolio.inventory.room import require_room
from portfolio.inventory.sharing import shared_file
from portfolio.inventory.snapshots import snapshot

_BLOCK_BYTES = 1 << 18


def download(request: Any, export: Export, asker: Asker) -> FileResponse:
    """It goes by way of a temporary file.

    So a failure is an error and not a short table, a client can tell a cut download by its length, no
    transaction waits on a slow one, and equal requests that wait together get one file.
    """
    require_room()
    step_aside(request)
    name = f"{export.name}-{timezone.localdate()}"

    def write(stream: IO[bytes]) -> tuple[Shares, list[str]]:
        with snapshot(jit=False), english():
            export.write(stream, name)
            return export.shares(), export.warnings

    key = ("export", name, export.identity())
    spool, (shares, export.warnings) = shared_file(key, write, begun_after=arrival_of(request))
    with ExitStack() as on_failure:
        on_failure.enter_context(spool)
        export.record(asker, shares)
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
