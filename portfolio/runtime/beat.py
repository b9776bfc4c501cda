"""Celery's scheduler. It sends tasks by name, so it loads neither them nor Django's models."""

import logging.config

from celery import signals
from celery.apps.beat import Beat
from django.conf import settings

from portfolio.config import celery_app
from portfolio.runtime.heartbeats import pulse_for_beat

SCHEDULE_FILE = "beat-schedule"  # in the working folder


def main() -> None:
    logging.config.dictConfig(settings.LOGGING)
    signals.after_task_publish.connect(pulse_for_beat)
    Beat(app=celery_app, schedule=SCHEDULE_FILE, quiet=True).start_scheduler()


if __name__ == "__main__":
    main()
