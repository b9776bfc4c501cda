"""One instrument: its plot, its notices and its readings."""

from datetime import date, datetime, time
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Case, Count, Max, Q, Value, When
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from portfolio.exchange.exports.copying import copy_rows_as_csv
from portfolio.inventory.aside import step_aside
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models.series import RecordKind
from portfolio.inventory.scoping import Role
from portfolio.reports import mail
from portfolio.reports.charts.instruments import readings_chart
from portfolio.reports.notice_wording import figure, moment
from portfolio.reports.pages.safety_file.frame import tab_page
from portfolio.reports.pages.safety_file.instrument_forms import (
    AcknowledgeForm,
    PeriodForm,
    ReadingForm,
    SetAsideForm,
)
from portfolio.reports.pages.safety_file.instruments import TEMPLATES, instrument_for, tell
from portfolio.reports.pages.safety_file.notices import notices_for
from portfolio.reports.pages.shared import sent
from portfolio.safetyfile.models import Instrument, Reading
from portfolio.safetyfile.monitoring import notices, readings
from portfolio.safetyfile.monitoring.excursions import Trace, trace_of

READINGS_A_PAGE = 25
MOST_NOTICES = 200
COLUMNS: dict[str, type] = {
    "time": datetime,
    "instrument": str,
    "value": float,
    "unit": str,
    "file": str,
    "added_by": str,
    "value_set_aside": float,
    "set_aside_by": str,
    "reason": str,
}
MOST_QUICK_READINGS = 20_000


def instrument_page(request: Any, pk: int) -> HttpResponse:
    return _show(request, instrument_for(request, pk))


def _show(request: Any, instrument: Instrument, **forms: Any) -> HttpResponse:
    period = PeriodForm(request.GET)
    period.is_valid()
    start = _instant(period.cleaned_data.get("start") or date.min, time.min)
    end = _instant(period.cleaned_data.get("end") or date.max, time.max)
    trace = _within(trace_of(instrument), start.timestamp(), end.timestamp())
    listed = instrument.readings.filter(time__range=(start, end)).order_by("-time", "-pk")
    own = notices_for(request.user).filter(instrument=instrument)
    still_open = own.filter(acknowledged_at=None).annotate(
        emailed=Count("emails__sent_at"),
        owed=Count("emails__due_at", filter=Q(emails__refused_address="")),
        refused=Count("emails__due_at", filter=Q(emails__refused_address__gt="")),
        email_error=Max("emails__last_error", filter=Q(emails__due_at__isnull=False)),
    )
    context = {
        "instrument": instrument,
        "period": period,
        "chart": readings_chart(instrument, trace, _levels(instrument, trace)) if len(trace.values) else None,
        "readings": Paginator(listed, READINGS_A_PAGE).get_page(request.GET.get("page")),
        "open_notices": still_open[:MOST_NOTICES],
        "open_count": own.filter(acknowledged_at=None).count(),
        "past_notices": own.exclude(acknowledged_at=None).order_by("-time")[:MOST_NOTICES],
        "sends_email": mail.is_configured(),
        "reading_form": ReadingForm(),
        "acknowledge_form": AcknowledgeForm(None, instrument),
    }
    return tab_page(
        request, instrument.structure, "instruments", f"{TEMPLATES}/instrument.html", context | forms
    )


def _instant(day: date, clock: time) -> datetime:
    storable = min(max(day, date(2, 1, 1)), date(9998, 1, 1))
    return timezone.make_aware(datetime.combine(storable, clock))


def _within(trace: Trace, first_s: float, last_s: float) -> Trace:
    kept = (trace.seconds >= first_s) & (trace.seconds <= last_s)
    return Trace(trace.seconds[kept], trace.values[kept])


