"""The Celery application. Its settings are the CELERY_ names in settings.py."""

import logging
import os
import sys

from celery import Celery
from celery.signals import setup_logging

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portfolio.config.settings")
# Django's checks load every page, which no worker needs to start. `resguardo manage check` runs them.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

# Celery puts the working folder on the import path, where a user's own files would shadow our modules.
_import_path = sys.path.copy()
app = Celery("resguardo")
sys.path[:] = _import_path

app.set_default()  # for every thread, not only the one that imported this module
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


def _keep_our_logging(**_: object) -> None:
    """Celery leaves Django's LOGGING alone only if this signal has a receiver."""
    logging.captureWarnings(True)


setup_logging.connect(_keep_our_logging)
