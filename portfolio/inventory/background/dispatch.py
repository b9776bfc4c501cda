"""Finding in the database which kinds of work wait, and telling the workers."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.db.models import Count, Min
from django.db.models.functions import Now
from redis import RedisError

from portfolio.config import broker
from portfolio.inventory.background.kinds import IN_BEAT, Work, kinds

logger = logging.getLogger(__name__)

_NOTED_FOR_SECONDS = 365 * 86_400


class Backlog(NamedTuple):
    size: int
    age_seconds: float  # of the oldest; 0 with none


def dispatch() -> bool:
    """Queue each kind that has work. Returns whether any has."""
    due = {work: _has_work(work) for work in kinds().values() if work.queue != IN_BEAT}
    for work, is_due in due.items():
        if is_due:
            broker.send_once(work.task, work.queue)
    _note_what_is_due({work: is_due for work, is_due in due.items() if not work.waiting})
    return any(due.values())


def _has_work(work: Work) -> bool:
    try:
        return work.has_work()
    except (OperationalError, InterfaceError):
        raise
    except Exception:  # a mistyped schedule must hold up nothing else
        logger.exception("Cannot tell whether there is work of the kind %s", work.name)
        return False


def _note_what_is_due(due: dict[Work, bool]) -> None:
    """Such work has no row to tell its age, so the broker's clock does."""
    notes = broker.client(settings.CELERY_BROKER_URL).pipeline(transaction=False)
    for work, is_due in due.items():
        if is_due:
            notes.set(_note(work), "", ex=_NOTED_FOR_SECONDS, nx=True)
        else:
            notes.delete(_note(work))
    try:
        notes.execute()
    except RedisError as error:
        logger.info("The broker missed what is due: %s", error)


def _note(work: Work) -> str:
    return broker.key(f"due:{work.name}")


def backlogs(*, ask_broker: bool) -> Iterator[tuple[str, Backlog]]:
    """Of each kind for which it can be told."""
    for work in kinds().values():
        if work.waiting:
            size = Count(work.counted_by, distinct=work.counted_by != "pk")
            found = work.waiting().aggregate(size=size, age=Now() - Min(work.since))
            age = max(found["age"].total_seconds(), 0.0) if found["age"] else 0.0
            yield work.name, Backlog(found["size"], round(age, 3))
        elif ask_broker:
            try:
                left = broker.client(settings.CELERY_BROKER_URL).ttl(_note(work))
            except RedisError:
                ask_broker = False
            else:
                yield work.name, Backlog(1, _NOTED_FOR_SECONDS - left) if left > 0 else Backlog(0, 0.0)
