"""What Celery's workers do besides their tasks: log, show that they live, and keep to limits."""

import ctypes
import gc
import logging
import time
from contextlib import ExitStack
from importlib import import_module
from typing import Any

from celery import bootsteps, current_app, signals
from django.conf import settings

from portfolio.config.broker import SLOW
from portfolio.config.logs import about
from portfolio.inventory.watchdog import Piece, watch_children, watched
from portfolio.runtime.heartbeats import pulse

logger = logging.getLogger(__name__)

NOTABLE_SECONDS = 1  # most tasks are over at once

_running: dict[str, tuple[ExitStack, float]] = {}


class Heartbeat(bootsteps.StartStopStep):
    """In the loop that takes messages, which turns however busy the pool is, and stops if the worker does."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timer: Any = None

    def start(self, consumer: Any) -> None:
        queues = [queue.name for queue in consumer.task_consumer.queues]
        pulse(*queues)
        self._timer = consumer.timer.call_repeatedly(settings.HEARTBEAT_SECONDS / 6, pulse, queues)

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()

    shutdown = stop


class HandNothingBack(bootsteps.StartStopStep):
    """Kombu would return held messages through a connection that it has lost, and so end the worker.

    They are only nudges, which beat's next look repeats.
    """

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def start(self, consumer: Any) -> None:
        consumer.task_consumer.channel.do_restore = False


def connect() -> None:
    current_app.steps["consumer"].update((Heartbeat, HandNothingBack))
    signals.worker_init.connect(_watch_the_pool)
    signals.worker_init.connect(_log_the_farewell)
    signals.worker_init.connect(_load_the_compiler)
    signals.task_prerun.connect(_begin_task)
    signals.task_postrun.connect(_end_task)


def _watch_the_pool(**_: object) -> None:
    watch_children()


def _log_the_farewell(**_: object) -> None:
    """Celery writes "Warm shutdown" past its own loggers, and has no setting for that."""
    from celery.apps import worker

    worker.safe_say = lambda message, *_stream: logger.info("%s", message)


def _load_the_compiler(sender: Any, **_: object) -> None:
    """Once, before the pool forks, rather than in each process while someone waits for a first result."""
    modules = ["riskcalc.kernel", "portfolio.assessments.priorities.tables"]
    if SLOW in sender.app.amqp.queues.consume_from:
        modules += ["riskcalc.coastal.assessment", "riskcalc.budgets.search"]
    for module in modules:
        import_module(module)
    gc.freeze()  # or each child's collector would copy the pages that it shares with this process


def _begin_task(task_id: str, task: Any, **_: object) -> None:
    """A task's own limits only catch what happens outside its calculations and jobs, which have tighter ones."""
    seconds = 2 * max(settings.JOB_SECONDS, settings.CALCULATION_SECONDS)
    stack = ExitStack()
    stack.enter_context(about(task=task.name, task_id=task_id))
    stack.enter_context(watched(Piece(task.name, None, "", seconds, 2 * settings.TASK_MEMORY_MB)))
    _running[task_id] = stack, time.monotonic()


def _end_task(task_id: str, task: Any, state: str | None = None, **_: object) -> None:
    stack, began = _running.pop(task_id)
    with stack:
        seconds = time.monotonic() - began
        level = logging.INFO if seconds >= NOTABLE_SECONDS or state != "SUCCESS" else logging.DEBUG
        fields = {"state": state, "duration_ms": round(1000 * seconds, 1)}
        logger.log(level, "Ended: task %s", task.name, extra={"fields": fields})
    if seconds >= NOTABLE_SECONDS:
        _give_memory_back()


def _give_memory_back() -> None:
    """glibc keeps what has been freed, unless it is told to return it."""
    gc.collect()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
