"""A structure's records: adding one, looking at it, and applying what it yields."""

from typing import Any

import numpy as np
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portfolio.exchange import series
from portfolio.exchange.series.floods import annual_peaks, present_floods
from portfolio.exchange.series.layouts import VARIABLES
from portfolio.exchange.series.pool import misfits, record_sampling
from portfolio.inventory.aside import step_aside
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Record, Structure
from portfolio.inventory.models.series import RecordKind
from portfolio.inventory.scoping import Role
from portfolio.reports.charts import series as charts
from portfolio.reports.pages.series_coastal import coastal_page
from portfolio.reports.pages.series_forms import FloodForm, PoolForm, UploadForm, on_disk
from portfolio.reports.pages.shared import page
from riskcalc.series import Sampling

MOST_GAPS = 10


def upload_page(request: Any, pk: int) -> HttpResponse:
    structure = get_object_or_404(Structure.objects.visible_to(request.user), pk=pk)
    _require_engineer(request.user, structure)
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        step_aside(request)
        upload = form.cleaned_data["file"]
        try:
            with on_disk(upload) as path:
                record, created = series.store_record(
                    structure=structure,
                    path=path,
                    name=upload.name,
                    options=form.options(),
                    author=request.user.get_username(),
                )
        except Refusal as refusal:
            form.show(refusal)
        else:
            stored = (
                _("The record is stored.") if created else _("This file was already stored. Nothing changed.")
            )
            messages.success(request, stored)
            status = 201 if "X-Keeps-File" in request.headers else 302
            return HttpResponse(status=status, headers={"Location": record.get_absolute_url()})
    context = {"title": _("Add a record"), "structure": structure, "form": form}
    return page(request, "reports/series/upload.html", context)


def record_page(request: Any, pk: int) -> HttpResponse:
    """The choices are in the address, so that what is applied is what was previewed."""
    record = get_object_or_404(Record.objects.visible_to(request.user).select_related("structure"), pk=pk)
    if request.method == "POST":
        _require_engineer(request.user, record.structure)
    step_aside(request)
    context = {
        "title": record.name,
        "record": record,
        "structure": record.structure,
        "may_edit": _is_engineer(request.user, record.structure),
        "row_total": sum(record.row_counts.values()),
    }
    if record.kind in (RecordKind.WAVES, RecordKind.RUN_UP):
        sampling = record_sampling(record.kind, record.arrays["time"])
        draw = charts.waves_chart if record.kind == RecordKind.WAVES else charts.run_up_chart
        context |= _spread(record, sampling) | {"chart": draw(record.arrays, sampling.before_gaps)}
        return coastal_page(request, record, context)

    dam = Dam.objects.get(pk=record.structure_id)
    form = (PoolForm if record.kind == RecordKind.LEVELS else FloodForm)(request.GET)
    context |= _levels(record, dam, form) if isinstance(form, PoolForm) else _peaks(record, dam, form)
    if request.method == "POST" and form.is_valid():
        try:
            messages.success(request, _apply(request, record, form))
            return HttpResponseRedirect(dam.get_absolute_url())
        except Refusal as refusal:
            form.show(refusal)
    return page(request, f"reports/series/{record.kind}.html", context | {"form": form, "dam": dam})


@require_POST
def remove(request: Any, pk: int) -> HttpResponse:
    record = get_object_or_404(Record.objects.visible_to(request.user).defer("packed"), pk=pk)
    _require_engineer(request.user, record.structure)
    series.remove_record(record=record, author=request.user.get_username())
    messages.success(request, _("The record is removed."))
    return HttpResponseRedirect(record.structure.get_absolute_url())


def _is_engineer(user: Any, structure: Structure) -> bool:
    return bool(user.holds(Role.ENGINEER, structure.inventory_id, structure.organisation_id))


def _require_engineer(user: Any, structure: Structure) -> None:
    if not _is_engineer(user, structure):
        raise PermissionDenied


def _apply(request: Any, record: Record, form: PoolForm | FloodForm) -> str:
    author, confirmed = request.user.get_username(), "confirm" in request.POST
    if isinstance(form, PoolForm):
        series.apply_pool_levels(record=record, choices=form.choices(), confirmed=confirmed, author=author)
        return _("The pool levels now come from %(file)s.") % {"file": record.name}
    series.apply_floods(record=record, choices=form.choices(), confirmed=confirmed, author=author)
    return _("The floods now come from %(file)s.") % {"file": record.name}


def _levels(record: Record, dam: Dam, form: PoolForm) -> dict[str, Any]:
    proposal = form.preview(series.propose_pool_levels, record, dam)
    present: dict[str | None, list[tuple[float, float]]] = {}
    for name, level_m, probability in dam.pool_levels.values_list("season__name", "level_m", "probability"):
        present.setdefault(name, []).append((level_m, probability))
    sampling = record_sampling(record.kind, record.arrays["time"])
    return _spread(record, sampling) | {
        "proposal": proposal,
        "misfits": misfits(dam, record.arrays["level_m"]) if proposal is None else [],
        "chart": charts.levels_chart(
            record.arrays, sampling.before_gaps, dam.normal_level_m, dam.crest_level_m
        ),
        "pool_chart": proposal and charts.pool_chart(proposal.seasons, present, dam.normal_level_m),
    }


def _peaks(record: Record, dam: Dam, form: FloodForm) -> dict[str, Any]:
    proposal = form.preview(series.propose_floods, record, dam)
    peaks = proposal.peaks if proposal else annual_peaks(record, series.FloodChoices())
    return {
        "proposal": proposal,
        "peaks": peaks,
        "chart": charts.peaks_chart(peaks),
        "frequency_chart": proposal and charts.frequency_chart(proposal, present_floods(dam)),
    }


def _spread(record: Record, sampling: Sampling) -> dict[str, Any]:
    """When there are readings, and of what."""
    times = record.arrays["time"]
    gaps = [(times[at].item(), times[at + 1].item()) for at in sampling.before_gaps]
    gaps.sort(key=lambda gap: gap[0] - gap[1])
    return {
        "step_hours": sampling.usual_step_s / 3600,
        "gap_count": len(gaps),
        "gaps": [(start, end, (end - start).total_seconds() / 86_400) for start, end in gaps[:MOST_GAPS]],
        "variables": [
            (variable, np.isfinite(values).sum(), np.nanmin(values), np.nanmax(values))
            for name, variable in VARIABLES.items()
            if (values := record.arrays.get(name)) is not None and np.isfinite(values).any()
        ],
    }
