"""Celery tasks. They carry no data and may come twice or not at all: the work is in the database."""

from celery import shared_task
from django.utils import timezone

from portfolio.safetyfile import verification
from portfolio.safetyfile.texts import extraction

TURN_SECONDS = 5  # a task then makes way for whatever else waits in its queue
EXPIRES_SECONDS = 10


@shared_task(name="safetyfile.sweep")
def sweep() -> None:
    """Hand whatever waits to the slow queue."""
    if extraction.waiting_texts().exists():
        read_texts.apply_async(expires=EXPIRES_SECONDS)
    if verification.next_due(timezone.now()):  # last, so that a mistyped schedule holds up nothing else
        verify_files.apply_async(expires=EXPIRES_SECONDS)


@shared_task(name="safetyfile.read_texts")
def read_texts() -> None:
    if extraction.read_next():
        read_texts.apply_async(expires=EXPIRES_SECONDS)


@shared_task(name="safetyfile.verify_files")
def verify_files() -> None:
    if verification.check_due_files(seconds=TURN_SECONDS):
        verify_files.apply_async(expires=EXPIRES_SECONDS)
