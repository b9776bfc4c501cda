"""Choosing a programme, and entering its unit costs."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models import StudyCosts
from portfolio.assessments.models.study_costs import MOST_MONEY
from portfolio.assessments.next_steps.programme import MOST_FIRST, USUAL_FIRST
from portfolio.assessments.next_steps.rule import PRICED_STEPS
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.number_fields import NumberField, WholeNumberField
from portfolio.reports.study_programme.wording import KINDS


class Terms(forms.Form):
    kind = forms.ChoiceField(label=_("Kind"), choices=KINDS.items(), initial=Kind.DAM.value)
    first = WholeNumberField(
        label=_("How many to list"), min_value=1, max_value=MOST_FIRST, initial=USUAL_FIRST, required=False
    )
    budget = NumberField(label=_("Sum to spend"), min_value=0, max_value=MOST_MONEY, required=False)

    def clean_first(self) -> int:
        return self.cleaned_data["first"] or USUAL_FIRST

    @classmethod
    def of_query(cls, query: Any) -> "Terms":
        return cls({"kind": Kind.DAM.value, "first": USUAL_FIRST} | query.dict())


class CostsForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = StudyCosts
        fields = [step.value for step in PRICED_STEPS]
        labels = {step.value: step.label for step in PRICED_STEPS}
