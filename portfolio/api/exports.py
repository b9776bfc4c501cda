"""`/api/v1/exports/`: the structures that the list's filters select, or their history, as one file."""

from typing import Any

from django.http import FileResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request

from portfolio.api.structures import StructureFilter, StructureViewSet
from portfolio.exchange.exports.downloads import download
from portfolio.exchange.exports.formats import FORMATS, HISTORY_FORMATS, MEDIA_TYPES, Export
from portfolio.exchange.exports.history import RESULT_HISTORY, History
from portfolio.exchange.exports.priority_history import PRIORITY_HISTORY
from portfolio.exchange.exports.records import Asker
from portfolio.exchange.models.exports import Way
from portfolio.inventory.models import Structure

_BODIES = {"geojson": OpenApiTypes.OBJECT}
_CRS = OpenApiParameter("crs", str, description="For gpkg and shp, such as `EPSG:25830`. WGS 84 by default.")
_WARNINGS = OpenApiParameter(
    "X-Export-Warnings",
    int,
    OpenApiParameter.HEADER,
    description="How many texts a shapefile had to cut, all its reasons counting as one. Its zip lists them.",
    response=[200],
)


class ExportFilter(StructureFilter):
    as_of = None  # a file holds today's results; past ones are in the history


def _documented(name: str, formats: tuple[str, ...], *parameters: OpenApiParameter) -> Any:
    return extend_schema(
        operation_id=f"exports_{name}",
        filters=True,
        parameters=[OpenApiParameter("file_format", str, OpenApiParameter.PATH, enum=formats), *parameters],
        responses={(200, MEDIA_TYPES[each]): _BODIES.get(each, OpenApiTypes.BINARY) for each in formats},
    )


class ExportViewSet(StructureViewSet):
    filterset_class = ExportFilter
    query_parameters = {"export_structures": ("crs",)}

    def known_parameters(self) -> set[str]:
        return super().known_parameters() | set(ExportFilter.base_filters)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """The address names the format, whatever `Accept` says. Errors are JSON."""
        return super().perform_content_negotiation(request, force=True)

    @_documented("structures", FORMATS, _CRS, _WARNINGS)
    def export_structures(self, request: Request, file_format: str) -> FileResponse:
        """One row for each structure, with its current results. A shapefile comes as a zip."""
        return self._download(request, file_format, None)

    @_documented("history", HISTORY_FORMATS)
    def export_history(self, request: Request, file_format: str) -> FileResponse:
        """One row for each screening result and assessment of the structures that the filters select."""
        return self._download(request, file_format, RESULT_HISTORY)

    @_documented("priority_history", HISTORY_FORMATS)
    def export_priority_history(self, request: Request, file_format: str) -> FileResponse:
        """One row for each priority that the structures which the filters select have had."""
        return self._download(request, file_format, PRIORITY_HISTORY)

    def _download(self, request: Request, file_format: str, history: History | None) -> FileResponse:
        chosen = self.filter_queryset(self.get_queryset()).order_by().values("pk")
        structures = Structure.objects.visible_to(request.user).filter(pk__in=chosen)
        export = Export(structures, file_format, history, request.query_params.get("crs"), user=request.user)
        return download(
            request, export, Asker(request.user.get_username(), Way.API, request.query_params.dict())
        )


EXPORT_ROUTES = [
    path(
        f"exports/{name}.<slug:file_format>",
        ExportViewSet.as_view({"get": f"export_{name.replace('-', '_')}"}),
        name=f"api-export-{name}",
    )
    for name in ("structures", "history", "priority-history")
]
