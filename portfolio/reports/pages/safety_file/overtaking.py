"""Forms outside the admin's own that keep what others edited while they were open."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Model

from portfolio.inventory.acting import state_of
from portfolio.inventory.errors import Refusal
from portfolio.inventory.merging import Merge, token_of
from portfolio.inventory.phrases import translated

SEEN = "seen"


class _Seen(forms.Field):
    """Holds what the form showed. Its value is the state of the rows that the form was merged with.

    A service that is given it refuses if they have changed in the moment since.
    """

    widget = forms.HiddenInput

    def __init__(self, form: forms.BaseForm, rows: tuple[Model, ...]) -> None:
        super().__init__(required=False, initial=lambda: token_of(form))
        self.state = state_of(*rows)

    def clean(self, value: Any) -> str:
        return self.state


def rest_on(form: forms.BaseForm, *rows: Model) -> None:
    """For a form that starts at these rows' values. Ask `is_valid_once_merged` of it."""
    form.fields[SEEN] = _Seen(form, rows)


def merged(request: Any, form: forms.BaseForm, *tables: Any) -> Merge | None:
    if not request.POST.get(SEEN):
        return None
    merge = Merge(request.POST, request.POST[SEEN], form, tables)
    merge.data[SEEN] = merge.token
    if merge.note:
        messages.info(request, merge.note)
    return merge


def is_valid_once_merged(request: Any, form: forms.BaseForm) -> bool:
    if form.is_bound and isinstance(form.fields.get(SEEN), _Seen) and (merge := merged(request, form)):
        form.data = merge.data
        if merge.clashes:
            form.add_error(None, merge.refusal)
            merge.ask(form)
    return form.is_valid()


def show_refusal(form: forms.BaseForm, refusal: Refusal) -> None:
    """Beside the boxes that it is about, where the form has them."""
    shown = {box.name for box in form.visible_fields()}
    if refusal.by_field and refusal.by_field.keys() <= shown:
        for name, reason in refusal.by_field.items():
            form.add_error(name, translated(reason))
    else:
        form.add_error(None, translated(str(refusal)))
