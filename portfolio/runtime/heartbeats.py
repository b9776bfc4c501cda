"""Signs of life from beat and from each queue's workers, and the depth of the queues. All are in the broker."""

import logging
from functools import cache
from typing import NamedTuple

from django.conf import settings
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from portfolio.config.routes import QUEUES

logger = logging.getLogger(__name__)

BEAT = "beat"
SOURCES = (*QUEUES, BEAT)
KEPT_SECONDS = 86_400
PATIENCE_SECONDS = 1


class BrokerState(NamedTuple):
    silences: dict[str, float]  # seconds since each source's last sign; infinite if there is none
    depths: dict[str, int]

    def is_alive(self, source: str) -> bool:
        between_signs = settings.SWEEP_SECONDS if source == BEAT else 0
        return self.silences[source] <= settings.HEARTBEAT_SECONDS + between_signs


@cache
def _client(broker_url: str) -> Redis:
    url = broker_url.replace("redis+socket://", "unix://", 1).replace("virtual_host=", "db=")
    return Redis.from_url(
        url,
        socket_timeout=PATIENCE_SECONDS,
        socket_connect_timeout=PATIENCE_SECONDS,
        retry=Retry(NoBackoff(), 1),  # once, for a connection that the broker's restart has closed
    )


def _key(name: str) -> str:
    return f"{settings.CELERY_BROKER_TRANSPORT_OPTIONS['global_keyprefix']}{name}"


def pulse(*sources: str) -> None:
    try:
        for source in sources:
            _client(settings.CELERY_BROKER_URL).set(_key(f"heartbeat:{source}"), "", ex=KEPT_SECONDS)
    except RedisError as error:
        logger.info("The broker missed a heartbeat: %s", error)


def pulse_for_beat(**_: object) -> None:
    """Receives each of beat's messages, once it is sent."""
    pulse(BEAT)


def broker_state() -> BrokerState | None:
    """None while the broker does not answer."""
    questions = _client(settings.CELERY_BROKER_URL).pipeline(transaction=False)
    for source in SOURCES:
        questions.pttl(_key(f"heartbeat:{source}"))  # an age by the broker's clock: hosts' clocks may differ
    for queue in QUEUES:
        questions.llen(_key(queue))
    try:
        answers = questions.execute()
    except RedisError as error:
        logger.warning("The broker is not ready: %s", error)
        return None
    silences = {
        source: round(KEPT_SECONDS - left_ms / 1000, 3) if left_ms > 0 else float("inf")
        for source, left_ms in zip(SOURCES, answers, strict=False)
    }
    return BrokerState(silences, dict(zip(QUEUES, answers[len(SOURCES) :], strict=True)))
