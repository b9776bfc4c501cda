"""Celery tasks. Like those for results, they carry no data."""

from celery import shared_task

from portfolio.exchange import uploads
from portfolio.exchange.models import Upload

EXPIRES_SECONDS = 10


@shared_task(name="exchange.sweep")
def sweep() -> None:
    if Upload.objects.filter(stage__in=Upload.WORKERS_STAGES).exists():
        work_on_upload.apply_async(expires=EXPIRES_SECONDS)
    uploads.forget_old_uploads()


@shared_task(name="exchange.work_on_upload")
def work_on_upload() -> None:
    uploads.work_on_next()
