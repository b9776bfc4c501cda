"""A structure's instruments: the tab, adding and changing one, and importing their readings."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from portfolio.exchange.instruments.services import import_readings
from portfolio.inventory.aside import step_aside
from portfolio.inventory.errors import Refusal
from portfolio.inventory.scoping import Role
from portfolio.reports.notice_wording import crossing, past_excursions
from portfolio.reports.pages.safety_file.frame import structure_for, tab_page
from portfolio.reports.pages.safety_file.instrument_forms import ImportForm, InstrumentForm
from portfolio.reports.pages.safety_file.overtaking import is_valid_once_merged, show_refusal
from portfolio.reports.pages.series_forms import on_disk
from portfolio.reports.pages.shared import sent
from portfolio.safetyfile.models import Instrument
from portfolio.safetyfile.monitoring.instruments import save_instrument
from portfolio.safetyfile.monitoring.notices import Raised
from portfolio.safetyfile.monitoring.states import with_latest

TEMPLATES = "reports/safety_file/instruments"

QUICK_FILE_BYTES = 64 << 10  # a day's readings may hold an alarm, and must not wait for a helper


def instrument_for(request: Any, pk: int, role: Role = Role.VIEWER) -> Instrument:
    instrument: Instrument = get_object_or_404(
        with_latest(Instrument.objects.visible_to(request.user)), pk=pk
    )
    instrument.structure = structure_for(request, instrument.structure_id, role)
    return instrument


def tell(request: Any, done: str, raised: Raised) -> None:
    messages.success(request, done)
    for notice in raised.notices:
        messages.warning(request, f"{notice.get_level_display()}: {crossing(notice)}")
    if raised.in_history:
        messages.info(request, past_excursions(raised.in_history))


def instruments_tab(request: Any, pk: int) -> HttpResponse:
    structure = structure_for(request, pk)
    instruments = Instrument.objects.visible_to(request.user).filter(structure=structure)
    context = {"instruments": with_latest(instruments).prefetch_related("modes")}
    return tab_page(request, structure, "instruments", f"{TEMPLATES}/tab.html", context)


def add_page(request: Any, pk: int) -> HttpResponse:
    return _form_page(request, Instrument(structure=structure_for(request, pk, Role.ENGINEER)))


def change_page(request: Any, pk: int) -> HttpResponse:
    return _form_page(request, instrument_for(request, pk, Role.ENGINEER))


def _form_page(request: Any, instrument: Instrument) -> HttpResponse:
    heading = (
        _("Change %(instrument)s") % {"instrument": instrument} if instrument.pk else _("Add an instrument")
    )
    form = InstrumentForm(sent(request), instance=instrument)
    if is_valid_once_merged(request, form):
        try:
            raised = save_instrument(
                instrument=instrument,
                modes=form.cleaned_data["modes"],
                author=request.user.get_username(),
                seen=form.cleaned_data.get("seen"),
            )
        except Refusal as refusal:
            show_refusal(form, refusal)
        else:
            tell(request, _("The instrument is saved."), raised)
            return redirect(instrument)
    context = {"heading": heading, "form": form, "action": _("Save")}
    return tab_page(request, instrument.structure, "instruments", f"{TEMPLATES}/form.html", context)


def import_page(request: Any, pk: int) -> HttpResponse:
    structure = structure_for(request, pk, Role.ENGINEER)
    form = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm()
    report = None
    if form.is_valid():
        given = form.cleaned_data
        if given["file"].size > QUICK_FILE_BYTES:
            step_aside(request)
        try:
            with on_disk(given["file"]) as path:
                report = import_readings(
                    structure=structure,
                    path=path,
                    name=given["file"].name,
                    author=request.user.get_username(),
                    options=form.options(),
                    time_zone=given["time_zone"] or None,
                    replace_because=given["replace"],
                    dry_run=given["dry_run"],
                )
        except Refusal as refusal:
            form.show(refusal)
        else:
            if not report.dry_run:
                form = ImportForm()  # a reason to replace must not carry over to the next file
    return tab_page(
        request, structure, "instruments", f"{TEMPLATES}/import.html", {"form": form, "report": report}
    )
