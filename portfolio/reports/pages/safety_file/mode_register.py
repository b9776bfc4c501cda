"""The failure mode register, beside what the current assessment says of each mode."""

from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.apps import apps
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from portfolio.assessments.models import Assessment, CurrentAssessment
from portfolio.assessments.selectors import with_results
from portfolio.inventory.models import FailureMode, Structure
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.safety_file.form_page import form_page
from portfolio.reports.pages.safety_file.frame import Route, structure_for, tab_page
from portfolio.reports.pages.safety_file.review_forms import ModeForm, loadings_of
from portfolio.reports.pages.shared import sent
from portfolio.safetyfile import mode_register
from portfolio.safetyfile.models import RegisteredMode


@dataclass
class Quantified:
    """A mode of the risk model. `figures` is empty where the current result does not have it."""

    name: str
    figures: Any = None
    entries: list[RegisteredMode] = field(default_factory=list)


def register_tab(request: Any, pk: int) -> HttpResponse:
    structure = structure_for(request, pk)
    # Staleness first: a result that arrives meanwhile is then at worst called stale.
    stale = with_results(Structure.objects.filter(pk=pk)).get().risk_stale
    risk = CurrentAssessment.objects.select_related("result").filter(pk=pk).first()
    assessment = risk.result if risk else None
    quantified = _of_dam(structure, assessment, stale=stale) or _of_breakwater(structure, assessment)
    entries, loadings = [], loadings_of(structure)
    for mode in structure.registered_modes.prefetch_related("instruments"):
        if linked := quantified.get(str(mode.quantified_id or mode.breakwater_mode)):
            linked.entries.append(mode)
        entries.append((mode, linked, loadings.get(mode.loading)))
    context = {
        "entries": entries,
        "unregistered": [(key, each) for key, each in quantified.items() if not each.entries],
        "unquantified": [mode for mode, linked, _loading in entries if not linked],
        "has_model": bool(quantified),
        "risk": risk,
        "stale": stale,
    }
    return tab_page(request, structure, "mode-register", "reports/safety_file/mode_register.html", context)


def _of_dam(structure: Structure, assessment: Assessment | None, *, stale: bool) -> dict[str, Quantified]:
    modes = list(FailureMode.objects.filter(dam=structure.pk))
    names = _names_when_assessed(modes, assessment, stale=stale) if modes and assessment else {}
    return {
        str(mode.pk): Quantified(
            mode.name, assessment and _dam_figures(assessment.result, names.get(mode.pk))
        )
        for mode in modes
    }


def _names_when_assessed(modes: list[FailureMode], assessment: Assessment, *, stale: bool) -> dict[int, str]:
    """A result knows its modes by name, and renaming one recomputes nothing."""
    then = [mode["name"] for mode in assessment.study.get("failure_modes", ())]
    if not stale and len(then) == len(modes):
        return {mode.pk: name for mode, name in zip(modes, then, strict=True)}
    # Modes may since have come, gone or moved, so the audit trail says what each was called.
    events = apps.get_model("inventory", "FailureModeEvent").objects.filter(
        pgh_obj__in=modes, pgh_created_at__lte=assessment.created_at
    )
    return dict(events.order_by("pgh_id").values_list("pgh_obj", "name"))


def _dam_figures(result: dict[str, Any], name: str | None) -> dict[str, Any] | None:
    if (own := result["modes"].get(name)) is None:
        return None
    return {
        **own,
        "probability_share": _share(own["failure_probability"], result["failure_probability"]),
        "lives_share": _share(own["lives"]["incremental"], result["lives"]["incremental"]),
        "economic_share": _share(own["economic"]["incremental"], result["economic"]["incremental"]),
    }


def _of_breakwater(structure: Structure, assessment: Assessment | None) -> dict[str, Quantified]:
    modes = mode_register.breakwater_modes(structure)
    sections = assessment.result["sections"] if modes and assessment else ()
    return {
        mode.value: Quantified(
            str(mode.label),
            [
                (
                    row["section"],
                    own,
                    _share(own["life_failure_probability"], row["life_failure_probability"]),
                )
                for row in sections
                if (own := row["modes"].get(mode))
            ],
        )
        for mode in modes
    }


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def add_page(request: Any, pk: int) -> HttpResponse:
    """`?of=` starts it from a quantified mode."""
    mode = RegisteredMode(structure=structure_for(request, pk, Role.ENGINEER))
    wanted = request.GET.get("of")
    for own in FailureMode.objects.filter(dam=pk):
        if str(own.pk) == wanted:
            mode.quantified, mode.name, mode.loading = own, own.name, own.loading
    for coastal in mode_register.breakwater_modes(mode.structure):
        if coastal == wanted:
            mode.breakwater_mode, mode.name = coastal.value, str(coastal.label)
    return _mode_form(request, mode, _("Add a failure mode to the register"))


def edit_page(request: Any, pk: int) -> HttpResponse:
    mode = _editable(request, pk)
    return _mode_form(request, mode, _("Edit: %(name)s") % {"name": mode})


def _mode_form(request: Any, mode: RegisteredMode, title: str) -> HttpResponse:
    def save(**values: Any) -> str:
        stored = mode if mode.pk else None
        saved = mode_register.save_mode(structure=mode.structure, user=request.user, mode=stored, **values)
        return saved.get_absolute_url()

    form, back = ModeForm(sent(request), mode), reverse("mode-register", args=[mode.structure_id])
    return form_page(request, form, save, title=title, structure=mode.structure, back=back)


def delete_page(request: Any, pk: int) -> HttpResponse:
    mode = _editable(request, pk)

    def delete() -> str:
        mode_register.delete_mode(mode=mode, user=request.user)
        return reverse("mode-register", args=[mode.structure_id])

    return form_page(
        request,
        forms.Form(sent(request)),
        delete,
        title=_("Delete: %(name)s") % {"name": mode},
        structure=mode.structure,
        note=_("The risk model is not changed. A mode that was ruled out is better kept, with the reason."),
        button=_("Delete"),
        back=mode.get_absolute_url(),
    )


def _editable(request: Any, pk: int) -> RegisteredMode:
    mode: RegisteredMode = get_object_or_404(RegisteredMode.objects.visible_to(request.user), pk=pk)
    mode.structure = structure_for(request, mode.structure_id, Role.ENGINEER)
    return mode


MODE_REGISTER_PAGES: list[Route] = [
    ("structures/<int:pk>/mode-register/", register_tab, "mode-register"),
    ("structures/<int:pk>/mode-register/add/", add_page, "registered-mode-add"),
    ("registered-modes/<int:pk>/edit/", edit_page, "registered-mode-edit"),
    ("registered-modes/<int:pk>/delete/", delete_page, "registered-mode-delete"),
]
