"""`/api/v1/documents/`: the safety files' documents, with their versions."""

from typing import Any

import django_filters
from django.db.models import Prefetch, QuerySet
from django.http.response import HttpResponseBase
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.generics import get_object_or_404
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import MultiPartParser
from rest_framework.response import Response
from rest_framework.reverse import reverse

from portfolio.api.structures import Pages
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
from portfolio.safetyfile import documents, files
from portfolio.safetyfile.downloads import attachment
from portfolio.safetyfile.models import Document, DocumentKind, DocumentVersion, VersionStatus

VERSION = r"versions/(?P<number>[0-9]{1,9})"


class NullForUnknown(serializers.ModelSerializer[Any]):
    def to_representation(self, instance: Any) -> dict[str, Any]:
        shown = super().to_representation(instance)
        return {key: None if value == "" else value for key, value in shown.items()}


class VersionSerializer(NullForUnknown):
    text = serializers.CharField(source="extraction.state", allow_null=True)
    fault = serializers.CharField(source="file_check.fault", allow_null=True)
    checked_at = serializers.DateTimeField(source="file_check.checked_at", allow_null=True)
    download = serializers.SerializerMethodField()

    class Meta:
        model = DocumentVersion
        fields = [
            *("id", "document", "number", "issued_on", "author", "note"),
            *("status", "approved_on", "in_force_on", "superseded_at", "superseded_by"),
            *("file_name", "size_bytes", "sha256", "added_by", "added_at"),
            *("text", "fault", "checked_at", "download"),
        ]

    def get_download(self, version: DocumentVersion) -> str:
        return reverse(
            "api-document-file", [version.document_id, version.number], request=self.context["request"]
        )


class DocumentSerializer(serializers.ModelSerializer[Document]):
    inventory = serializers.CharField(source="structure.inventory.code")
    structure = serializers.CharField(source="structure.code")
    versions = VersionSerializer(many=True)

    class Meta:
        model = Document
        fields = ["id", "inventory", "structure", "kind", "title", "versions"]


class Superseding(serializers.Serializer[Any]):
    supersedes = serializers.ListField(child=serializers.IntegerField(), default=list, max_length=100)

    def validate_supersedes(self, ids: list[int]) -> list[DocumentVersion]:
        visible = DocumentVersion.objects.visible_to(self.context["request"].user)
        found = {pk: visible.filter(pk=pk).first() for pk in ids}
        if unknown := [pk for pk, version in found.items() if version is None]:
            raise serializers.ValidationError(f"There is no version with the id {unknown[0]}.")
        return [version for version in found.values() if version]


class NewVersion(Superseding):
    file = serializers.FileField()
    status = serializers.ChoiceField(VersionStatus.choices, required=False)
    issued_on = serializers.DateField(required=False)
    approved_on = serializers.DateField(required=False)
    in_force_on = serializers.DateField(required=False)
    author = serializers.CharField(required=False)
    note = serializers.CharField(required=False)
    again = serializers.BooleanField(default=False)


class NewDocument(NewVersion):
    inventory = serializers.CharField()
    structure = serializers.CharField()
    kind = serializers.ChoiceField(DocumentKind.choices)
    title = serializers.CharField(required=False)


class Step(Superseding):
    status = serializers.ChoiceField(VersionStatus.choices)
    on = serializers.DateField(required=False)
    reason = serializers.CharField(required=False)


class DocumentFilter(django_filters.FilterSet):
    inventory = django_filters.CharFilter("structure__inventory__code")
    organisation = django_filters.CharFilter("structure__organisation__code")
    structure = django_filters.CharFilter("structure__code")
    status = django_filters.ChoiceFilter("versions__status", choices=VersionStatus.choices, distinct=True)
    sha256 = django_filters.CharFilter("versions__sha256", "iexact", distinct=True)

    class Meta:
        model = Document
        fields = ["kind"]


class WhateverIsAccepted(DefaultContentNegotiation):
    """A client that asks for a PDF gets its file, or else an error in JSON."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class DocumentViewSet(viewsets.ReadOnlyModelViewSet[Document]):
    serializer_class = DocumentSerializer
    filterset_class = DocumentFilter
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[Document]:
        versions = DocumentVersion.objects.select_related("extraction", "file_check")
        visible = Document.objects.visible_to(self.request.user).select_related("structure__inventory")
        return visible.prefetch_related(Prefetch("versions", versions))

    def create(self, request: Any) -> Response:
        if not request.user.grants_for(Role.ENGINEER):  # before the file is read
            raise _takes(Role.ENGINEER)
        values = self._valid(NewDocument)
        structure = get_object_or_404(
            Structure.objects.visible_to(request.user),
            inventory__code=values.pop("inventory"),
            code=values.pop("structure"),
        )
        _require(request, Role.ENGINEER, structure)
        return self._file(structure, values)

    @action(["post"], detail=True, parser_classes=[MultiPartParser])
    def versions(self, request: Any, pk: str) -> Response:
        document = self.get_object()
        _require(request, Role.ENGINEER, document.structure)
        return self._file(document.structure, self._valid(NewVersion) | {"document": document})

    @action(["post"], detail=True, url_path=f"{VERSION}/status")
    def status(self, request: Any, pk: str, number: str) -> Response:
        version, values = self._version(number), self._valid(Step)
        _require(request, documents.role_to_change(version, values["status"]), version.document.structure)
        return self._shown(documents.change_status(version=version, **values, **self._who()))

    @action(["get"], detail=True, url_path=f"{VERSION}/file", content_negotiation_class=WhateverIsAccepted)
    def file(self, request: Any, pk: str, number: str) -> HttpResponseBase:
        version = self._version(number)
        try:
            return attachment(version)
        except Refusal as refusal:
            return Response({"detail": str(refusal)}, 409)

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, documents.AlreadyFiled):
            return Response({"detail": str(exc), "version": self._shown(exc.version).data}, 409)
        if isinstance(exc, Refusal):
            return Response({"detail": str(exc)}, 413 if isinstance(exc, files.TooLarge) else 400)
        return super().handle_exception(exc)

    def _file(self, structure: Structure, values: dict[str, Any]) -> Response:
        file = values.pop("file")
        version = documents.add_version(
            structure=structure, stream=file, file_name=file.name, **values, **self._who()
        )
        return self._shown(version, 201)

    def _version(self, number: str) -> DocumentVersion:
        version: DocumentVersion = get_object_or_404(self.get_object().versions.all(), number=number)
        return version

    def _valid(self, shape: type[Superseding]) -> dict[str, Any]:
        given = shape(data=self.request.data, context=self.get_serializer_context())
        given.is_valid(raise_exception=True)
        # A misspelt `status` or `issued_on` would otherwise put a document in force as of today.
        if unknown := sorted(set(self.request.data) - set(given.fields)):
            raise serializers.ValidationError({name: ["There is no such field."] for name in unknown})
        if len(self.request.FILES.getlist("file")) > 1:
            raise serializers.ValidationError({"file": ["Send one file at a time."]})
        return dict(given.validated_data)

    def _who(self) -> dict[str, Any]:
        return {"by": self.request.user.get_username(), "via": "api"}

    def _shown(self, version: DocumentVersion, status: int = 200) -> Response:
        return Response(VersionSerializer(version, context=self.get_serializer_context()).data, status)


def _require(request: Any, role: Role, structure: Structure) -> None:
    if not request.user.holds(role, structure.inventory_id, structure.organisation_id):
        raise _takes(role)


def _takes(role: Role) -> PermissionDenied:
    return PermissionDenied(f"This takes the role of {role.value}.")
