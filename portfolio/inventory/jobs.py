"""Long work that a row asks for. It is one transaction, so a worker that dies changes nothing."""

from collections.abc import Callable
from contextlib import closing
from typing import Any, TypeVar

from django.conf import settings
from django.db import connection, connections, models, transaction

from portfolio.inventory.limits import MOST_ATTEMPTS, Attempt

Progress = Callable[[int, int], None]  # done, of how many


class Job(models.Model):
    percent = models.PositiveSmallIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)  # that were begun, and never ended

    broken_limit = ""  # in English: the limit at which its last try was stopped

    class Meta:
        abstract = True

    @property
    def is_hopeless(self) -> bool:
        return bool(self.broken_limit) or self.attempts >= MOST_ATTEMPTS


J = TypeVar("J", bound=Job)


def work_on_one(
    waiting: models.QuerySet[J], work: Callable[[J, Progress], None], *, one_per: str = "pk"
) -> bool:
    """Do the first job that no other worker has, keeping them off all that share its `one_per`."""
    for pk, key in waiting.values_list("pk", one_per):
        with transaction.atomic():
            # Not a row lock, which would keep progress from being written.
            if try_lock(waiting.model, key) and (job := waiting.filter(pk=pk).first()):
                # What the transaction writes is seen only at its end, so progress takes another connection.
                with closing(connections.create_connection(connection.alias)) as aside:
                    progress = _progress(job, aside)
                    progress(0, 1)
                    attempt = Attempt(job._meta.label_lower, job.pk)
                    job.broken_limit = attempt.broken_limit
                    with attempt.watched(settings.JOB_SECONDS):
                        work(job, progress)
                    attempt.forget()  # the job now shows its error, and whoever asks again gets a new try
                return True
    return False


def try_lock(model: type[models.Model], key: int) -> bool:
    """Keep other workers off this until the transaction ends, unless one has it already."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_try_advisory_xact_lock(hashtextextended(%s, %s))", [model._meta.db_table, key]
        )
        return bool(cursor.fetchone()[0])


def _progress(job: Job, aside: Any) -> Progress:
    statement = f"UPDATE {job._meta.db_table} SET percent = %s, attempts = %s WHERE id = %s"
    written = None

    def report(done: int, total: int) -> None:
        nonlocal written
        if (percent := 100 * done // total) != written:
            written = percent
            with aside.cursor() as cursor:
                cursor.execute(statement, [percent, job.attempts + 1, job.pk])

    return report
