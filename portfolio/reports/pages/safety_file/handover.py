"""The download of a structure's whole safety file."""

from typing import Any

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from portfolio.exchange.exports.records import Asker, record_safety_file
from portfolio.exchange.handover import Handover
from portfolio.exchange.models.exports import Way
from portfolio.reports.pages.safety_file.frame import Route, structure_for


def whole_file(request: Any, pk: int) -> StreamingHttpResponse:
    structure = structure_for(request, pk)
    handover = Handover(structure)
    record_safety_file(Asker(request.user.get_username(), Way.ADMIN), structure)
    headers = {
        "Content-Disposition": content_disposition_header(True, handover.file_name),
        "X-Accel-Buffering": "no",  # or nginx would keep a copy on its disk
    }
    return StreamingHttpResponse(handover.chunks(), content_type="application/zip", headers=headers)


HANDOVER_PAGES: list[Route] = [("structures/<int:pk>/safety-file.zip", whole_file, "safety-file-zip")]
