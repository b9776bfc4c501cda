"""Raising and acknowledging notices. Those who raise them must hold the instrument's row lock.

Excursions are found afresh in the whole record, so the order in which readings arrive does not matter.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from django.db.models import Q
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure, User
from portfolio.inventory.scoping import Role
from portfolio.safetyfile.models.instruments import Instrument, Level, Notice, NoticeEmail, Side
from portfolio.safetyfile.monitoring.excursions import Threshold, Trace, thresholds_of, trace_of
from portfolio.safetyfile.monitoring.states import is_retired

HISTORY_AFTER = timedelta(days=90)  # an excursion that ended longer ago raises no notice


@dataclass
class Raised:
    notices: list[Notice] = field(default_factory=list)
    in_history: int = 0  # excursions that ended too long ago for one


def watch_period(instrument: Instrument, start: datetime, end: datetime) -> Raised:
    """After the readings of this period changed. Their neighbours count too: a new one may split an excursion."""
    trace = trace_of(instrument)
    first = int(np.searchsorted(trace.seconds, start.timestamp(), "left"))
    after = int(np.searchsorted(trace.seconds, end.timestamp(), "right"))
    changed, places = range(first, after), range(first - 1, after + 1)
    return _watch(instrument, trace, thresholds_of(instrument), places, changed)


def watch_latest(instrument: Instrument, thresholds: list[Threshold]) -> Raised:
    """After these thresholds were set. The past is not judged by them."""
    trace = trace_of(instrument)
    count = len(trace.seconds)
    return _watch(instrument, trace, thresholds, range(count - 1, count), None)


class _Told(NamedTuple):
    """Of each reading, by the notices of one level and side. Their thresholds may have changed since."""

    noticed: NDArray[np.bool_]  # it has a notice of its own
    covered: NDArray[np.bool_]  # it lies in an excursion that has one, by that notice's threshold


def _watch(
    instrument: Instrument, trace: Trace, thresholds: list[Threshold], places: range, changed: range | None
) -> Raised:
    """The excursions that touch `places`. With no `changed` readings, each counts by its latest alone."""
    raised = Raised()
    if is_retired(instrument):
        return raised
    count, long_ago = len(trace.seconds), timezone.now() - HISTORY_AFTER
    alarms = {side: _told(instrument, Level.ALARM, side, trace) for side in Side}
    for threshold in thresholds:
        is_alarm, alarm = threshold.level == Level.ALARM, alarms[threshold.side]
        told = alarm if is_alarm else _told(instrument, threshold.level, threshold.side, trace)
        for run in trace.excursions(threshold):
            if not _overlap(run, places):
                continue
            run = run[-1:] if changed is None else run
            span, first = slice(run.start, run.stop), run[0]
            # A new reading beyond a raised threshold is news, even within the old threshold's excursion.
            if (told.noticed if changed and _overlap(run, changed) else told.covered)[span].any():
                continue
            # One that goes straight to the alarm needs no alert as well, nor does an earlier one that reached it.
            is_earlier = changed is None or first < changed.start
            if not is_alarm and alarm.covered[span if is_earlier else first].any():
                continue
            if run.stop < count and trace.time(run.stop) < long_ago:
                raised.in_history += 1
                continue
            told.covered[span] = True
            raised.notices.append(
                Notice(
                    instrument=instrument,
                    level=threshold.level,
                    side=threshold.side,
                    threshold=threshold.value,
                    time=trace.time(first),
                    value=float(trace.values[first]),
                )
            )
    if raised.notices:
        raised.notices.sort(key=lambda notice: notice.time)
        Notice.objects.bulk_create(raised.notices)
        NoticeEmail.objects.bulk_create(
            NoticeEmail(notice=notice, user=user, due_at=Now())
            for user in responsible_for(instrument.structure)
            for notice in raised.notices
        )
    return raised


def _overlap(one: range, other: range) -> bool:
    return one.start < other.stop and other.start < one.stop


def _told(instrument: Instrument, level: Level, side: Side, trace: Trace) -> _Told:
    """The notice of a reading since set aside must not silence a true excursion."""
    places: dict[float, list[int]] = {}
    notices = instrument.notices.filter(level=level, side=side)
    for time, value, limit in notices.values_list("time", "value", "threshold"):
        if (place := trace.place_of(time, value)) is not None:
            places.setdefault(limit, []).append(place)
    told = _Told(np.zeros(len(trace.seconds), bool), np.zeros(len(trace.seconds), bool))
    for limit, own in places.items():
        told.noticed[own] = True
        reached = Threshold(level, side, limit).is_reached(trace.values)
        spells = np.cumsum(~reached)  # the same number throughout one excursion
        told.covered[reached & np.isin(spells, spells[own])] = True
    return told


def is_responsible(user: User, structure: Structure) -> bool:
    return user.holds(Role.ENGINEER, structure.inventory_id, structure.organisation_id)


def responsible_for(structure: Structure) -> list[User]:
    users = User.objects.filter(Q(is_superuser=True) | Q(grants__isnull=False)).distinct()
    return [user for user in users.prefetch_related("grants") if is_responsible(user, structure)]


def acknowledge(*, instrument: Instrument, notice_ids: Iterable[int], reason: str, author: str) -> int:
    """Only those named, so that one raised meanwhile stays open. Returns how many were still open."""
    if not reason.strip():
        raise Refusal(_("Say what was found or done."))
    with editing(author=author, via="instruments"):
        notices = Notice.objects.open().filter(instrument=instrument, pk__in=notice_ids)
        return notices.update(
            acknowledged_at=timezone.now(), acknowledged_by=author, acknowledgement=reason.strip()
        )
