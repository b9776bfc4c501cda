"""How documents, their versions and a search of them are read and written."""

from typing import Any

from rest_framework import serializers
from rest_framework.reverse import reverse

from portfolio.api.errors import ErrorSerializer
from portfolio.api.of_structure import Placed, Placing, VisibleId
from portfolio.api.strict import StrictModelSerializer, StrictSerializer
from portfolio.safetyfile.models import Document, DocumentKind, DocumentVersion, VersionStatus


class VersionSerializer(StrictModelSerializer[DocumentVersion]):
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


class DocumentSerializer(Placed, StrictModelSerializer[Document]):
    versions = VersionSerializer(many=True)

    class Meta:
        model = Document
        fields = ["id", "inventory", "structure", "kind", "title", "versions"]


class Superseding(StrictSerializer):
    supersedes = serializers.ListField(
        child=VisibleId(DocumentVersion, "version"),
        default=list,
        max_length=100,
        help_text="The ids of other documents' versions.",
    )

    def validate_supersedes(self, versions: list[DocumentVersion]) -> list[DocumentVersion]:
        return list(dict.fromkeys(versions))


class NewVersion(Superseding):
    file = serializers.FileField()
    status = serializers.ChoiceField(VersionStatus.choices, required=False)
    issued_on = serializers.DateField(required=False)
    approved_on = serializers.DateField(required=False)
    in_force_on = serializers.DateField(required=False)
    author = serializers.CharField(required=False)
    note = serializers.CharField(required=False)
    again = serializers.BooleanField(default=False)


class NewDocument(Placing, NewVersion):
    kind = serializers.ChoiceField(DocumentKind.choices)
    title = serializers.CharField(required=False)


class VersionStep(Superseding):
    status = serializers.ChoiceField(VersionStatus.choices)
    on = serializers.DateField(required=False)
    reason = serializers.CharField(required=False)


class AlreadyFiledSerializer(ErrorSerializer):
    version = VersionSerializer(required=False, help_text="The one that has these bytes.")


class DocumentQuerySerializer(StrictSerializer):
    q = serializers.CharField(help_text="Words, as in the search box of the documents' page.")
    inventory = serializers.CharField(required=False, help_text="Given with `structure`.")
    structure = serializers.CharField(required=False)
    kind = serializers.ChoiceField(DocumentKind.choices, required=False)
    superseded = serializers.BooleanField(required=False)
    page = serializers.IntegerField(min_value=1, default=1)

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if ("inventory" in values) != ("structure" in values):
            raise serializers.ValidationError("Give inventory and structure together, or neither.")
        return values


class ExcerptSerializer(StrictSerializer):
    page = serializers.IntegerField(allow_null=True)
    text = serializers.CharField(help_text="Plain text, not HTML.")


class HitSerializer(StrictSerializer):
    inventory = serializers.CharField(source="version.document.structure.inventory.code")
    structure = serializers.CharField(source="version.document.structure.code")
    kind = serializers.ChoiceField(DocumentKind.choices, source="version.document.kind")
    title = serializers.CharField(source="version.document.title")
    version = VersionSerializer()
    pages = serializers.ListField(child=serializers.IntegerField())
    excerpts = ExcerptSerializer(many=True)


class CoverageSerializer(StrictSerializer):
    """Of the files that were looked through, those whose text was not, or not all of it."""

    files = serializers.IntegerField()
    waiting = serializers.IntegerField()
    unsearchable = serializers.IntegerField()
    partly_searched = serializers.IntegerField()


class HitPageSerializer(StrictSerializer):
    count = serializers.IntegerField()
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    coverage = CoverageSerializer()
    results = HitSerializer(many=True)
