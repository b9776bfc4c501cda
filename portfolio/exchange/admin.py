from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

import riskcalc
from portfolio.exchange import services
from portfolio.exchange.models import ExportRecord, ExportShare, Import, Profile, ReviewItem
from portfolio.exchange.registers.stored import stored_values
from portfolio.exchange.registers.values import field_label, field_text, value_of
from portfolio.inventory.admin.base import ScopedAdmin, ScopedFilter, holds_somewhere
from portfolio.inventory.errors import Refusal
from portfolio.inventory.phrases import translated
from portfolio.inventory.scoping import Role

MOST_REFUSALS_SHOWN = 10


class FieldFilter(admin.SimpleListFilter):
    title = gettext_lazy("field")
    parameter_name = "field"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        names = model_admin.get_queryset(request).exclude(field="").order_by().values_list("field", flat=True)
        return sorted(((name, field_label(name)) for name in names.distinct()), key=lambda pair: pair[1])

    def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset if self.value() is None else queryset.filter(field=self.value())


@admin.register(ReviewItem)
class ReviewItemAdmin(ScopedAdmin):
    list_before_template = "reports/imports/_review_note.html"
    actions = ["accept", "dismiss"]  # type: ignore[assignment]
    list_display = [
        "structure_link",
        "reason",
        "field_name",
        "in_the_file",
        "stored_now",
        "why",
        "source",
        "standing",
    ]
    list_display_links = None
    list_filter = ["status", "reason", FieldFilter, ("structure__inventory", ScopedFilter)]
    list_select_related = ["structure", "raised_by"]
    search_fields = ["structure__search_text", "message"]
    fields = ["structure", "reason", "field_name", "why", "status", "decided_by", "decided_at"]
    readonly_fields = ["field_name", "why"]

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
        return field_text(item.field, item.value if item.field else item.value["values"].get("name"))

    @admin.display(description=gettext_lazy("stored now"))
    def stored_now(self, item: Any) -> str:
        if item.field == "main_dam":  # it may be another organisation's
            return "…" if item.field in item.values_now else field_text(item.field, None)
        return field_text(item.field, value_of(item.values_now, item.field or "name"))

    def get_changelist_instance(self, request: Any) -> Any:
        listed = super().get_changelist_instance(request)
        items = list(listed.result_list)
        values = stored_values({item.structure_id for item in items})
        for item in items:
            item.values_now = values[item.structure_id]
        return listed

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
                refusals.append(f"{item.structure}, {self.field_name(item)}: {translated(str(refusal))}")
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
        return format_html_join("; ", "<code>{} = {}</code>", record.filters.items()) or _("None")

    @admin.display(description=gettext_lazy("rows"))
    def row_count(self, record: Any) -> int:
        return int(record.own_rows or 0)
