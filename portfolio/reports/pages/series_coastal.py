"""The records of a coastal work: a climate from its waves, and operability from its run-up."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseRedirect
from django.utils.translation import gettext as _

from portfolio.exchange import series
from portfolio.exchange.series.berms import work_limits
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Record, WaveClimate
from portfolio.inventory.models.series import RecordKind
from portfolio.reports.charts import waves as charts
from portfolio.reports.pages.series_coastal_forms import BermForm, ClimateForm, SaveClimateForm
from portfolio.reports.pages.shared import page, sent
from riskcalc.coastal.operability import ROM_HOURS, ROM_SHARES, ROM_STOPS
from riskcalc.series.extremes import DISTRIBUTIONS


def coastal_page(request: Any, record: Record, context: dict[str, Any]) -> HttpResponse:
    """The caller has checked that only an engineer posts."""
    work = CoastalWork.objects.get(pk=record.structure_id)
    of_run_up = record.kind == RecordKind.RUN_UP or "section" in request.GET
    return (_operability_page if of_run_up else _climate_page)(request, record, work, context)


def _climate_page(request: Any, record: Record, work: CoastalWork, context: dict[str, Any]) -> HttpResponse:
    form = ClimateForm(request.GET)
    climates = WaveClimate.objects.visible_to(request.user).filter(
        inventory=work.inventory_id, organisation=work.organisation_id
    )
    saving = SaveClimateForm(sent(request), climates=climates)
    if form.is_valid() and saving.is_valid():
        try:
            series.save_climate(
                record=record,
                choices=form.choices(),
                destination=saving.destination(),
                confirmed="confirm" in request.POST,
                author=request.user.get_username(),
            )
        except Refusal as refusal:
            saving.show(refusal)
        else:
            saved = _("The wave climate %(name)s now comes from %(file)s.")
            messages.success(request, saved % {"name": saving.destination().name, "file": record.name})
            return HttpResponseRedirect(work.get_absolute_url())
    context |= {"form": form, "saving": saving}
    if {"sea_level_m", "tp_s"} <= record.arrays.keys():
        context["run_up_sections"] = work.sections.filter(run_up__isnull=False)
    if proposal := form.preview(series.propose_climate, record, work):
        context |= {
            "proposal": proposal,
            "fits": [(DISTRIBUTIONS[name], extremes) for name, extremes in proposal.waves.extremes.items()],
            "return_values": list(zip(*proposal.return_values.values(), strict=True)),
            "return_level_chart": charts.return_level_chart(proposal),
            "sectors_chart": len(proposal.waves.sectors) > 1 and charts.sectors_chart(proposal),
            "storms_chart": charts.storms_chart(proposal),
        }
    return page(request, "reports/series/waves.html", context)


def _operability_page(
    request: Any, record: Record, work: CoastalWork, context: dict[str, Any]
) -> HttpResponse:
    form = BermForm(request.GET, limits=work_limits(work), of_waves=record.kind == RecordKind.WAVES)
    proposal = form.preview(series.propose_berms, record, work)
    if proposal and request.method == "POST" and proposal.found.needed_m:
        series.save_limits(work=work, limits=form.choices().limits, author=request.user.get_username())
        messages.success(request, _("The work's limits are saved."))
        return HttpResponseRedirect(request.get_full_path())
    context |= {
        "form": form,
        "rom_stops": [(index, ROM_STOPS.get(index, 0)) for index in ROM_HOURS["high"]],
        "rom_rows": [(index, ROM_SHARES.get(index), hours.values()) for index, hours in ROM_HOURS.items()],
    }
    if proposal:
        found = proposal.found
        labels = (_("Operable share of time"), _("Stops a year"), _("Hours that 2% of stops exceed"))
        context |= {
            "judged": proposal,
            "proposal": {"warnings": proposal.warnings},
            "criteria": [
                (label, limit, found.needed_m.get(name), name == found.governing)
                for label, (name, limit) in zip(labels, found.limits._asdict().items(), strict=True)
            ],
            "partly_judged": None in found.limits,
            "limits_differ": found.limits != work_limits(work),
            "operability_chart": charts.operability_chart(proposal),
        }
    return page(request, "reports/series/run_up.html", context)
