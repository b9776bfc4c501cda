"""The programme's page, its spreadsheet, and the page of its unit costs."""

from collections import Counter
from collections.abc import Callable
from io import BytesIO
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _

from portfolio.assessments.managing import manages, require_manager
from portfolio.assessments.next_steps.costs import costs_of, save_study_costs
from portfolio.assessments.next_steps.programme import Entry, Programme
from portfolio.assessments.next_steps.rule import Step, Why
from portfolio.assessments.priorities.fields import SOURCES
from portfolio.exchange.exports.formats import MEDIA_TYPES
from portfolio.exchange.exports.records import Asker, record_export
from portfolio.exchange.models.exports import Subject, Way
from portfolio.inventory.errors import Refusal
from portfolio.inventory.languages import english
from portfolio.inventory.models import Inventory, Mark, StaleMark, Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.scoping import Role
from portfolio.inventory.snapshots import snapshot
from portfolio.reports import priority_wording
from portfolio.reports.pages.choosing import chosen_inventory, inventories_of
from portfolio.reports.pages.safety_file.overtaking import is_valid_once_merged, rest_on, show_refusal
from portfolio.reports.pages.shared import live_page, page, sent
from portfolio.reports.study_programme import wording
from portfolio.reports.study_programme.forms import CostsForm, Terms
from portfolio.reports.study_programme.spreadsheet import write_programme

_TEMPLATE = "reports/study_programme/page.html"
_STEP_PAGES = {
    Step.ACT: "structure-measures",
    Step.RATE: "inspections",
    Step.FILL_GAP: "structure-data",
    Step.JUDGE: "mode-register",
}


def programme_page(request: Any) -> HttpResponse:
    user, terms = request.user, Terms.of_query(request.GET)
    is_valid = terms.is_valid()
    offered = inventories_of(user, terms.cleaned_data.get("kind"))
    shown = {"title": _("Programme of studies"), "terms": terms, "inventories": offered}
    if not offered:
        return page(request, _TEMPLATE, shown)
    shown["inventory"] = inventory = chosen_inventory(request, offered)
    if not is_valid:
        return page(request, _TEMPLATE, shown)
    structures = Structure.objects.visible_to(user).filter(inventory=inventory)

    def context() -> dict[str, Any]:
        with snapshot(jit=False):
            return shown | _described(Programme(structures, inventory, **terms.cleaned_data), user)

    edits = StaleMark.objects.filter(structure__in=structures.values("pk"), screened=False)
    return live_page(request, _TEMPLATE, edits.exclude(source=Mark.RECHECK).exists(), context)


def _described(programme: Programme, user: Any) -> dict[str, Any]:
    inventory, definition = programme.inventory, programme.scheme.definition
    budget = "" if programme.budget is None else f"{programme.budget:e}"  # reads alike in every language
    query = {"inventory": inventory.pk, "kind": programme.kind, "first": programme.first, "budget": budget}
    return {
        "programme": programme,
        "query": urlencode(query),
        "heading": wording.heading(programme),
        "is_whole": user.holds(Role.VIEWER, inventory.pk, None),
        "is_manager": manages(user, inventory),
        "notices": list(wording.notices(programme)),
        "tiers": [
            (wording.title_of_tier(definition, tier), count) for tier, count in programme.tiers.items()
        ],
        "steps": [
            (total, wording.MEANINGS[total.step], wording.amount(total.unit_cost), wording.amount(total.cost))
            for total in programme.step_totals
        ],
        "cost_text": wording.cost_text(programme),
        "reach_text": wording.reach_text(programme),
        "rows": [_row(programme, entry, user) for entry in programme.entries],
        "caveats": wording.caveats(programme),
    }


