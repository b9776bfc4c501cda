"""A finding's page, and what can be done about it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.inventory.errors import Refusal
from portfolio.inventory.scoping import Role
from portfolio.measures import findings as ties
from portfolio.measures.applicability import measures_need_changes
from portfolio.reports.pages.measure_forms import ReasonForm
from portfolio.reports.pages.safety_file.finding_list import findings_page
from portfolio.reports.pages.safety_file.form_page import form_page
from portfolio.reports.pages.safety_file.frame import Route, structure_for, tab_page
from portfolio.reports.pages.safety_file.review_forms import FindingForm, ProposalForm, TieForm
from portfolio.reports.pages.safety_file.reviews import review_for
from portfolio.reports.pages.shared import sent
from portfolio.safetyfile import reviews
from portfolio.safetyfile.models import Finding


class _Step(NamedTuple):
    label: Any
    service: Callable[..., object]
    asks: tuple[str, ...]


_STEPS = {
    "tie": _Step(gettext_lazy("Tie to a measure"), ties.tie_finding, ("measure",)),
    "untie": _Step(gettext_lazy("Untie from its measure"), ties.untie_finding, ("reason",)),
    "close": _Step(gettext_lazy("Close by hand"), reviews.close_finding, ("on", "reason")),
    "reopen": _Step(gettext_lazy("Reopen"), reviews.reopen_finding, ("reason",)),
    "delete": _Step(gettext_lazy("Delete"), reviews.delete_finding, ()),
}


def _finding(request: Any, pk: int, role: Role = Role.VIEWER) -> Finding:
    finding = get_object_or_404(ties.with_measures(Finding.objects.visible_to(request.user)), pk=pk)
    structure_for(request, finding.review.structure_id, role)
    return finding


def finding_page(request: Any, pk: int) -> HttpResponse:
    finding = _finding(request, pk)
    history, pending = list(finding.steps.all()), ties.pending_measure(finding)
    if finding.closed_on:
        steps = ["reopen"]
    else:
        steps = ["untie" if pending else "tie", "close", *(() if history else ("delete",))]
    context = {
        "finding": finding,
        "history": history,
        "needs_a_measure": not (finding.closed_on or pending),
        "steps": [(step, _STEPS[step].label) for step in steps],
    }
    structure = finding.review.structure
    return tab_page(request, structure, "inspections", "reports/safety_file/finding.html", context)


def add_page(request: Any, pk: int) -> HttpResponse:
    review = review_for(request, pk, Role.ENGINEER)

    def save(**values: Any) -> str:
        finding = reviews.save_finding(review=review, user=request.user, **values)
        messages.success(request, _("Added “%(finding)s”.") % {"finding": finding})
        return str(request.path) if "and_then" in request.POST else review.get_absolute_url()

    return form_page(
        request,
        FindingForm(sent(request), Finding(review=review)),
        save,
        title=_("Add a finding: %(review)s") % {"review": review},
        structure=review.structure,
        and_then=_("Save and add another"),
        back=review.get_absolute_url(),
    )


def edit_page(request: Any, pk: int) -> HttpResponse:
    finding = _finding(request, pk, Role.ENGINEER)

    def save(**values: Any) -> str:
        reviews.save_finding(review=finding.review, finding=finding, user=request.user, **values)
        return finding.get_absolute_url()

    return _ask(request, finding, _("Edit"), FindingForm(sent(request), finding), save)


def proposal_page(request: Any, pk: int) -> HttpResponse:
    finding = _finding(request, pk, Role.ENGINEER)
    if request.method != "POST" and (pending := ties.pending_measure(finding)):
        return redirect(pending)

    def propose(**values: Any) -> str:
        try:
            measure = ties.propose_measure(finding=finding, user=request.user, **values)
        except Refusal as refusal:
            if (first := ties.pending_measure(finding)) is None:
                raise
            messages.info(request, str(refusal))  # a second click, or a colleague was quicker
            measure = first
        if "and_then" in request.POST:
            return reverse("admin:measures_measure_change", args=[measure.pk])
        return measure.get_absolute_url()

    has_data_to_change = measures_need_changes(finding.review.structure)
    return _ask(
        request,
        finding,
        _("Make it a measure"),
        ProposalForm(sent(request), finding),
        propose,
        button=_("Propose"),
        and_then=has_data_to_change and _("Propose, and enter its changes to the model"),
        note=_(
            "Completing the measure closes the finding. Plans rank it only if it has changes to the risk model,"
            " which maintenance often has not."
        ),
    )


def step_page(request: Any, pk: int, step: str) -> HttpResponse:
    if step not in _STEPS:
        raise Http404
    finding = _finding(request, pk, Role.ENGINEER)
    label, service, asks = _STEPS[step]
    form = TieForm(sent(request), finding.review.structure) if step == "tie" else ReasonForm(sent(request))
    form.fields = {name: form.fields[name] for name in asks}

    def take(**values: Any) -> str:
        service(finding=finding, user=request.user, **values)
        return (finding.review if step == "delete" else finding).get_absolute_url()

    return _ask(request, finding, label, form, take, button=label)


def _ask(
    request: Any, finding: Finding, label: str, form: forms.Form, act: Callable[..., str], **context: Any
) -> HttpResponse:
    return form_page(
        request,
        form,
        act,
        title=f"{label} · {finding}",
        structure=finding.review.structure,
        back=finding.get_absolute_url(),
        **context,
    )


FINDING_PAGES: list[Route] = [
    ("findings/", findings_page, "findings"),
    ("inspections/<int:pk>/findings/add/", add_page, "finding-add"),
    ("findings/<int:pk>/", finding_page, "finding"),
    ("findings/<int:pk>/edit/", edit_page, "finding-edit"),
    ("findings/<int:pk>/measure/", proposal_page, "finding-measure"),
    ("findings/<int:pk>/<slug:step>/", step_page, "finding-step"),
]
