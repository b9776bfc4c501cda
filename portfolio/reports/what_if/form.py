"""The choice of a scenario and measures, and the terms on which they are valued."""

from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.inventory import numerals
from portfolio.inventory.number_fields import NumberField
from portfolio.inventory.phrases import translated
from portfolio.measures.change_text import change_text
from portfolio.reports.what_if.comparison import Subject, measure_label
from portfolio.reports.what_if.valuation import Terms
from riskcalc import StudyError
from riskcalc.measures import PRESENT, Measure


class Offer(NamedTuple):
    measure: Measure
    label: str
    changes: list[str]
    rules: list[str]
    is_chosen: bool


def _number(label: Any, most: float, least: float = 0, help_text: Any = "") -> NumberField:
    return NumberField(label=label, required=False, min_value=least, max_value=most, help_text=help_text)


class WhatIfForm(forms.Form):
    scenario = forms.ChoiceField(
        label=gettext_lazy("Scenario"),
        error_messages={"invalid_choice": gettext_lazy("There is no scenario “%(value)s” here.")},
    )
    discount_rate = _number(gettext_lazy("Discount rate"), 1, help_text=gettext_lazy("0.05 is 5% a year."))
    equity_exponent = _number(gettext_lazy("Equity exponent"), 10, help_text=gettext_lazy("Of EWACSLS."))
    value_of_preventing_fatality = _number(
        gettext_lazy("Value of preventing a fatality"), 1e15, 1, gettext_lazy("For the disproportion.")
    )

    def __init__(self, query: QueryDict, subject: Subject) -> None:
        data = query.copy()
        for name, default in {"scenario": PRESENT, **Terms()._asdict()}.items():
            if default is not None and not query.get(name, "").strip():
                data[name] = numerals.exact(default)
        super().__init__(data)
        self.subject = subject
        self.asked = query.getlist("with")
        self.measures: dict[str, Measure] = {measure.code: measure for measure in subject.study.measures}
        scenario: Any = self.fields["scenario"]
        names = (name for name in subject.study.scenarios if name != PRESENT)
        scenario.choices = [(PRESENT, _("Today's conditions")), *((name, name) for name in names)]
        self.fields["with"] = forms.MultipleChoiceField(
            required=False,
            choices=[(code, code) for code in self.measures],
            error_messages={"invalid_choice": _("There is no measure “%(value)s” still to be taken here.")},
        )

    def boxes(self) -> list[forms.BoundField]:
        return [field for field in self if field.name != "with"]

    def offers(self) -> list[Offer]:
        return [
            Offer(
                measure,
                measure_label(measure),
                [change_text(change) for change in measure.changes],
                _rules(measure),
                code in self.asked,
            )
            for code, measure in self.measures.items()
            if not _is_withheld(measure)
        ]

    def withheld(self) -> list[str]:
        return [_why_withheld(measure) for measure in self.measures.values() if _is_withheld(measure)]

    def terms(self) -> Terms:
        return Terms(*(self.cleaned_data[name] for name in Terms._fields))

    def clean_with(self) -> list[str]:
        chosen = [measure for code, measure in self.measures.items() if code in self.cleaned_data["with"]]
        if reasons := [_why_withheld(measure) for measure in chosen if _is_withheld(measure)]:
            raise ValidationError(reasons)
        return [measure.code for measure in chosen]

    def clean(self) -> None:
        if {"scenario", "with"} <= self.cleaned_data.keys():
            try:
                self.subject.study.variant(self.cleaned_data["scenario"], self.cleaned_data["with"])
            except StudyError as error:
                self.add_error(
                    "with", ValidationError([translated(problem.message) for problem in error.problems])
                )


def _is_withheld(measure: Measure) -> bool:
    """Its changes are not in the study, so it would seem to do nothing."""
    return bool(measure.omit) and not measure.changes


def _why_withheld(measure: Measure) -> str:
    reason = measure.omit if isinstance(measure.omit, str) else _("It is left out of plans.")
    return _("%(measure)s cannot be tried. %(reason)s") % {
        "measure": measure_label(measure),
        "reason": reason,
    }


def _rules(measure: Measure) -> list[str]:
    relations = [
        (_("Only after %s."), measure.after),
        (_("Never with %s."), measure.excludes),
        (_("Once taken, rules out %s."), measure.eliminates),
        (_("Only together with %s."), measure.together_with),
    ]
    rules = [wording % ", ".join(codes) for wording, codes in relations if codes]
    return [*rules, _("Left out of plans.")] if measure.omit else rules