def _row(programme: Programme, entry: Entry, user: Any) -> dict[str, Any]:
    priority = entry.priority
    may_edit = user.holds(Role.ENGINEER, programme.inventory.pk, entry.organisation_id)
    return {
        "entry": entry,
        "lines": [priority_wording.line_text(line, programme.kind) for line in priority.telling_lines],
        "step_text": wording.step_text(entry),
        "step_address": _step_address(entry, programme.kind, may_edit=may_edit),
        "offers_outside_study": may_edit and entry.step is Step.JUDGE,
        "cost": wording.amount(entry.cost),
        "running_cost": wording.amount(entry.running_cost),
        "ends_reach": entry is programme.first_unpaid,
    }


def _step_address(entry: Entry, kind: str, *, may_edit: bool) -> str:
    """Where its outcome is recorded. A structure's summary lists what its model lacks."""
    if entry.why is Why.UNDETERMINED:
        return reverse("structure-risk", args=[entry.pk])
    if may_edit and entry.gaps and entry.gaps[0] in SOURCES[kind]:
        form = reverse(f"admin:inventory_{kind.replace('_', '')}_change", args=[entry.pk])
        return f"{form}#id_{entry.gaps[0]}"
    return reverse(_STEP_PAGES.get(entry.step, "structure"), args=[entry.pk])


def programme_spreadsheet(request: Any) -> HttpResponseBase:
    user, terms = request.user, Terms.of_query(request.GET)
    if not terms.is_valid():  # the page says what is wrong
        return redirect(f"{reverse('study-programme')}?{request.GET.urlencode()}")
    values, stream = terms.cleaned_data, BytesIO()
    inventory = chosen_inventory(request, inventories_of(user, values["kind"]))
    with snapshot(jit=False), english():
        programme = Programme(Structure.objects.visible_to(user), inventory, **values)
        write_programme(programme, stream, is_whole=user.holds(Role.VIEWER, inventory.pk, None))
    filters = {
        "inventory": inventory.code,
        "programme_of_studies": programme.kind,
        "first": str(programme.first),
    }
    record_export(
        Asker(user.get_username(), Way.ADMIN, filters),
        Subject.STRUCTURES,
        "xlsx",
        Counter((inventory.pk, entry.organisation_id) for entry in programme.entries),
    )
    stream.seek(0)
    name = slugify(f"programme-of-studies-{inventory.code}-{programme.kind}-{timezone.localdate()}")
    return FileResponse(stream, as_attachment=True, filename=f"{name}.xlsx", content_type=MEDIA_TYPES["xlsx"])


def costs_page(request: Any, pk: int) -> HttpResponse:
    inventory = get_object_or_404(Inventory.objects.visible_to(request.user), pk=pk)
    require_manager(request.user, inventory)
    if (kind := request.GET.get("kind", Kind.DAM.value)) not in wording.KINDS:
        raise Http404
    stored = costs_of(inventory, kind)
    form = CostsForm(sent(request), instance=stored)
    rest_on(form, stored)
    back = f"{reverse('study-programme')}?{urlencode({'inventory': inventory.pk, 'kind': kind})}"
    if is_valid_once_merged(request, form):
        values = form.cleaned_data
        try:
            save_study_costs(
                inventory=inventory, kind=kind, costs=values, user=request.user, seen=values["seen"]
            )
        except Refusal as refusal:
            show_refusal(form, refusal)
        else:
            messages.success(request, _("The unit costs were saved."))
            return redirect(back)
    context = {
        "title": _("Unit costs"),
        "inventory": inventory,
        "kind": wording.KINDS[kind],
        "form": form,
        "back": back,
    }
    return page(request, "reports/study_programme/costs.html", context | {"boxes": form.visible_fields()})


STUDY_PROGRAMME_PAGES: list[tuple[str, Callable[..., HttpResponseBase], str]] = [
    ("study-programme/", programme_page, "study-programme"),
    ("study-programme/spreadsheet/", programme_spreadsheet, "study-programme-spreadsheet"),
    ("study-programme/<int:pk>/unit-costs/", costs_page, "study-costs"),
]
