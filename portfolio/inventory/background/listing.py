"""The jobs that a user may see, and cancelling one."""

import logging
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import F, QuerySet, prefetch_related_objects
from django.http import Http404

from portfolio.inventory.acting import lack_of
from portfolio.inventory.background.kinds import Work, kinds
from portfolio.inventory.models import User
from portfolio.inventory.scoping import Role
from portfolio.inventory.stale import nudge

logger = logging.getLogger(__name__)

MOST_OF_A_KIND = 200


class Listed(NamedTuple):
    work: Work
    job: Any
    may_cancel: bool

    @property
    def state(self) -> str:
        if self.job.cancelled_by:
            return "cancelling"
        return "running" if self.job.attempts or self.job.percent else "waiting"


def kinds_of_job() -> list[Work]:
    return [work for work in kinds().values() if work.title]


def jobs_of(user: User) -> list[Listed]:
    """The oldest first."""
    found = [listed for work in kinds_of_job() for listed in _listed(work, user)]
    return sorted(found, key=lambda listed: listed.job.queued_at)


def _listed(work: Work, user: User, **only: Any) -> Iterator[Listed]:
    bulky = [
        field.name for field in work.backlog().model._meta.fields if field.get_internal_type() == "JSONField"
    ]
    jobs = list(
        _visible(work, user, Role.VIEWER).filter(**only).defer(*bulky).order_by("pk")[:MOST_OF_A_KIND]
    )
    prefetch_related_objects(jobs, *work.backlog().model.named_by)
    managed = _visible(work, user, work.cancelled_by).filter(pk__in=[job.pk for job in jobs])
    ids = set(managed.values_list("pk", flat=True))
    return (Listed(work, job, job.pk in ids or job.owner == user.get_username()) for job in jobs)


def _visible(work: Work, user: User, role: Role) -> QuerySet[Any]:
    backlog: Any = work.backlog()
    rows: QuerySet[Any] = backlog.visible_to(user, role).annotate(owner=F(str(work.owner)))
    return rows


def cancel(*, kind: str, pk: int, user: User) -> Listed:
    """Its worker stops at its next step, and stores nothing but who cancelled it. It may finish first."""
    found = [listed for work in kinds_of_job() if work.name == kind for listed in _listed(work, user, pk=pk)]
    if not found:
        raise Http404
    [listed] = found
    if not listed.may_cancel:
        raise lack_of(listed.work.cancelled_by)
    uncancelled = listed.work.backlog().order_by().filter(pk=pk, cancelled_by="")
    if uncancelled.update(cancelled_by=user.get_username()):
        listed.job.cancelled_by = user.get_username()
        logger.info("Cancelled: %s %s", kind, pk)
        transaction.on_commit(nudge)
    return listed
