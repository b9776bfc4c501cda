"""Admin forms that keep what others edited while they were open."""

from copy import copy
from typing import Any

from django.contrib import messages
from django.contrib.admin.utils import flatten_fieldsets, unquote
from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext as _

from portfolio.inventory.acting import lock_row
from portfolio.inventory.edits import describe, editor
from portfolio.inventory.merging import Merge, token_of
from portfolio.inventory.models import Structure
from portfolio.inventory.trail import audit_trail

SEEN = "edits_seen"


def is_audited(record: Model) -> bool:
    return hasattr(record, "pgh_event_model")


def _wait_for_turn(record: Model) -> None:
    """A structure's parts are edited on several forms, so they all queue at the structure, as services do."""
    if isinstance(record, Structure):
        rows = [(Structure, record.pk)]
    else:
        owners = [
            getattr(record, field.attname)
            for field in record._meta.fields
            if isinstance(field.related_model, type) and issubclass(field.related_model, Structure)
        ]
        rows = [*((Structure, pk) for pk in owners if pk), (type(record), record.pk)]  # type: ignore[list-item]
    for model, pk in rows:
        lock_row(model, pk)


class KeepsOtherEdits:
    """For a ModelAdmin, after `RefusesWhole`."""

    change_form_before_template = "inventory/edits_seen.html"

    def changeform_view(
        self: Any, request: Any, object_id: str | None = None, form_url: str = "", extra_context: Any = None
    ) -> Any:
        with transaction.atomic():
            request.merge = None
            if object_id and request.POST.get(SEEN):
                self._merge(request, unquote(object_id))
            return super().changeform_view(request, object_id, form_url, extra_context)  # type: ignore[misc]

    def _merge(self: Any, request: Any, object_id: str) -> None:
        if (record := self.get_object(request, object_id)) is None:
            return
        if not self.has_change_permission(request, record):
            return
        _wait_for_turn(record)
        if (record := self.get_object(request, object_id)) is None:  # as it is after the wait
            return
        opening = copy(request)
        opening.method = "GET"
        boxes = flatten_fieldsets(self.get_fieldsets(opening, record))
        form = self.get_form(opening, record, change=True, fields=boxes)(instance=record)
        tables, _inlines = self._create_formsets(opening, record, change=True)
        request.merge = merge = Merge(request.POST, request.POST[SEEN], form, tables)
        merge.data[SEEN] = merge.token
        request.POST = merge.data
        if merge.note:
            messages.info(request, merge.note)
        if merge.clashes:
            request.refusal_reasons = [merge.refusal, *_latest_edit(record, request.user)]

    def render_change_form(self: Any, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        form = context["adminform"].form
        tables = [inline.formset for inline in context["inline_admin_formsets"]]
        if merge := getattr(request, "merge", None):
            merge.ask(form, tables)
            context[SEEN] = merge.token
        elif (
            kwargs.get("change") and not form.is_bound and self.has_change_permission(request, form.instance)
        ):
            context[SEEN] = token_of(form, tables)
        return super().render_change_form(request, context, *args, **kwargs)  # type: ignore[misc]


def _latest_edit(record: Model, reader: Any) -> list[str]:
    edits = audit_trail(record)[:1] if is_audited(record) else []
    words = _("Most recently, %(who)s %(what)s.")
    return [words % {"who": editor(edit), "what": describe(edit, reader)} for edit in edits]
