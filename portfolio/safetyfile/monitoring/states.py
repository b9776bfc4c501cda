"""What an instrument says now. It is normal only if a recent reading lies within thresholds that exist."""

from datetime import timedelta
from typing import Any

from django.db import models
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portfolio.safetyfile.models.instruments import Instrument, Reading
from portfolio.safetyfile.monitoring.excursions import thresholds_of


class State(models.TextChoices):
    ALARM = "alarm", _("Alarm")
    ALERT = "alert", _("Alert")
    OVERDUE = "overdue", _("No recent reading")
    NO_READINGS = "no_readings", _("No readings")
    NO_THRESHOLDS = "no_thresholds", _("No thresholds")
    RETIRED = "retired", _("Retired")
    NORMAL = "normal", _("Normal")


def is_retired(instrument: Instrument) -> bool:
    return instrument.retired_on is not None and instrument.retired_on < timezone.localdate()


def with_latest(instruments: QuerySet[Instrument]) -> QuerySet[Any]:
    latest = Reading.objects.counted().filter(instrument=OuterRef("pk")).order_by("-time")
    return instruments.annotate(
        latest_time=Subquery(latest.values("time")[:1]), latest_value=Subquery(latest.values("value")[:1])
    )


def states_of(instrument: Any) -> list[State]:
    """Of an instrument from `with_latest`. One that fell silent in alarm is both."""
    if is_retired(instrument):
        return [State.RETIRED]
    thresholds = thresholds_of(instrument)
    if instrument.latest_time is None:
        states = [State.NO_READINGS]
    else:
        states = [State(each.level.value) for each in thresholds if each.is_reached(instrument.latest_value)][
            :1
        ]
        if timezone.now() - instrument.latest_time > timedelta(days=instrument.overdue_days):
            states.append(State.OVERDUE)
    if not thresholds:
        states.append(State.NO_THRESHOLDS)
    return states or [State.NORMAL]
