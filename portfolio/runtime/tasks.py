"""A Celery task for each kind of work. It carries no data and may come twice or not at all.

Celery imports this in its workers, and nothing else does.
"""

from celery import shared_task

from portfolio.config.broker import send_once
from portfolio.inventory.background.kinds import IN_BEAT, Work, kinds
from portfolio.inventory.background.turns import take_turn
from portfolio.runtime import workers


def _register(work: Work) -> None:
    @shared_task(name=work.task, queue=work.queue)
    def turn() -> None:
        if take_turn(work):
            send_once(work.task, work.queue)  # behind whatever else waits


for _work in kinds().values():
    if _work.queue != IN_BEAT:
        _register(_work)
workers.connect()
