"""Adding readings, one or many, and setting a wrong one aside. Each change is watched for notices."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from portfolio.inventory import numerals
from portfolio.inventory.audit import editing
from portfolio.inventory.bulk import copy_numbers
from portfolio.inventory.errors import Refusal
from portfolio.safetyfile.models.instruments import Instrument, Reading
from portfolio.safetyfile.monitoring.notices import Raised, watch_period

CLOCK_SLACK = timedelta(days=1)  # a logger's clock, or its zone, may be ahead of ours


# `second` is since 1970, in UTC, and `row` is that of the reading's file.
NEW_READING = np.dtype([("instrument_id", "i8"), ("second", "i8"), ("value", "f8"), ("row", "i4")])
Readings = NDArray[np.void]


class Conflict(NamedTuple):
    instrument_id: int
    row: int
    value: float
    stored: float


@dataclass
class Stored:
    fates: dict[str, int]  # added, replaced, already_stored, set_aside_before, conflicting
    conflicts: list[Conflict]  # whether replaced or not
    raised: Raised


def locked(instrument_ids: Iterable[int]) -> dict[int, Instrument]:
    """The instruments as they now are, kept from other writers until the transaction ends."""
    instruments = Instrument.objects.filter(pk__in=instrument_ids).order_by("pk")
    return {instrument.pk: instrument for instrument in instruments.select_for_update(no_key=True)}


def time_limit(instrument: Instrument) -> tuple[datetime, str]:
    """The time from which it can have no reading, and why. One in the future would hide the true latest."""
    limit = timezone.now() + CLOCK_SLACK
    if instrument.retired_on and instrument.retired_on < timezone.localdate(limit):
        day_after = datetime.combine(instrument.retired_on + timedelta(days=1), datetime.min.time())
        why = _("The instrument was retired on %(day)s.") % {"day": instrument.retired_on.isoformat()}
        return timezone.make_aware(day_after), why
    return limit, _("The time is in the future.")


def add_reading(*, instrument: Instrument, time: datetime, value: float, author: str) -> Raised:
    time = time.replace(microsecond=0)
    with editing(author=author, via="instruments"):
        instrument = locked([instrument.pk])[instrument.pk]
        limit, why = time_limit(instrument)
        if time >= limit:
            raise Refusal(why)
        if stored := Reading.objects.counted().filter(instrument=instrument, time=time).first():
            raise Refusal(
                _("That time already has a reading, of %(value)s. If it is wrong, set it aside first.")
                % {"value": numerals.general(stored.value, 12)}
            )
        instrument.readings.create(time=time, value=value, added_by=author)
        return watch_period(instrument, time, time)


def set_aside(*, reading: Reading, reason: str, author: str) -> Raised:
    if not reason.strip():
        raise Refusal(_("Say why the reading is wrong."))
    with editing(author=author, via="instruments"):
        instrument = locked([reading.instrument_id])[reading.instrument_id]
        counted = Reading.objects.counted().filter(pk=reading.pk)
        if not counted.update(
            set_aside_at=timezone.now(), set_aside_by=author, set_aside_reason=reason.strip()
        ):
            raise Refusal(_("This reading is already set aside."))
        return watch_period(instrument, reading.time, reading.time)


# Equal but for the rounding of a change of unit.
_SAME = "abs(r.value - s.value) <= 1e-12 * abs(s.value)"
# LATERAL and ARRAY keep these to look-ups in an index. Statistics taken during a large load say that the table is
# empty, and a plain join is then planned as a loop over every pair of rows.
_SORT = f"""
    CREATE TEMPORARY TABLE sorted_readings AS
    SELECT s.instrument_id, to_timestamp(s.second) AS time, s.value, s.row, r.id AS stored_id, r.value AS stored,
        CASE
            WHEN {_SAME} THEN 'already_stored'
            WHEN r.id IS NOT NULL AND %(replace)s THEN 'replaced'
            WHEN EXISTS (
                SELECT FROM safetyfile_reading r
                WHERE r.instrument_id = s.instrument_id AND r.time = to_timestamp(s.second) AND {_SAME}
            ) THEN 'set_aside_before'
            WHEN r.id IS NOT NULL THEN 'conflicting'
            ELSE 'added'
        END AS fate
    FROM staged_readings s LEFT JOIN LATERAL (
        SELECT id, value FROM safetyfile_reading
        WHERE instrument_id = s.instrument_id AND time = to_timestamp(s.second) AND set_aside_at IS NULL LIMIT 1
    ) r ON true
"""
_SET_ASIDE = """
    UPDATE safetyfile_reading SET set_aside_at = now(), set_aside_by = %s, set_aside_reason = %s
    WHERE id = ANY(ARRAY(SELECT stored_id FROM sorted_readings WHERE fate = 'replaced'))
"""
_INSERT = """
    INSERT INTO safetyfile_reading (instrument_id, time, value, source, added_by)
    SELECT instrument_id, time, value, %s, %s FROM sorted_readings WHERE fate IN ('added', 'replaced')
    ORDER BY instrument_id, time
"""


def add_readings(readings: list[Readings], *, source: str, author: str, replace_because: str = "") -> Stored:
    """No two may share an instrument and a time. A stored value gives way only for a reason."""
    with editing(author=author, via="instruments"), connection.cursor() as cursor:
        instruments = locked({pk for some in readings for pk in np.unique(some["instrument_id"]).tolist()})
        cursor.execute(
            "CREATE TEMPORARY TABLE staged_readings (instrument_id bigint, second bigint, value float8, row int)"
        )
        copy_numbers("staged_readings", readings)
        cursor.execute("ANALYZE staged_readings")
        cursor.execute(_SORT, {"replace": bool(replace_because)})
        cursor.execute(_SET_ASIDE, [author, replace_because])
        cursor.execute(_INSERT, [source, author])

        cursor.execute("SELECT fate, count(*) FROM sorted_readings GROUP BY fate")
        fates = dict(cursor.fetchall())
        cursor.execute(
            "SELECT instrument_id, row, value, stored FROM sorted_readings"
            " WHERE fate IN ('conflicting', 'replaced') ORDER BY row, instrument_id"
        )
        conflicts = [Conflict(*row) for row in cursor.fetchall()]
        cursor.execute(
            "SELECT instrument_id, min(time), max(time) FROM sorted_readings"
            " WHERE fate IN ('added', 'replaced') GROUP BY 1 ORDER BY 1"
        )
        raised = [watch_period(instruments[pk], start, end) for pk, start, end in cursor.fetchall()]
        cursor.execute("DROP TABLE staged_readings, sorted_readings")
    notices = [notice for each in raised for notice in each.notices]
    return Stored(fates, conflicts, Raised(notices, sum(each.in_history for each in raised)))
