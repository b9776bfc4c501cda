"""Forms that notice an edit made by someone else while they were open."""

from typing import Any

from django import forms
from django.db.models import Model

from portfolio.inventory.acting import Overtaken, state_of
from portfolio.inventory.errors import Refusal
from portfolio.inventory.phrases import translated


def rest_on(form: forms.BaseForm, *rows: Model) -> None:
    """Give the form of stored rows the value `seen`, for its service."""
    if all(row.pk for row in rows):
        form.fields["seen"] = forms.CharField(
            required=False, widget=forms.HiddenInput, initial=state_of(*rows)
        )


def show_refusal(form: Any, refusal: Refusal) -> None:
    form.add_error(None, translated(str(refusal)))
    if isinstance(refusal, Overtaken):  # the user has now been told, so the next save goes through
        form.data = form.data.copy()
        form.data["seen"] = refusal.state
