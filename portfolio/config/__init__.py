"""Wires the apps together. Loading the settings also makes our Celery application the current one."""

from portfolio.config.celery import app as celery_app

__all__ = ["celery_app"]
