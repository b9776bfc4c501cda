"""The page on which an engineer confirms doubted values, and excludes what a model need not hold."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.text import capfirst
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.answers import Checks, answer_checks, checks_of
from portfolio.inventory.models.answers import LONGEST_REASON, Excludable
from portfolio.inventory.phrases import translated
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.safety_file.form_page import form_page
from portfolio.reports.pages.safety_file.frame import structure_for
from portfolio.reports.pages.shared import sent

_CONFIRM, _EXCLUDE = "confirm-", "exclude-"


class ChecksForm(forms.Form):
    """Only the boxes that the user changed count, so that a colleague's answers meanwhile stand."""

    def __init__(self, data: Any, checks: Checks) -> None:
        super().__init__(data)
        for doubt in checks.doubts:
            hint = _("If the values are right, say how you know. If they are not, correct them instead.")
            self._ask(_CONFIRM + doubt.id, translated(doubt.message), doubt.reason, hint)
        for subject in checks.lacking:
            label = _("%(subject)s: why need the model not hold this?")
            reason = checks.coverage.excluded.get(subject, "")
            self._ask(_EXCLUDE + subject, label % {"subject": capfirst(Excludable(subject).label)}, reason)

    def _ask(self, name: str, label: str, reason: str, hint: str = "") -> None:
        self.fields[name] = forms.CharField(
            label=label,
            help_text=hint,
            initial=reason,
            show_hidden_initial=True,
            required=False,
            max_length=LONGEST_REASON,
            widget=forms.Textarea({"rows": 2}),
        )

    def answers(self, prefix: str) -> dict[str, str]:
        """With those to questions that an edit has since removed, which the service refuses."""
        found = {name: self.cleaned_data[name] for name in self.changed_data}
        for name, reason in self.data.items():
            if name not in self.fields and reason.strip() != self.data.get(f"initial-{name}", "").strip():
                found[name] = reason
        return {name.removeprefix(prefix): why for name, why in found.items() if name.startswith(prefix)}


def checks_page(request: Any, pk: int) -> HttpResponse:
    structure = structure_for(request, pk, Role.ENGINEER)
    back = structure.get_absolute_url()
    try:
        form = ChecksForm(sent(request), checks_of(structure))
    except riskcalc.StudyError as error:
        messages.warning(request, _("Only a whole model can be checked.") + f" {translated(str(error))}")
        return redirect(back)

    def save(**_values: str) -> str:
        confirmed, excluded = form.answers(_CONFIRM), form.answers(_EXCLUDE)
        answer_checks(structure=structure, user=request.user, confirmed=confirmed, excluded=excluded)
        return back

    note = _(
        "Each reason is shown beside the verdict, and kept with your name. A confirmation lapses when its"
        " values change. To withdraw an answer, empty its box."
    )
    return form_page(
        request,
        form,
        save,
        title=_("Doubts and coverage"),
        structure=structure,
        note=note if form.fields else _("No value is in doubt, and the model leaves out nothing usual."),
        back=back,
    )
