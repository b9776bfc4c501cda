"""Long work that a row asks for. It is one transaction, so a worker that dies changes nothing."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any, ClassVar, TypeVar

from django.db import connection, connections, models, transaction
from django.db.models import F, Q
from django.db.models.functions import Now

from portfolio.inventory.background.kinds import kinds
from portfolio.inventory.background.turns import try_long_lane
from portfolio.inventory.limits import MOST_ATTEMPTS, Attempt

Progress = Callable[[int, int], None]  # done, of how many

AFRESH = {
    "percent": 0,
    "attempts": 0,
    "cancelled_by": "",
    "queued_at": Now(),
}  # of a job that is asked for again
_LOOKS_FOR_CANCELLING_SECONDS = 1


class Job(models.Model):
    percent = models.PositiveSmallIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)  # that were begun, and never ended
    queued_at = models.DateTimeField(db_default=Now(), editable=False)
    cancelled_by = models.CharField(max_length=150, default="", db_default="", editable=False)

    broken_limit = ""  # in English: the limit at which its last try was stopped, or that it was cancelled
    named_by: ClassVar[tuple[str, ...]] = ()  # the relations that its `subject` reads, if users may see it

    class Meta:
        abstract = True

    @property
    def is_hopeless(self) -> bool:
        return bool(self.broken_limit) or self.attempts >= MOST_ATTEMPTS

    def long_lane(self, owner: str) -> str | None:
        """It cannot make way once begun, so one user's jobs take one process between them."""
        return _lane_of(owner)


def _lane_of(owner: str) -> str:
    return f"user:{owner}"


class _Cancelled(BaseException):
    """No failure of the job's, so no handler of failures may take it."""


J = TypeVar("J", bound=Job)


def work_on_one(kind: str, whose: Q, work: Callable[[Any, Progress], None], *, one_per: str = "pk") -> bool:
    """Do the first job that no other worker has, keeping them off all that share its `one_per`."""
    declared = kinds()[kind]
    waiting = declared.backlog().filter(whose).annotate(owner=F(str(declared.owner)))
    taken_lanes = set()
    for pk, key, owner, cancelled_by in waiting.values_list("pk", one_per, "owner", "cancelled_by"):
        if _lane_of(owner) in taken_lanes and not cancelled_by:
            continue
        with suppress(_Cancelled), transaction.atomic():
            # Not a row lock, which would keep progress from being written.
            if not (try_lock(waiting.model, key) and (job := waiting.filter(pk=pk).first())):
                continue
            lane = None if job.cancelled_by else job.long_lane(job.owner)
            if lane and not try_long_lane(lane):
                taken_lanes.add(lane)
                continue
            _do(job, work, declared.seconds)
        return True
    return False


def _do(job: J, work: Callable[[J, Progress], None], seconds: int) -> None:
    attempt = Attempt(job._meta.label_lower, job.pk)
    job.broken_limit = (
        f"It was cancelled by {job.cancelled_by}." if job.cancelled_by else attempt.broken_limit
    )
    # What the transaction writes is seen only at its end, so progress takes another connection.
    with closing(connections.create_connection(connection.alias)) as aside:
        progress = _progress(job, aside)
        progress(job.percent, 100)
        with attempt.watched(seconds):
            work(job, progress)
    attempt.forget()  # the job now shows its error, and whoever asks again gets a new try


def try_lock(model: type[models.Model], key: int) -> bool:
    """Keep other workers off this until the transaction ends, unless one has it already."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_try_advisory_xact_lock(hashtextextended(%s, %s))", [model._meta.db_table, key]
        )
        return bool(cursor.fetchone()[0])


def _progress(job: Job, aside: Any) -> Progress:
    statement = (
        f"UPDATE {job._meta.db_table} SET percent = %s, attempts = %s WHERE id = %s RETURNING cancelled_by"
    )
    written, written_at = None, 0.0

    def report(done: int, total: int) -> None:
        nonlocal written, written_at
        percent = 100 * done // total
        if percent == written and time.monotonic() - written_at < _LOOKS_FOR_CANCELLING_SECONDS:
            return
        written, written_at = percent, time.monotonic()
        with aside.cursor() as cursor:
            cursor.execute(statement, [percent, job.attempts + 1, job.pk])
            if any(by for (by,) in cursor.fetchall()) and not job.cancelled_by:
                raise _Cancelled  # all is undone, and its next worker stores who cancelled it

    return report
