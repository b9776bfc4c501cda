"""The boxes on a structure's rating, inspections and emergency plan, for dams and coastal works alike."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.objections import settle_upkeep

UPKEEP = (
    _("Condition and inspections"),
    {
        "description": _(
            "An empty box is unknown. Change a condition together with its date. An inspection recorded in"
            " the safety file sets them both, and the last inspection."
        ),
        "fields": [
            ("condition", "condition_on"),
            ("last_inspection_on", "inspection_interval_years"),
            ("emergency_plan", "operational_status"),
            "owner",
        ],
    },
)


def check_upkeep(form: "forms.ModelForm[Any]") -> None:
    for name, reason in settle_upkeep(form.instance, form.cleaned_data).items():
        form.add_error(name, reason)
