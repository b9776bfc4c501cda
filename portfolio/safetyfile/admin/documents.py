"""The list of every structure's documents. They are filed and changed on their own pages."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.admin.base import ScopedFilter, WithPage
from portfolio.safetyfile.models import DocumentVersion
from portfolio.safetyfile.models.documents import FileFault


class FaultFilter(admin.SimpleListFilter):
    title = _("file fault")
    parameter_name = "fault"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        return list(FileFault.choices)

    def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(file_check__fault=self.value()) if self.value() else queryset


@admin.register(DocumentVersion)
class DocumentVersionAdmin(WithPage):
    list_display = ["title", "structure", "kind", "number", "issued_on", "status", "fault"]
    list_filter = ["document__kind", "status", FaultFilter, ("document__structure__inventory", ScopedFilter)]
    list_select_related = ["document__structure", "file_check"]
    search_fields = ["document__title", "document__structure__code", "document__structure__name", "=sha256"]
    ordering = ["-id"]

    def may_edit(self, user: Any, obj: Any) -> bool:
        return False

    def change_view(self, request: Any, object_id: str, *args: Any, **kwargs: Any) -> Any:
        return redirect(
            get_object_or_404(self.get_queryset(request), pk=object_id if object_id.isdecimal() else 0)
        )

    @admin.display(description=_("title"), ordering="document__title")
    def title(self, version: DocumentVersion) -> str:
        return version.document.title

    @admin.display(description=_("structure"), ordering="document__structure__code")
    def structure(self, version: DocumentVersion) -> str:
        return str(version.document.structure)

    @admin.display(description=_("kind"), ordering="document__kind")
    def kind(self, version: DocumentVersion) -> str:
        return version.document.get_kind_display()

    @admin.display(description=_("file fault"), ordering="file_check__fault")
    def fault(self, version: DocumentVersion) -> str:
        return version.file_check.get_fault_display() if hasattr(version, "file_check") else ""