def _levels(instrument: Instrument, trace: Trace) -> list[Trace]:
    """The recorded levels of the same period. Where records overlap, the newer is drawn."""
    day_s = 86_400
    first_s, last_s = trace.seconds[0] - day_s, trace.seconds[-1] + day_s
    records = instrument.structure.records.filter(
        kind=RecordKind.LEVELS, starts_on__lte=trace.time(-1).date(), ends_on__gte=trace.time(0).date()
    )
    levels: list[Trace] = []
    for record in records.order_by("-pk"):
        level = _within(
            Trace(record.arrays["time"].astype(np.int64), record.arrays["level_m"]), first_s, last_s
        )
        kept = np.ones(len(level.seconds), bool)
        for newer in levels:
            kept &= (level.seconds < newer.seconds[0]) | (level.seconds > newer.seconds[-1])
        if kept.any():
            levels.append(Trace(level.seconds[kept], level.values[kept]))
    return levels


@require_POST
def add_reading(request: Any, pk: int) -> HttpResponse:
    instrument = instrument_for(request, pk, Role.ENGINEER)
    form = ReadingForm(request.POST)
    if form.is_valid():
        try:
            raised = readings.add_reading(
                instrument=instrument, author=request.user.get_username(), **form.cleaned_data
            )
        except Refusal as refusal:
            form.show(refusal)
        else:
            tell(request, _("The reading is added."), raised)
            return redirect(instrument)
    return _show(request, instrument, reading_form=form)


@require_POST
def acknowledge(request: Any, pk: int) -> HttpResponse:
    instrument = instrument_for(request, pk, Role.ENGINEER)
    form = AcknowledgeForm(request.POST, instrument)
    if not form.is_valid():
        return _show(request, instrument, acknowledge_form=form)
    ticked = [notice.pk for notice in form.cleaned_data["notices"]]
    count = notices.acknowledge(
        instrument=instrument,
        notice_ids=ticked,
        reason=form.cleaned_data["reason"],
        author=request.user.get_username(),
    )
    if count:
        messages.success(request, _("Notices acknowledged: %(count)s.") % {"count": count})
    if count < len(ticked):
        messages.warning(
            request, _("Already acknowledged, and left so: %(count)s.") % {"count": len(ticked) - count}
        )
    return redirect(instrument)


def set_aside_page(request: Any, pk: int) -> HttpResponse:
    reading = get_object_or_404(Reading.objects.visible_to(request.user), pk=pk)
    instrument = instrument_for(request, reading.instrument_id, Role.ENGINEER)
    form = SetAsideForm(sent(request))
    if form.is_valid():
        try:
            raised = readings.set_aside(
                reading=reading, author=request.user.get_username(), **form.cleaned_data
            )
        except Refusal as refusal:
            form.show(refusal)
        else:
            tell(request, _("The reading is set aside."), raised)
            return redirect(instrument)
    heading = _("Set aside %(value)s %(unit)s, read from %(code)s on %(time)s") % {
        "value": figure(reading.value),
        "unit": instrument.unit,
        "code": instrument.code,
        "time": moment(reading.time),
    }
    context = {"heading": heading, "form": form, "action": _("Set aside")}
    return tab_page(request, instrument.structure, "instruments", f"{TEMPLATES}/form.html", context)


def download(request: Any, pk: int) -> FileResponse:
    """A value that was set aside has a column of its own, so that nobody plots it unawares."""
    instrument = instrument_for(request, pk)
    if instrument.readings.order_by()[MOST_QUICK_READINGS:].exists():
        step_aside(request)
    rows = instrument.readings.values_list(
        "time",
        Value(instrument.code),
        Case(When(set_aside_by="", then="value")),
        Value(instrument.unit),
        "source",
        "added_by",
        Case(When(~Q(set_aside_by=""), then="value")),
        "set_aside_by",
        "set_aside_reason",
    )
    stream = TemporaryFile()  # noqa: SIM115 (the response closes it)
    copy_rows_as_csv(rows, COLUMNS, stream)
    stream.seek(0)
    name = f"{slugify(f'{instrument.structure.code} {instrument.code}')}-readings.csv"
    return FileResponse(stream, as_attachment=True, filename=name, content_type="text/csv; charset=utf-8")
