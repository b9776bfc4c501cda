"""Prometheus metrics. Each is read afresh from the database or the broker, so every web process agrees."""

import logging
from collections.abc import Iterator, Mapping

from django.db import Error
from django.db.models import Count, Min
from django.db.models.functions import Now
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from portfolio.assessments import sampler
from portfolio.assessments.models import (
    CurrentAssessment,
    CurrentPriority,
    CurrentScreening,
    CurrentSequence,
)
from portfolio.inventory.models import Mark, StaleMark
from portfolio.inventory.models.overruns import Ending, Overrun
from portfolio.inventory.room import free_bytes
from portfolio.runtime import readiness
from portfolio.runtime.heartbeats import broker_state
from portfolio.safetyfile.models import FileCheck
from portfolio.safetyfile.models.documents import FileFault

logger = logging.getLogger(__name__)


class ServiceCollector(Collector):
    """What cannot be read is left out, since 0 would pass for good news."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        checks, backlogs = readiness.readiness()
        up = {
            name: int(state == readiness.OK) for name, state in checks.items() if state != readiness.UNKNOWN
        }
        yield _gauge("up", "Whether this part of the service is ready.", "part", up)
        if up["broker"] and (state := broker_state()):
            yield _gauge("heartbeat_age_seconds", "Since the last sign of life.", "source", state.silences)
            yield _gauge("queue_messages", "Messages that wait in the broker.", "queue", state.depths)
        yield _gauge("disk_free_bytes", "Room on the disks that files are written to.", "use", free_bytes())
        if backlogs:
            sizes = {name: backlog.size for name, backlog in backlogs.items()}
            ages = {name: backlog.age_seconds for name, backlog in backlogs.items()}
            yield _gauge("waiting_jobs", "Work that waits or is being done.", "kind", sizes)
            yield _gauge(
                "oldest_waiting_seconds", "Age of the oldest work that is not yet done.", "kind", ages
            )
        if up.get("migrations"):
            try:
                yield from [*_backlog(), *_faults()]
            except Error as error:
                logger.warning("The database gave no metrics: %s", error)


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"resguardo_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


def _backlog() -> Iterator[GaugeMetricFamily]:
    ages, marks = {"quick": 0.0, "slow": 0.0}, {"quick": 0, "slow": 0}
    by_queue = StaleMark.objects.values_list("bulk").order_by()
    # A recheck makes nothing stale.
    for bulk, age in by_queue.exclude(source=Mark.RECHECK).annotate(age=Now() - Min("created_at")):
        ages["slow" if bulk else "quick"] = max(0.0, age.total_seconds())
    for bulk, count in by_queue.annotate(count=Count("*")):
        marks["slow" if bulk else "quick"] = count
    yield _gauge("oldest_stale_seconds", "Age of the oldest edit that awaits its result.", "queue", ages)
    yield _gauge("stale_marks", "Edits and rechecks of structures that await a worker.", "queue", marks)


def _faults() -> Iterator[GaugeMetricFamily]:
    failed = {
        "screening": CurrentScreening.objects.exclude(error="").count(),
        "priority": CurrentPriority.objects.exclude(error="").count(),
        "risk": CurrentAssessment.objects.exclude(error="").count(),
        "uncertainty": sampler.failed_requests().count(),
        "plan": CurrentSequence.objects.exclude(error="").count(),
    }
    yield _gauge("failed_calculations", "Calculations whose last try ended in an error.", "kind", failed)
    endings = dict.fromkeys(Ending.values, 0)
    endings.update(Overrun.objects.values_list("ending").annotate(Count("pk")).order_by())
    del endings[Ending.HURRIED]
    yield _gauge("overruns", "Tries that were stopped, at work that has not ended since.", "ending", endings)
    faults = dict.fromkeys(FileFault.values, 0)
    faults.update(FileCheck.objects.exclude(fault="").values_list("fault").annotate(Count("pk")).order_by())
    yield _gauge("damaged_files", "Documents' files that failed their last check.", "fault", faults)
