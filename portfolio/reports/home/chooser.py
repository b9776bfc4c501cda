"""Which inventory and which day the overview shows."""

from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.inventory.models import Inventory
from portfolio.reports.census.reading import Scope

EARLIEST = date(1900, 1, 1)


class Chooser(forms.Form):
    inventory = forms.TypedChoiceField(
        label=gettext_lazy("Inventory"),
        required=False,
        coerce=int,
        empty_value=None,
        error_messages={
            "invalid_choice": gettext_lazy("There is no such inventory among those you may see.")
        },
    )
    as_of = forms.DateField(
        label=gettext_lazy("As of"),
        required=False,
        input_formats=["%Y-%m-%d"],
        widget=forms.DateInput({"type": "date"}),
        error_messages={"invalid": gettext_lazy("Write the date as year-month-day, such as 2025-12-31.")},
    )

    def __init__(self, request: Any) -> None:
        super().__init__(request.GET)
        self.user = request.user
        self.inventories = list(Inventory.objects.visible_to(request.user))
        offered = [(row.pk, row.name) for row in self.inventories]
        self.fields["inventory"].choices = [("", _("All")), *offered]  # type: ignore[attr-defined]
        self.fields["as_of"].widget.attrs |= {"min": str(EARLIEST), "max": str(timezone.localdate())}

    def clean_as_of(self) -> date | None:
        day: date | None = self.cleaned_data["as_of"]
        if day and not EARLIEST <= day <= timezone.localdate():
            raise forms.ValidationError(_("Choose a day from 1900 up to today."))
        return None if day == timezone.localdate() else day

    def scope(self) -> Scope:
        return Scope(self.user, self.cleaned_data["inventory"], self.cleaned_data["as_of"])


def query_of(scope: Scope, **more: Any) -> str:
    """The chooser's parameters, for the overview's own lists and charts."""
    return parameters(inventory=scope.inventory_id, as_of=scope.day, **more)


def parameters(**values: Any) -> str:
    return urlencode({name: value for name, value in values.items() if value is not None})
