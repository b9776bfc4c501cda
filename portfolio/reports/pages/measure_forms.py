"""What the steps of a measure's life ask."""

from typing import Any

from django import forms
from django.db.models import Model
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.completion import Preview
from portfolio.inventory import numerals
from portfolio.inventory.admin.kinds import preparedness_choices
from portfolio.inventory.number_fields import NumberField
from portfolio.measures.models import Measure
from portfolio.measures.wording import label_of, text_of
from portfolio.measures.works import correctable


class DatedForm(forms.Form):
    on = forms.DateField(
        label=_("Date"), initial=timezone.localdate, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d")
    )
    seen = forms.CharField(required=False, widget=forms.HiddenInput)


class ReasonForm(DatedForm):
    reason = forms.CharField(label=_("Reason"), max_length=500)


def _box(row: Model, name: str, **options: Any) -> forms.Field:
    column: Any = row._meta.get_field(name)
    box: forms.Field = column.formfield()
    box.help_text, box.initial = "", getattr(row, name)
    for key, value in options.items():
        setattr(box, key, value)
    return box


class CompletionForm(DatedForm):
    """Every box starts at what was planned."""

    def __init__(self, data: Any, planned: Preview) -> None:
        super().__init__(data, initial={"seen": planned.digest})
        self.planned = planned
        self.fields["on"].label = _("Completed on")
        for measure in planned.measures:
            self.fields[f"cost_{measure.pk}"] = self._cost(measure)
        for change in planned.changes:
            row, names = correctable(change)
            self.fields[f"not_built_{change.pk}"] = forms.BooleanField(label=_("Not built"), required=False)
            for name in names:
                box = _box(row, name, required=name != "common_cause_probability")
                if name == "preparedness":
                    choices = preparedness_choices([planned.works.structure.pk])
                    box = forms.ChoiceField(label=box.label, choices=choices, initial=box.initial)
                self.fields[f"change_{change.pk}_{name}"] = box
        for key, figure in planned.figures.items():
            now = text_of(figure.row, figure.name, getattr(figure.row, figure.name))
            self.fields[key] = _box(
                figure.row,
                figure.name,
                initial=figure.proposed,
                label=capfirst(label_of(figure.row, figure.name)),
                help_text=_("Now: %(value)s.") % {"value": now},
            )

    @staticmethod
    def _cost(measure: Measure) -> forms.Field:
        words = {"code": measure.code, "currency": measure.structure.inventory.currency}
        return NumberField(
            label=_("Actual cost of %(code)s (%(currency)s)") % words,
            min_value=0,
            help_text=_("Estimated: %(cost)s.") % {"cost": numerals.fixed(measure.cost)},
        )

    def record(self) -> list[forms.BoundField]:
        return [self["on"], *(self[f"cost_{measure.pk}"] for measure in self.planned.measures)]

    def changes(self) -> list[dict[str, Any]]:
        return [
            {
                "measure": change.measure,
                "entry": self.planned.entries[change.pk],
                "boxes": [self[f"change_{change.pk}_{name}"] for name in correctable(change)[1]],
                "not_built": self[f"not_built_{change.pk}"],
            }
            for change in self.planned.changes
        ]

    def figures(self) -> list[forms.BoundField]:
        return [self[key] for key in self.planned.figures]

    def arguments(self) -> dict[str, Any]:
        """For `complete`. A figure that was left as proposed follows the changes as built."""
        given, changes = self.cleaned_data, self.planned.changes
        return {
            "on": given["on"],
            "seen": given["seen"],
            "actual_costs": {each.code: given[f"cost_{each.pk}"] for each in self.planned.measures},
            "corrections": {
                change.pk: {name: given[f"change_{change.pk}_{name}"] for name in correctable(change)[1]}
                for change in changes
            },
            "not_built": [change.pk for change in changes if given[f"not_built_{change.pk}"]],
            "figures": {
                key: given[key]
                for key, figure in self.planned.figures.items()
                if given[key] != figure.proposed
            },
        }
