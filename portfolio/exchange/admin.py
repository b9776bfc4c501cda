from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

import riskcalc
from portfolio.exchange import services
from portfolio.exchange.models import ExportRecord, ExportShare, Import, Profile, ReviewItem
from portfolio.exchange.registers.values import field_label, shown
from portfolio.inventory.admin.base import ScopedAdmin, ScopedFilter, holds_somewhere
from portfolio.inventory.errors import Refusal
from portfolio.inventory.phrases import translated
from portfolio.inventory.scoping import Role

MOST_REFUSALS_SHOWN = 10


@admin.register(ReviewItem)
class ReviewItemAdmin(ScopedAdmin):
    list_before_template = "reports/imports/_review_note.html"
    actions = ["accept", "dismiss"]  # type: ignore[assignment]
    list_display = ["structure_link", "reason", "field_name", "in_the_file", "why", "source", "standing"]
    list_display_links = None
    list_filter = ["status", "reason", "field", ("structure__inventory", ScopedFilter)]
    list_select_related = ["structure", "raised_by"]
    search_fields = ["structure__search_text", "message"]
    fields = ["structure", "reason", "field", "why", "status", "decided_by", "decided_at"]
    readonly_fields = ["why"]

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        return super().get_queryset(request).defer(*(f"raised_by__{name}" for name in Import.BULKY_FIELDS))

    def may_edit(self, user: Any, obj: Any) -> bool:
        return False  # items are decided, not edited

    @admin.display(description=ReviewItem._meta.get_field("message").verbose_name, ordering="message")
    def why(self, item: ReviewItem) -> str:
        return translated(item.message)

    def has_decide_permission(self, request: Any) -> bool:
        return holds_somewhere(request.user, Role.ENGINEER)

    @admin.display(description=gettext_lazy("structure"), ordering="structure__code")
    def structure_link(self, item: ReviewItem) -> str:
        return format_html(
            '<a href="{}">{}</a>', reverse("origins", args=[item.structure_id]), item.structure
        )

    @admin.display(description=gettext_lazy("field"), ordering="field")
    def field_name(self, item: ReviewItem) -> str:
        return field_label(item.field) if item.field else _("the whole row")

    @admin.display(description=gettext_lazy("in the file"))
    def in_the_file(self, item: ReviewItem) -> str:
        return shown(item.value if item.field else item.value["values"].get("name"))

    @admin.display(description=gettext_lazy("from"))
    def source(self, item: ReviewItem) -> str:
        return _("%(file)s, row %(row)d") % {"file": item.raised_by, "row": item.row}

    @admin.display(description=gettext_lazy("status"), ordering="status")
    def standing(self, item: ReviewItem) -> str:
        return (
            f"{item.get_status_display()} ({item.decided_by})"
            if item.decided_by
            else item.get_status_display()
        )

    @admin.action(description=gettext_lazy("Accept: store the file's value"), permissions=["decide"])
    def accept(self, request: Any, items: QuerySet[ReviewItem]) -> None:
        self._decide(request, items, services.accept_item, _("Accepted: %d."))

    @admin.action(description=gettext_lazy("Dismiss: keep what is stored"), permissions=["decide"])
    def dismiss(self, request: Any, items: QuerySet[ReviewItem]) -> None:
        self._decide(request, items, services.dismiss_item, _("Dismissed: %d."))

    def _decide(
        self, request: Any, items: QuerySet[ReviewItem], decide: Callable[..., Any], done: str
    ) -> None:
        chosen, refusals = list(items), []
        for item in chosen:
            try:
                decide(item_id=item.pk, author=request.user.get_username(), user=request.user)
            except Refusal as refusal:
                refusals.append(f"{item}: {translated(str(refusal))}")
        self.message_user(request, done % (len(chosen) - len(refusals)))
        for refusal_text in refusals[:MOST_REFUSALS_SHOWN]:
            self.message_user(request, refusal_text, "error")

    def get_actions(self, request: Any) -> dict[str, Any]:
        actions: dict[str, Any] = super().get_actions(request)
        return {name: action for name, action in actions.items() if name != "delete_selected"}


@admin.register(Profile)
class ProfileAdmin(ScopedAdmin):
    """Profiles are made and changed on the mapping page of an upload, beside a real file."""

    list_display = ["name", "inventory"]
    list_select_related = ["inventory"]
    search_fields = ["name"]
    fields = readonly_fields = ["name", "inventory", "mapping"]

    def has_add_permission(self, request: Any) -> bool:
        return False

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    @admin.display(description=gettext_lazy("mapping"))
    def mapping(self, profile: Profile) -> str:
        return format_html("<pre>{}</pre>", riskcalc.dump_study(profile.document))


@admin.register(ExportRecord)
class ExportRecordAdmin(ScopedAdmin):
    """Of an export that reached beyond an administrator's scope, they see only their own part."""

    list_display = fields = ["created_at", "user", "way", "subject", "file_format", "selection", "row_count"]
    readonly_fields = ["selection", "row_count"]
    list_display_links = None
    list_filter = ["way", "subject", "created_at"]
    search_fields = ["user"]
    search_help_text = gettext_lazy("User")

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        shares = ExportShare.objects.visible_to(request.user).filter(record=OuterRef("pk"))
        own = shares.values("record").annotate(total=Sum("rows")).values("total")
        records: QuerySet[Any] = super().get_queryset(request).annotate(own_rows=Subquery(own))
        return records

    def has_view_permission(self, request: Any, obj: Any = None) -> bool:
        return holds_somewhere(request.user, Role.ADMINISTRATOR)

    def may_edit(self, user: Any, obj: Any) -> bool:
        return False

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        """A filter typed into the address could otherwise probe the rows and filters that are not shown."""
        return lookup.partition("__")[0] in self.list_filter

    @admin.display(description=gettext_lazy("filters"))
    def selection(self, record: Any) -> str:
        if (record.own_rows or 0) < record.rows:
            return _("Reaches beyond your scope")
        return "; ".join(f"{name} = {value}" for name, value in record.filters.items()) or _("None")

    @admin.display(description=gettext_lazy("rows"))
    def row_count(self, record: Any) -> int:
        return int(record.own_rows or 0)
