from io import BytesIO
from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.text import slugify
from django.utils.translation import gettext as _

from portfolio.assessments.adoption import adopt_sequence, may_adopt, obstacle_to_adopting
from portfolio.assessments.models import CurrentSequence, IndicatorCurves, Plan, PlanResult
from portfolio.assessments.models.plans import Indicator
from portfolio.assessments.selectors import plan_is_stale
from portfolio.exchange.exports.records import Asker, record_export
from portfolio.exchange.models.exports import Subject, Way
from portfolio.inventory.aside import step_aside
from portfolio.inventory.errors import Refusal
from portfolio.inventory.languages import english
from portfolio.reports.charts.plans import indicators_chart, sequence_chart
from portfolio.reports.pages.charts import chart_image
from portfolio.reports.pages.plan.reading import Reading
from portfolio.reports.pages.plan.spreadsheet import write_sequence
from portfolio.reports.pages.plan.summary import summary
from portfolio.reports.pages.plan.tabs import TABS
from portfolio.reports.pages.plan.wording import QUANTITIES
from portfolio.reports.pages.shared import live_page, page, study_download
from portfolio.safetyfile.citations import flagged
from portfolio.safetyfile.models import Citation


class AdoptionForm(forms.Form):
    note = forms.CharField(required=False)


def plan_page(request: Any, pk: int, tab: str = "sequence") -> HttpResponse:
    """Whichever sequence is the plan's latest."""
    plan = get_object_or_404(Plan.objects.visible_to(request.user).select_related("inventory"), pk=pk)
    return _show(request, plan, None, tab)


def sequence_page(request: Any, pk: int, tab: str = "sequence") -> HttpResponse:
    plans = Plan.objects.visible_to(request.user).select_related("inventory")
    return _show(request, get_object_or_404(plans, results=pk), pk, tab)


def _show(request: Any, plan: Plan, pinned: int | None, tab: str) -> HttpResponse:
    if tab not in TABS:
        raise Http404
    current = CurrentSequence.objects.filter(plan=plan).first() or CurrentSequence(plan=plan)
    shown, stale = pinned or current.result_id, plan_is_stale(plan)
    in_force = plan.adoptions.first()
    rivals = IndicatorCurves.objects.filter(plan=plan).values_list("result", "error")
    awaited = rivals.first() if tab == "indicators" else None
    to_review = flagged(
        Citation.objects.visible_to(request.user).filter(structure__in=plan.structures())
    ).count()

    def context() -> dict[str, Any]:
        found = {
            "title": plan.name,
            "plan": plan,
            "current": current,
            "stale": stale,
            "figures_to_review": to_review,
            "is_past": shown != current.result_id,
            "in_force": in_force,
            "may_edit": may_adopt(request.user, plan),
            "base_url": reverse("sequence", args=[pinned]) if pinned else plan.get_absolute_url(),
        }
        if shown is None:
            return found
        reading = Reading(plan, plan.results.get(pk=shown))
        offered = {
            key: item.title for key, item in TABS.items() if not item.needs or reading.result[item.needs]
        }
        found |= {"tab": tab, "tabs": offered, "tab_template": f"reports/plan/{tab}.html"}
        return found | _about(reading) | TABS[tab].context(reading, request.GET)

    state = (current.result_id, current.error, stale, in_force and in_force.pk, awaited, to_review)
    return live_page(request, "reports/plan.html", state, context)


def _about(reading: Reading) -> dict[str, Any]:
    return {
        "reading": reading,
        "sequence": reading.sequence,
        "result": reading.result,
        "study": reading.settings,
        "indicator": Indicator(reading.result["indicator"]).label,
        "quantities": QUANTITIES,
    }


def _reading(request: Any, pk: int, *, is_heavy: bool = False) -> Reading:
    sequences = PlanResult.objects.visible_to(request.user).select_related("plan__inventory")
    sequence = get_object_or_404(sequences, pk=pk)
    if is_heavy:
        step_aside(request)  # before the result is put together, which the helper would do again
    return Reading(sequence.plan, sequence)


def adoption_page(request: Any, pk: int) -> HttpResponse:
    """Not a live page: the sequence under a manager's hand must not change."""
    reading = _reading(request, pk)
    allowed = may_adopt(request.user, reading.plan)
    form = AdoptionForm(request.POST)
    obstacle = (
        obstacle_to_adopting(reading.sequence) if allowed else _("Only a manager of this plan can adopt it.")
    )
    if request.method == "POST" and form.is_valid():
        try:
            adopt_sequence(sequence=reading.sequence, user=request.user, note=form.cleaned_data["note"])
        except Refusal as refusal:
            obstacle = str(refusal)
        else:
            messages.success(request, _("The sequence was adopted."))
            return redirect(reading.plan)
    context = {"title": _("Adopt a sequence"), "plan": reading.plan, "form": form, "obstacle": obstacle}
    context |= {"summary": summary(reading), "base_url": reverse("sequence", args=[pk])}
    response = page(request, "reports/plan/adopt.html", context | _about(reading))
    response.status_code = 200 if allowed else 403
    return response


def curve_image(request: Any, pk: int, quantity: str) -> HttpResponse:
    result = _reading(request, pk).result
    points, currency = result["curves"], result["currency"]
    return chart_image(
        sequence_chart(points, quantity, currency) if points and quantity in QUANTITIES else None
    )


def indicators_image(request: Any, pk: int, quantity: str) -> HttpResponse:
    reading = _reading(request, pk)
    curves = {str(Indicator(name).label): points for name, points in reading.indicator_curves.items()}
    if not any(curves.values()) or quantity not in QUANTITIES:
        raise Http404
    return chart_image(indicators_chart(curves, quantity, reading.result["currency"]))


@english()
def sequence_spreadsheet(request: Any, pk: int) -> FileResponse:
    reading, stream = _reading(request, pk, is_heavy=True), BytesIO()
    write_sequence(reading, stream)
    asker = Asker(request.user.get_username(), Way.ADMIN, {"plan": reading.plan.name, "sequence": str(pk)})
    owner = (reading.plan.inventory_id, reading.plan.organisation_id)
    record_export(asker, Subject.PLAN, "xlsx", {owner: len(reading.result["steps"])})
    stream.seek(0)
    return FileResponse(
        stream,
        as_attachment=True,
        filename=slugify(f"{reading.plan.name}-sequence-{pk}") + ".xlsx",
        content_type="application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    )


def sequence_study(request: Any, pk: int) -> HttpResponse:
    reading = _reading(request, pk, is_heavy=True)
    return study_download(reading.sequence.whole_study(), f"{reading.plan.name}-sequence-{pk}")
