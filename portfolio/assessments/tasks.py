"""Celery tasks. They carry no data and may come twice or not at all: the work is in the database."""

from importlib import import_module
from typing import Any

from celery import shared_task
from celery.signals import worker_init
from django.utils import timezone

from portfolio.assessments import comparer, dated, fitting, sampler, schedule, services
from portfolio.assessments.models import Calibration, PlanMark, ProjectionMark
from portfolio.assessments.planning.rivals import awaiting_rivals
from portfolio.assessments.priorities import previews
from portfolio.inventory.models import StaleMark

TURN_SECONDS = 5  # a task then makes way for whatever else waits in its queue
EXPIRES_SECONDS = 10  # so that messages do not pile up behind a long calculation


@worker_init.connect
def load_the_compiler(sender: Any, **_: object) -> None:
    """Once, before the pool forks, rather than in each process while someone waits for a first result."""
    modules = ["riskcalc.kernel", "portfolio.assessments.priorities.tables"]
    if "slow" in sender.app.amqp.queues.consume_from:
        modules += ["riskcalc.coastal.assessment", "riskcalc.budgets.search"]
    for module in modules:
        import_module(module)


@shared_task(name="assessments.sweep")
def sweep() -> None:
    """Deal with single edits at once, and hand everything heavier to the slow queue."""
    dated.turn_calendar()
    if services.work_on_structures(bulk=False, seconds=TURN_SECONDS):
        sweep.apply_async(expires=EXPIRES_SECONDS)
    if PlanMark.objects.exists() or awaiting_rivals().exists():
        sequence_plans.apply_async(expires=EXPIRES_SECONDS)
    if ProjectionMark.objects.exists():
        project.apply_async(expires=EXPIRES_SECONDS)
    if sampler.waiting_requests().exists():
        sample_uncertainty.apply_async(expires=EXPIRES_SECONDS)
    if Calibration.objects.filter(finished_at=None).exists():
        calibrate.apply_async(expires=EXPIRES_SECONDS)
    if comparer.waiting_comparisons().exists():
        attribute_changes.apply_async(expires=EXPIRES_SECONDS)
    if previews.waiting_previews().exists():
        preview_scheme.apply_async(expires=EXPIRES_SECONDS)
    if StaleMark.objects.filter(bulk=True).exists():
        work_in_bulk.apply_async(expires=EXPIRES_SECONDS)
    schedule.finish_runs()
    schedule.start_due_runs(timezone.now())  # last, so that a mistyped schedule holds up nothing else


@shared_task(name="assessments.work_in_bulk")
def work_in_bulk() -> None:
    if services.work_on_structures(bulk=True, seconds=TURN_SECONDS):
        work_in_bulk.apply_async(expires=EXPIRES_SECONDS)


@shared_task(name="assessments.sequence_plans")
def sequence_plans() -> None:
    if services.work_on_plans(seconds=TURN_SECONDS):
        sequence_plans.apply_async(expires=EXPIRES_SECONDS)


@shared_task(name="assessments.project")
def project() -> None:
    if services.work_on_projections(seconds=TURN_SECONDS):
        project.apply_async(expires=EXPIRES_SECONDS)


@shared_task(name="assessments.attribute_changes")
def attribute_changes() -> None:
    comparer.attribute_next()


@shared_task(name="assessments.preview_scheme")
def preview_scheme() -> None:
    previews.preview_next()


@shared_task(name="assessments.calibrate")
def calibrate() -> None:
    fitting.calibrate_next()


@shared_task(name="assessments.sample_uncertainty")
def sample_uncertainty() -> None:
    if sampler.sample_next():
        sample_uncertainty.apply_async(expires=EXPIRES_SECONDS)
