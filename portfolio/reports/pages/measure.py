"""A measure's page, the steps of its life, and the ending of an adjustment."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext_lazy

from portfolio.assessments import completion
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.inventory.phrases import translated
from portfolio.inventory.scoping import Role
from portfolio.measures import services
from portfolio.measures.change_text import row_text
from portfolio.measures.findings import findings_of
from portfolio.measures.models import Adjustment, Measure, MeasureConstraint, MeasureStatus
from portfolio.measures.relations import relations_of
from portfolio.measures.wording import line_as_read
from portfolio.measures.works import Entry
from portfolio.reports.pages.measure_forms import CompletionForm, DatedForm, ReasonForm
from portfolio.reports.pages.promises import promises_of
from portfolio.reports.pages.shared import page, sent

_STEPS = {
    "approve": (gettext_lazy("Approve"), Role.MANAGER),
    "start": (gettext_lazy("Start the works"), Role.ENGINEER),
    "complete": (pgettext_lazy("action", "Complete"), Role.ENGINEER),
    "reject": (gettext_lazy("Reject"), Role.MANAGER),
    "reopen": (gettext_lazy("Reopen"), Role.MANAGER),
}
_NEXT_STEPS = {
    MeasureStatus.PROPOSED: ("approve", "reject"),
    MeasureStatus.APPROVED: ("start", "complete", "reject"),
    MeasureStatus.UNDER_WAY: ("complete", "reject"),
    MeasureStatus.COMPLETED: (),
    MeasureStatus.REJECTED: ("reopen",),
}


def measure_page(request: Any, pk: int) -> HttpResponse:
    measure = _measure(request, pk)
    structure = measure.structure
    relations = relations_of(structure.pk)
    ruled_out = relations.ruled_out.get(pk)
    steps = [
        (step, _STEPS[step][0])
        for step in _NEXT_STEPS[MeasureStatus(measure.status)]
        if _holds(request, _STEPS[step][1], structure) and (not ruled_out or step in ("reject", "reopen"))
    ]
    context = {
        "title": str(measure),
        "measure": measure,
        "steps": steps,
        "ruled_out": measure.status != MeasureStatus.REJECTED and ruled_out,
        "may_edit": _holds(request, Role.ENGINEER, structure),
        "changes": [row_text(change) for change in measure.changes.all()],
        "left_out": not (ruled_out or measure.is_completed or measure.omit) and relations.left_out(measure),
        "findings": findings_of([measure]),
        "constraints": measure.constraints.select_related("other"),
        "named_by": MeasureConstraint.objects.filter(other=measure).select_related("measure"),
        "adjustments": adjustments_shown(measure.adjustments.all()),
        "promises": [each for each in promises_of(structure.pk) if measure in each.measures],
    }
    if measure.is_completed:
        record = measure.completion
        context |= {"planned": _as_read(record.planned), "as_built": _as_read(record.as_built)}
    return page(request, "reports/measure/page.html", context)


def _as_read(entries: list[Entry]) -> list[Entry]:
    return [
        entry
        | {"text": translated(entry["text"]), "values": [line_as_read(*line) for line in entry["values"]]}
        for entry in entries
    ]


def step_page(request: Any, pk: int, step: str) -> HttpResponse:
    if step not in _STEPS:
        raise Http404
    measure = _measure(request, pk)
    label, role = _STEPS[step]
    _require(request, role, measure.structure)
    if step == "complete":
        return _completion_page(request, measure)
    form = (ReasonForm if step == "reject" else DatedForm)(
        sent(request), initial={"seen": services.terms_of(measure)}
    )
    if step == "reopen":
        del form.fields["on"]
    if form.is_valid():
        given = {
            name: value for name, value in form.cleaned_data.items() if name != "seen" or step == "approve"
        }
        try:
            getattr(services, step)(measure=measure, user=request.user, **given)
            return redirect(measure)
        except Refusal as refusal:
            _refuse(form, refusal, services.terms_of(measure))
    context = {
        "title": f"{label}: {measure}",
        "form": form,
        "button": label,
        "back": measure.get_absolute_url(),
        "measure": measure,
        "changes": [row_text(change) for change in measure.changes.all()],
    }
    if step == "reject" and (findings := findings_of([measure]).filter(closed_on=None)):
        context["note"] = _("Its findings stay open: %(findings)s.") % {
            "findings": "; ".join(map(str, findings))
        }
    return page(request, "reports/measure/step.html", context)


def _completion_page(request: Any, measure: Measure) -> HttpResponse:
    try:
        planned = completion.preview(measure=measure)
    except Refusal as refusal:
        messages.error(request, translated(str(refusal)))
        return redirect(measure)
    form = CompletionForm(sent(request), planned)
    if form.is_valid():
        try:
            completion.complete(measure=measure, user=request.user, **form.arguments())
            return redirect(reverse("structure-measures", args=[measure.structure_id]) + "#promises")
        except Refusal as refusal:
            _refuse(form, refusal, planned.digest)
    codes = " + ".join(member.code for member in planned.measures)
    context = {
        "title": _("Complete %(codes)s") % {"codes": codes},
        "measure": measure,
        "form": form,
        "findings": findings_of(planned.measures).filter(closed_on=None),
    }
    return page(request, "reports/measure/complete.html", context)


def end_adjustment_page(request: Any, pk: int) -> HttpResponse:
    adjustment = get_object_or_404(Adjustment.objects.visible_to(request.user), pk=pk)
    _require(request, Role.ENGINEER, adjustment.structure)
    back = reverse("structure-measures", args=[adjustment.structure_id]) + "#adjustments"
    form = ReasonForm(sent(request))
    if form.is_valid():
        given = form.cleaned_data
        try:
            services.end_adjustment(
                adjustment=adjustment, user=request.user, on=given["on"], reason=given["reason"]
            )
            return redirect(back)
        except Refusal as refusal:
            form.add_error(None, translated(str(refusal)))
    context = {
        "title": _("End the adjustment %(name)s") % {"name": adjustment},
        "form": form,
        "button": _("End the adjustment"),
        "back": back,
        "changes": [row_text(change) for change in adjustment.changes.all()],
        "note": _(
            "It stops counting at once. End it when it is lifted, or when the structure's data include it."
        ),
    }
    return page(request, "reports/measure/step.html", context)


def adjustments_shown(adjustments: Any) -> list[tuple[Adjustment, list[str]]]:
    return [
        (
            row,
            [*map(translated, row.ended_changes or ())] or [row_text(change) for change in row.changes.all()],
        )
        for row in adjustments.select_related("measure").prefetch_related("changes")
    ]


def _measure(request: Any, pk: int) -> Measure:
    measure: Measure = get_object_or_404(Measure.objects.visible_to(request.user), pk=pk)
    return measure


def _refuse(form: Any, refusal: Refusal, now_seen: str) -> None:
    """The page comes back with today's values, so the next submission rests on those."""
    form.add_error(None, translated(str(refusal)))
    form.data = form.data.copy()
    form.data["seen"] = now_seen


def _holds(request: Any, role: Role, structure: Structure) -> bool:
    return bool(request.user.holds(role, structure.inventory_id, structure.organisation_id))


def _require(request: Any, role: Role, structure: Structure) -> None:
    if not _holds(request, role, structure):
        raise PermissionDenied
