"""`/api/v1/documents/`: the safety files' documents, with their versions."""

from typing import Any

import django_filters
from django.db.models import Prefetch, QuerySet, prefetch_related_objects
from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.generics import get_object_or_404
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import FormParser, MultiPartParser
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from portfolio.api import document_shapes as shapes
from portfolio.api.base import etag, takes
from portfolio.api.errors import Conflict, ErrorSerializer, error_body
from portfolio.api.of_structure import OfStructureViewSet, StructureFilter
from portfolio.api.strict import StrictJSONParser
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
from portfolio.safetyfile import documents, files
from portfolio.safetyfile.downloads import attachment
from portfolio.safetyfile.models import Document, DocumentKind, DocumentVersion, VersionStatus
from portfolio.safetyfile.texts.search import search_documents

VERSION = r"versions/(?P<number>[0-9]{1,9})"
_NUMBER = OpenApiParameter("number", int, OpenApiParameter.PATH)
_FILED = {201: shapes.VersionSerializer, 409: shapes.AlreadyFiledSerializer, 411: ErrorSerializer}


class DocumentFilter(StructureFilter):
    kind = django_filters.ChoiceFilter(choices=DocumentKind.choices)
    status = django_filters.ChoiceFilter("versions__status", choices=VersionStatus.choices, distinct=True)
    sha256 = django_filters.CharFilter("versions__sha256", "iexact", distinct=True)


class WhateverIsAccepted(DefaultContentNegotiation):
    """A client that asks for a PDF gets its file, or else an error in JSON."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class DocumentViewSet(OfStructureViewSet[Document]):
    """The documents of the safety files. A write answers with the version, and with its document's ETag."""

    model = Document
    serializer_class = shapes.DocumentSerializer
    filterset_class = DocumentFilter
    parser_classes = [MultiPartParser]
    orderings = ("title",)
    query_parameters = {"search": tuple(shapes.DocumentQuerySerializer().fields)}

    def loaded(self, visible: QuerySet[Document]) -> QuerySet[Document]:
        versions = DocumentVersion.objects.select_related("extraction", "file_check")
        return visible.select_related("structure__inventory").prefetch_related(Prefetch("versions", versions))

    def edited_state(self, row: Document) -> Any:
        versions = [(each.pk, each.status, each.issued_on, each.author) for each in row.versions.all()]
        return [super().edited_state(row), versions]

    @extend_schema(request=shapes.NewDocument, responses=_FILED)
    def create(self, request: Any) -> Response:
        """File a new document. For engineers."""
        if not request.user.grants_for(Role.ENGINEER):  # before the file is read
            raise takes(Role.ENGINEER)
        values = self.valid(shapes.NewDocument)
        return self._file(self.named_structure(values, Role.ENGINEER), values)

    @extend_schema(request=shapes.NewVersion, responses=_FILED)
    @action(["post"], detail=True)
    def versions(self, request: Any, pk: str) -> Response:
        """File its next version. For engineers."""
        self.require(Role.ENGINEER, self.get_object())
        values = self.valid(shapes.NewVersion)
        # No lock is held while a large file is stored. A version overwrites nothing, so none is needed.
        self.check_match(document := self.get_object())
        return self._file(document.structure, values | {"document": document})

    @extend_schema(parameters=[_NUMBER], request=shapes.VersionStep, responses=shapes.VersionSerializer)
    @action(
        ["post"],
        detail=True,
        url_path=f"{VERSION}/status",
        parser_classes=[StrictJSONParser, FormParser, MultiPartParser],
    )
    def status(self, request: Any, pk: str, number: str) -> Response:
        """For engineers. Withdrawing what was approved or in force takes a manager."""
        version, values = self._version(number), self.valid(shapes.VersionStep)
        self.require(documents.role_to_change(version, values["status"]), version.document)
        self.check_match(version.document)
        return self._shown(documents.change_status(version=version, **values, **self._who()))

    @extend_schema(
        parameters=[_NUMBER],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY, 409: ErrorSerializer},
    )
    @action(["get"], detail=True, url_path=f"{VERSION}/file", content_negotiation_class=WhateverIsAccepted)
    def file(self, request: Any, pk: str, number: str) -> HttpResponseBase:
        """The file, streamed. 409 if it is missing or of another size."""
        version = self._version(number)
        try:
            return attachment(version)
        except Refusal as refusal:
            raise Conflict(str(refusal)) from None

    @extend_schema(parameters=[shapes.DocumentQuerySerializer], responses=shapes.HitPageSerializer)
    @action(["get"], detail=False)
    def search(self, request: Any) -> Response:
        """The versions that have all these words in their text, title or file name, best first."""
        given = {name: value for name, value in request.GET.items() if name != "format"}
        query = shapes.DocumentQuerySerializer(data=given)
        query.is_valid(raise_exception=True)
        values = dict(query.validated_data)
        if "structure" in values:
            values["structure_id"] = self.named_structure(values, Role.VIEWER).pk
        found = search_documents(request.user, values.pop("q"), **values)
        if (number := found.page.number) != values["page"]:
            raise NotFound(f"The last page is {number}.")
        prefetch_related_objects(
            [hit.version for hit in found.hits], "document__structure__inventory", "file_check"
        )
        address = request.build_absolute_uri()
        page = {
            "count": found.page.paginator.count,
            "next": replace_query_param(address, "page", number + 1) if found.page.has_next() else None,
            "previous": replace_query_param(address, "page", number - 1) if number > 1 else None,
            "coverage": found.coverage,
            "results": found.hits,
        }
        return Response(shapes.HitPageSerializer(page, context=self.get_serializer_context()).data)

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, documents.AlreadyFiled):
            twin = shapes.VersionSerializer(exc.version, context=self.get_serializer_context()).data
            return Response(error_body(str(exc), "already_filed") | {"version": twin}, 409)
        if isinstance(exc, files.TooLarge):
            return Response(error_body(str(exc), "too_large"), 413)
        return super().handle_exception(exc)

    def _file(self, structure: Structure, values: dict[str, Any]) -> Response:
        if len(self.request.FILES.getlist("file")) > 1:
            raise ValidationError({"file": ["Send one file at a time."]})
        file = values.pop("file")
        version = documents.add_version(
            structure=structure, stream=file, file_name=file.name, **values, **self._who()
        )
        return self._shown(version, 201)

    def _version(self, number: str) -> DocumentVersion:
        version: DocumentVersion = get_object_or_404(self.get_object().versions.all(), number=number)
        return version

    def _who(self) -> dict[str, Any]:
        return {"by": self.request.user.get_username(), "via": "api"}

    def _shown(self, version: DocumentVersion, status: int = 200) -> Response:
        shown = shapes.VersionSerializer(version, context=self.get_serializer_context()).data
        document = self.get_queryset().get(pk=version.document_id)
        return Response(shown, status, headers={"ETag": etag(self.edited_state(document), shown)})
