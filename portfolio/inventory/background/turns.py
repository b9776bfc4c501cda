"""A worker stays with one kind of work for a few seconds, and begins with whoever has waited longest for it."""

import math
import time
from collections.abc import Iterator
from contextvars import ContextVar

from django.db import connection
from django.db.models import Q
from django.db.models.functions import Now

from portfolio.inventory.background.kinds import Work
from portfolio.inventory.models.turns import Turn

TURN_SECONDS = 5
ANYONES = Q()

_ends_at: ContextVar[float] = ContextVar("turn_ends_at", default=math.inf)


class TurnOver(BaseException):
    """Leaves a calculation whose progress is kept. It is no failure, so no handler of failures may take it."""


def seconds_left() -> float:
    """Endless outside a turn, as in a command."""
    return _ends_at.get() - time.monotonic()


def take_turn(work: Work) -> bool:
    """Returns whether it stopped with work still to do."""
    token = _ends_at.set(time.monotonic() + TURN_SECONDS)
    try:
        for whose in _owners_in_turn(work):
            while work.step(whose):
                if seconds_left() <= 0:
                    return True
        return False
    finally:
        _ends_at.reset(token)


def _owners_in_turn(work: Work) -> Iterator[Q]:
    owners = (
        list(work.backlog().order_by().values_list(work.owner, flat=True).distinct()) if work.owner else []
    )
    if not owners:
        yield ANYONES
        return
    longest_ago_first = (
        Turn.objects.filter(work=work.name).order_by("taken_at").values_list("owner", flat=True)
    )
    places = {owner: place for place, owner in enumerate(longest_ago_first)}
    for owner in sorted(owners, key=lambda owner: places.get(str(owner), -1)):
        Turn.objects.bulk_create(
            [Turn(work=work.name, owner=str(owner), taken_at=Now())],
            update_conflicts=True,
            unique_fields=["work", "owner"],
            update_fields=["taken_at"],
        )
        yield Q((str(work.owner), owner)) if owners[1:] else ANYONES


def try_long_lane(name: str) -> bool:
    """For work that cannot make way: one process at a time has each lane, until its transaction ends."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(hashtext('long lane'), hashtext(%s))", [name])
        return bool(cursor.fetchone()[0])
