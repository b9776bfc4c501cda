"""The boxes on a structure's rating, inspections and emergency plan, for dams and coastal works alike."""

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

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


def check_upkeep(form: forms.BaseForm) -> None:
    values, changed = form.cleaned_data, form.changed_data
    for name in ("condition_on", "last_inspection_on"):
        if name in changed and values.get(name) and values[name] > timezone.localdate():
            form.add_error(name, _("This date is in the future."))
    if values.get("condition_on") and values.get("condition") == "":
        if "condition_on" in changed:
            form.add_error("condition", _("Choose the condition that was found on that date."))
        else:
            values["condition_on"] = None  # it goes with its rating
