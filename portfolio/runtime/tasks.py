"""Celery imports this in its workers and in beat, and nothing else does."""

from portfolio.runtime import workers

workers.connect()
