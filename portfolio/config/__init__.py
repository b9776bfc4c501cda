"""Wires the apps together. Loading the settings also makes our Celery application the current one."""

import gc

# At Python's own 700, much of each start goes in searching newly loaded code for garbage.
gc.set_threshold(50_000, 20, 20)

from portfolio.config.celery import app as celery_app  # noqa: E402

__all__ = ["celery_app"]
