"""Signs of life from beat and from each queue's workers, and the depth of the queues. All are in the broker."""

import logging
from typing import NamedTuple

from django.conf import settings
from redis import RedisError

from portfolio.config.broker import QUEUES, client, key

logger = logging.getLogger(__name__)

BEAT = "beat"
SOURCES = (*QUEUES, BEAT)
KEPT_SECONDS = 86_400


class BrokerState(NamedTuple):
    silences: dict[str, float]  # seconds since each source's last sign; infinite if there is none
    depths: dict[str, int]

    def is_alive(self, source: str) -> bool:
        between_signs = settings.SWEEP_SECONDS if source == BEAT else 0
        return self.silences[source] <= settings.HEARTBEAT_SECONDS + between_signs


def pulse(*sources: str) -> None:
    try:
        for source in sources:
            client(settings.CELERY_BROKER_URL).set(key(f"heartbeat:{source}"), "", ex=KEPT_SECONDS)
    except RedisError as error:
        logger.info("The broker missed a heartbeat: %s", error)


def broker_state() -> BrokerState | None:
    """None while the broker does not answer."""
    questions = client(settings.CELERY_BROKER_URL).pipeline(transaction=False)
    for source in SOURCES:
        questions.pttl(key(f"heartbeat:{source}"))  # an age by the broker's clock: hosts' clocks may differ
    for queue in QUEUES:
        questions.llen(key(queue))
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
