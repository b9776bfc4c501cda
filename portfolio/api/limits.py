"""Rate limits, counted in Redis so that every web process sees the same count."""

import logging
import time
from functools import cache

from django.conf import settings
from redis import RedisError
from rest_framework.exceptions import Throttled

from portfolio.config import broker

logger = logging.getLogger(__name__)

WINDOW_S = 60
PATIENCE_S = 0.5
REST_S = 10  # after a failure, so that a silent server does not slow every request


class Counter:
    def __init__(self, broker_url: str) -> None:
        self._redis = broker.connect(broker_url, patience_seconds=PATIENCE_S, retries=0)
        self._resting_until = 0.0

    def add_one(self, key: str) -> int | None:
        """The new count, or None while Redis is away."""
        if time.monotonic() < self._resting_until:
            return None
        try:
            both = self._redis.pipeline()
            both.incr(key)
            both.expire(key, 2 * WINDOW_S)
            return int(both.execute()[0])
        except RedisError as error:
            self._resting_until = time.monotonic() + REST_S
            logger.warning("Rate limits are off until Redis answers: %s", error)
            return None


_counter = cache(Counter)


def spend(allowance: str, per_minute: int) -> None:
    """Count one request against an allowance, and refuse it if this minute's is spent. 0 is no limit."""
    if not per_minute:
        return
    window, elapsed_s = divmod(_now_s(), WINDOW_S)
    count = _counter(settings.CELERY_BROKER_URL).add_one(broker.key(f"rate:{allowance}:{window}"))
    if count is not None and count > per_minute:
        raise Throttled(wait=WINDOW_S - elapsed_s)


def _now_s() -> int:
    return int(time.time())
