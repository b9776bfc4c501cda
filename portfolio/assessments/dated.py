"""Queuing the work that a new day brings: retirements and adjustments that were entered ahead of their date."""

from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from portfolio.assessments.models import CalendarDay, Plan, PlanMark
from portfolio.assessments.planning.marks import recheck_plans
from portfolio.assessments.queue import request_recheck
from portfolio.inventory.dates import CALENDAR, database_now
from portfolio.inventory.models import Mark, StaleMark, Structure
from portfolio.measures.models import Adjustment


def is_a_new_day() -> bool:
    return not CalendarDay.objects.filter(day__gte=_today()).exists()


def _today() -> date:
    """Not before both this host and the database say so: a day that is acted on early is never acted on again."""
    return timezone.localdate(min(timezone.now(), database_now()))


def turn_calendar() -> None:
    """However many days have passed, and however many workers call it, each date is acted on once."""
    if not is_a_new_day():
        return
    today = _today()
    with transaction.atomic():
        last, is_first = CalendarDay.objects.select_for_update().get_or_create(pk=1, defaults={"day": today})
        if is_first:
            _recheck_what_is_to_come(today)
        elif last.day < today:
            _mark_what_has_come(last.day, today)
            CalendarDay.objects.update(day=today)


def _recheck_what_is_to_come(today: date) -> None:
    """Earlier releases let these take effect at once."""
    early = Adjustment.objects.filter(since__gt=today, ended_on=None).values("structure")
    request_recheck(Structure.objects.filter(Q(retired_on__gt=today) | Q(pk__in=early)))
    recheck_plans(Plan.objects.filter(retired_on__gt=today))


def _mark_what_has_come(after: date, today: date) -> None:
    retiring = Q(retired_on__gt=after, retired_on__lte=today)
    beginning = Adjustment.objects.filter(since__gt=after, since__lte=today, ended_on=None)
    edits = [
        (pk, "inventory.structure", "changed", "", {"retired_on": [None, str(day)]})
        for pk, day in Structure.objects.filter(retiring).values_list("pk", "retired_on")
    ] + [
        (pk, "measures.adjustment", "added", name, None)
        for pk, name in beginning.values_list("structure", "name")
    ]
    StaleMark.objects.bulk_create(
        StaleMark(structure_id=pk, source=source, action=action, item=item, changes=changes, via=CALENDAR)
        for pk, source, action, item, changes in edits
    )
    PlanMark.objects.bulk_create(
        PlanMark(plan=plan, source=Mark.RECHECK) for plan in Plan.objects.filter(retiring)
    )
