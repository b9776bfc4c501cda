"""Raising and acknowledging notices. Those who raise them must hold the instrument's row lock.

Excursions are found afresh in the whole record, so the order in which readings arrive does not matter.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
from django.db.models import Q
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
    before = int(np.searchsorted(trace.seconds, start.timestamp(), "left")) - 1
    after = int(np.searchsorted(trace.seconds, end.timestamp(), "right"))
    return _watch(instrument, trace, range(before, after + 1), from_latest=False)


def watch_latest(instrument: Instrument) -> Raised:
    """After its thresholds changed. The past is not judged by them."""
    trace = trace_of(instrument)
    count = len(trace.seconds)
    return _watch(instrument, trace, range(count - 1, count), from_latest=True)


def _watch(instrument: Instrument, trace: Trace, places: range, *, from_latest: bool) -> Raised:
    raised = Raised()
    if is_retired(instrument):
        return raised
    count, long_ago = len(trace.seconds), timezone.now() - HISTORY_AFTER
    under_alarm = {side: np.zeros(count, bool) for side in Side}
    for threshold in thresholds_of(instrument):
        noticed = _noticed(instrument, threshold, trace)
        for run in trace.excursions(threshold):
            first = run[-1] if from_latest else run[0]
            # One that goes straight to the alarm needs no alert as well.
            is_told = noticed[run.start : run.stop].any() or under_alarm[threshold.side][first]
            if not is_told and run.start < places.stop and places.start < run.stop:
                if run.stop < count and trace.time(run.stop) < long_ago:
                    raised.in_history += 1
                    continue
                is_told = True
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
            if is_told and threshold.level == Level.ALARM:
                under_alarm[threshold.side][run.start : run.stop] = True
    if raised.notices:
        raised.notices.sort(key=lambda notice: notice.time)
        Notice.objects.bulk_create(raised.notices)
        NoticeEmail.objects.bulk_create(
            NoticeEmail(notice=notice, user=user, due_at=timezone.now())
            for user in responsible_for(instrument.structure)
            for notice in raised.notices
        )
    return raised


def _noticed(instrument: Instrument, threshold: Threshold, trace: Trace) -> NDArray[np.bool_]:
    """Which readings have a notice. That of a reading since set aside must not silence a true excursion."""
    noticed = np.zeros(len(trace.seconds), bool)
    notices = instrument.notices.filter(level=threshold.level, side=threshold.side, threshold=threshold.value)
    for time, value in notices.values_list("time", "value"):
        if (place := trace.place_of(time, value)) is not None:
            noticed[place] = True
    return noticed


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
