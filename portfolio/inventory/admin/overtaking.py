"""A form holds every value, so one that was opened before someone else's edit would undo it."""

from typing import Any

from django import forms
from django.contrib.admin.utils import unquote
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext as _

from portfolio.inventory.acting import Overtaken, lock_row, state_of
from portfolio.inventory.edits import describe, editor
from portfolio.inventory.models import Structure
from portfolio.inventory.trail import audit_trail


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


class NoticesOtherEdits:
    """For a ModelAdmin. Its form comes back unsaved, with what was typed, if `request.refusal_reasons` has any."""

    change_form_before_template = "inventory/edits_seen.html"

    def state_of(self, record: Model) -> str:
        """Differs after any edit of the record, or of the rows on its form."""
        if is_audited(record):
            return str(sum(edit["count"] for edit in audit_trail(record)))
        return state_of(record)

    def changeform_view(
        self: Any, request: Any, object_id: str | None = None, form_url: str = "", extra_context: Any = None
    ) -> Any:
        with transaction.atomic():
            record = self.get_object(request, unquote(object_id)) if object_id else None
            if record is not None and self.has_change_permission(request, record):
                extra_context = {**(extra_context or {}), "edits_seen": self._compare(request, record)}
            return super().changeform_view(request, object_id, form_url, extra_context)  # type: ignore[misc]

    def _compare(self: Any, request: Any, record: Model) -> str:
        """Before the form reads its values, so that no edit falls between the two unnoticed."""
        if request.method == "POST":
            _wait_for_turn(record)
            record = type(record)._base_manager.filter(pk=record.pk).first() or record
        state: str = self.state_of(record)
        if (seen := request.POST.get("edits_seen")) and seen != state:
            request.refusal_reasons = [_warning(record, state, request.user)]
        return state

    def get_form(self, request: Any, obj: Model | None = None, change: bool = False, **kwargs: Any) -> Any:
        form_class: Any = super().get_form(request, obj, change=change, **kwargs)  # type: ignore[misc]
        reasons: list[str] = getattr(request, "refusal_reasons", [])
        if not reasons:
            return form_class

        class RefusedForm(form_class):
            def clean(self: forms.BaseForm) -> None:
                raise ValidationError(reasons)

        return RefusedForm


def _warning(record: Model, state: str, reader: Any) -> str:
    if not (edits := audit_trail(record) if is_audited(record) else []):
        return str(Overtaken(state))
    return _(
        "This was edited after you opened the form; most recently, %(who)s %(what)s. Open it again to"
        " keep that, or save once more to replace it with what you see here."
    ) % {"who": editor(edits[0]), "what": describe(edits[0], reader)}
