"""An edit is refused whole: its form comes back as it was typed, with the reasons."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import IntegrityError
from django.db.models import Model, UniqueConstraint
from django.utils.translation import gettext as _

from portfolio.inventory.constraints import message_of, refusal_text
from portfolio.inventory.errors import Objection
from portfolio.inventory.form_rows import Beside, forms_of, put_beside


class Refused(Exception):
    """Raised inside an edit's transaction to undo it and show the form again."""

    def __init__(self, reasons: list[str], beside: Sequence[Beside] = ()) -> None:
        self.reasons, self.beside = reasons, beside


def beside_boxes(reasons: Iterable[str], form: Any, tables: Iterable[Any]) -> Iterator[Beside]:
    """For those that concern a row of this page. Ask while the rows are saved, and so have their ids."""
    placed = [reason for reason in reasons if isinstance(reason, Objection)]
    for each in forms_of(form, tables) if placed else ():
        for reason in placed:
            if reason.row == each.instance and (reason.field in each.fields or each is not form):
                box = reason.field if reason.field in each.fields else None
                yield Beside(each.prefix, box, reason.beside if box or not reason.field else reason.in_words)


class RefusesWhole:
    """For a ModelAdmin. Its form comes back unsaved if `request.refusal_reasons` has any."""

    def changeform_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().changeform_view(request, *args, **kwargs)  # type: ignore[misc]
        except Refused as refusal:
            request.refusal_reasons, request.beside_boxes = refusal.reasons, refusal.beside
        except IntegrityError as error:  # a race, or a rule that spans fields which this form does not hold
            request.refusal_reasons = [refusal_text(error)]
        return super().changeform_view(request, *args, **kwargs)  # type: ignore[misc]

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        tables = [inline.formset for inline in context["inline_admin_formsets"]]
        put_beside(getattr(request, "beside_boxes", ()), context["adminform"].form, tables)
        return super().render_change_form(request, context, *args, **kwargs)  # type: ignore[misc]

    def get_form(self, request: Any, obj: Model | None = None, change: bool = False, **kwargs: Any) -> Any:
        form_class: Any = super().get_form(request, obj, change=change, **kwargs)  # type: ignore[misc]
        reasons: list[str] = getattr(request, "refusal_reasons", [])
        if not reasons:
            return form_class

        class RefusedForm(form_class):
            def clean(self: forms.BaseForm) -> None:
                raise ValidationError(reasons)

        return RefusedForm


class PlainRows:
    """For an inline formset, whose own messages name columns and speak of "related objects"."""

    def full_clean(self: Any) -> None:
        super().full_clean()  # type: ignore[misc]
        for error in self._non_form_errors.as_data():
            if error.code == "deleting_protected":
                error.message = _(
                    "“%(instance)s” cannot be removed while these depend on it: %(related_objects)s."
                )

    def validate_unique(self: Any) -> None:
        """Django's also passes twin rows that leave a column empty."""
        removed = self.deleted_forms
        rows = [row for row in self.forms if row.is_valid() and row.cleaned_data and row not in removed]
        for rule in self.model._meta.constraints:
            if not isinstance(rule, UniqueConstraint) or rule.condition or self.fk.name not in rule.fields:
                continue
            names = [name for name in rule.fields if name != self.fk.name]
            seen = set()
            for row in rows:
                key = tuple(row.instance.serializable_value(name) for name in names)
                if key in seen and (rule.nulls_distinct is False or None not in key):
                    box = next((name for name in reversed(names) if name in row.fields), None)
                    row.add_error(box, message_of(self.model, rule, given=[self.fk.name]))
                seen.add(key)


class ShownRowErrors:
    """For the form of a stacked row. The theme draws no error of a whole row, so it goes to the first box."""

    def add_error(self: Any, field: str | None, error: Any) -> None:
        super().add_error(field, error)  # type: ignore[misc]
        if boxes := self.visible_fields():
            for message in self.errors.pop(NON_FIELD_ERRORS, ()):
                super().add_error(boxes[0].name, message)  # type: ignore[misc]
