"""An edit is refused whole: its form comes back as it was typed, with the reasons."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import IntegrityError
from django.db.models import Model, UniqueConstraint

from portfolio.inventory.constraints import message_of, refusal_text


class Refused(Exception):
    """Raised inside an edit's transaction to undo it and show the form again."""

    def __init__(self, reasons: list[str]) -> None:
        self.reasons = reasons


class RefusesWhole:
    """For a ModelAdmin. Its form comes back unsaved if `request.refusal_reasons` has any."""

    def changeform_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().changeform_view(request, *args, **kwargs)  # type: ignore[misc]
        except Refused as refusal:
            request.refusal_reasons = refusal.reasons
        except IntegrityError as error:  # a race, or a rule that spans fields which this form does not hold
            request.refusal_reasons = [refusal_text(error)]
        return super().changeform_view(request, *args, **kwargs)  # type: ignore[misc]

    def get_form(self, request: Any, obj: Model | None = None, change: bool = False, **kwargs: Any) -> Any:
        form_class: Any = super().get_form(request, obj, change=change, **kwargs)  # type: ignore[misc]
        reasons: list[str] = getattr(request, "refusal_reasons", [])
        if not reasons:
            return form_class

        class RefusedForm(form_class):
            def clean(self: forms.BaseForm) -> None:
                raise ValidationError(reasons)

        return RefusedForm


class NoRowTwice:
    """For an inline formset. Django's own check names columns, and passes rows that leave one of them empty."""

    def validate_unique(self: Any) -> None:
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
