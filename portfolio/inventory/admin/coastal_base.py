"""What the forms of coastal works, sections, ports and wave climates share."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.utils.text import capfirst

import riskcalc
from portfolio.inventory.admin.base import ScopedAdmin
from portfolio.inventory.admin.kinds import KindsForm
from portfolio.inventory.coastal_fields import Coefficients, UncertainQuantity
from portfolio.inventory.number_boxes import CoefficientsField, UncertainField
from portfolio.inventory.objections import owner_objection, storm_objections, study_faults
from portfolio.inventory.phrases import translated
from riskcalc.model import Model
from riskcalc.parsing import build

SITE_ROW = ("seabed_level_m", "seabed_slope", "slope_cot")
STORM_ROWS = [
    ("storm_hs_m", "storm_peak_period_s", "storm_mean_period_s"),
    ("storm_sea_level_m", "storm_waves"),
]


def add_problems(form: forms.BaseForm, part: type[Model], document: Mapping[str, Any]) -> None:
    """Put what a study would say of this part beside the boxes that are named as its keys."""
    try:
        build(part, document)
    except riskcalc.StudyError as error:
        refused = set(form.errors)
        for problem in error.problems:
            if (name := problem.field.partition("[")[0]) not in refused:
                form.add_error(name if name in form.fields else None, translated(problem.message))


class SiteForm(KindsForm):
    """Of a work or a section, either of which may have a climate and a design storm."""

    def check_storm(self) -> None:
        for name, reason in storm_objections(self.cleaned_data).items():
            self.add_error(name, reason)

    def check_owner(self, name: str, inventory: Any, organisation: Any) -> None:
        if reason := owner_objection(self.cleaned_data.get(name), inventory, organisation):
            self.add_error(name, reason)


class NumberBoxes:
    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if not isinstance(db_field, Coefficients | UncertainQuantity):
            return super().formfield_for_dbfield(db_field, request, **kwargs)  # type: ignore[misc]
        options: dict[str, Any] = {
            "label": capfirst(db_field.verbose_name),
            "help_text": db_field.help_text,
            "required": not db_field.blank,
        }
        if isinstance(db_field, Coefficients):
            return CoefficientsField(terms=db_field.terms, **options)
        return UncertainField(**options)


class StudyInputAdmin(NumberBoxes, ScopedAdmin):
    """An edit may not spoil a breakwater's study, its measures or its scenarios, but need not mend them."""

    def works_of(self, obj: Any) -> Iterable[int]:
        raise NotImplementedError

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        obj.spoilt_before = self._reasons(obj)
        super().save_model(request, obj, form, change)

    def objections(self, obj: Any) -> list[str]:
        return [reason for reason in self._reasons(obj) if reason not in obj.spoilt_before]

    def _reasons(self, obj: Any) -> list[str]:
        return study_faults(self.works_of(obj))
