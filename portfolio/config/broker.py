"""The broker, seen from outside Celery."""

import json
import logging
from functools import cache

from celery import current_app
from django.conf import settings
from kombu.exceptions import OperationalError
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

logger = logging.getLogger(__name__)

QUICK, SLOW = QUEUES = ("quick", "slow")
PATIENCE_SECONDS = 1


def connect(broker_url: str, *, patience_seconds: float, retries: int) -> Redis:
    url = broker_url.replace("redis+socket://", "unix://", 1).replace("virtual_host=", "db=")
    return Redis.from_url(
        url,
        socket_timeout=patience_seconds,
        socket_connect_timeout=patience_seconds,
        retry=Retry(NoBackoff(), retries),
    )


@cache
def client(broker_url: str) -> Redis:
    """It tries once more, for a connection that the broker's restart has closed."""
    return connect(broker_url, patience_seconds=PATIENCE_SECONDS, retries=1)


def key(name: str) -> str:
    return f"{settings.CELERY_BROKER_TRANSPORT_OPTIONS['global_keyprefix']}{name}"


def send_once(task: str, queue: str) -> None:
    """Queue a task, unless it is waiting there already. If the broker is down, beat's next look sends it.

    So messages never pile up and need no expiry, which hosts' clocks would decide. And since each kind of
    work has one place in its queue, the kinds take turns.
    """
    try:
        waiting = client(current_app.conf.broker_url).lrange(key(queue), 0, -1)
        if any(json.loads(message)["headers"].get("task") == task for message in waiting):
            return
        with current_app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            current_app.send_task(task, queue=queue, connection=connection, retry=False)
    except (OperationalError, RedisError) as error:
        logger.info("The broker missed a nudge: %s", error)
