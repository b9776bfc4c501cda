"""The kinds of work that keep results up to date."""

from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from portfolio.assessments import comparer, dated, fitting, sampler, schedule, services
from portfolio.assessments.models import PlanMark, ProjectionMark
from portfolio.assessments.planning import rivals
from portfolio.assessments.priorities import previews
from portfolio.assessments.projecting import project_next
from portfolio.config.broker import QUICK
from portfolio.inventory.background.dispatch import dispatch
from portfolio.inventory.background.kinds import Priority, Work
from portfolio.inventory.background.turns import seconds_left
from portfolio.inventory.models import StaleMark
from portfolio.inventory.scoping import Role
from portfolio.inventory.stale import SWEEP


def _sweep(_whose: Q) -> bool:
    """Deal with single edits at once, and hand on whatever else a commit has brought."""
    unfinished = services.work_on_structures(bulk=False, seconds=seconds_left())
    dispatch()
    return unfinished


WORK = [
    Work(
        name="edit",
        task=SWEEP,
        queue=QUICK,
        priority=Priority.EDIT,
        step=_sweep,
        limit="CALCULATION_SECONDS",
        waiting=lambda: StaleMark.objects.filter(bulk=False),
        since="created_at",
    ),
    Work(
        name="calendar",
        task="assessments.turn_calendar",
        queue=QUICK,
        priority=Priority.EDIT,
        step=lambda _whose: dated.turn_calendar(),
        is_due=dated.is_a_new_day,
    ),
    Work(
        name="bulk",
        task="assessments.work_in_bulk",
        priority=Priority.RESULTS,
        step=lambda whose: services.work_on_structures(bulk=True, seconds=seconds_left(), whose=whose),
        limit="CALCULATION_SECONDS",
        waiting=lambda: StaleMark.objects.filter(bulk=True),
        since="created_at",
        owner="author",
    ),
    Work(
        name="plan",
        task="assessments.sequence_plans",
        priority=Priority.RESULTS,
        step=lambda whose: services.work_on_plans(seconds=seconds_left(), whose=whose),
        waiting=PlanMark.objects.all,
        since="created_at",
        counted_by="plan",
        owner="plan",
    ),
    Work(
        name="projection",
        task="assessments.project",
        priority=Priority.RESULTS,
        step=lambda _whose: project_next(),
        limit="CALCULATION_SECONDS",
        waiting=ProjectionMark.objects.all,
        since="created_at",
        counted_by="structure",
    ),
    Work(
        name="indicators",
        task="assessments.compare_indicators",
        priority=Priority.UPKEEP,
        step=lambda _whose: rivals.compare_next(),
        waiting=rivals.awaiting_rivals,
        since=F("result__created_at"),
    ),
    Work(
        name="uncertainty",
        title=_("Uncertainty analysis"),
        cancelled_by=Role.ENGINEER,
        task="assessments.sample_uncertainty",
        priority=Priority.RESULTS,
        step=sampler.sample_next,
        waiting=sampler.waiting_requests,
        owner="asked_by",
    ),
    Work(
        name="comparison",
        title=_("Comparison of assessments"),
        task="assessments.attribute_changes",
        priority=Priority.ASKED_FOR,
        step=comparer.attribute_next,
        waiting=comparer.waiting_comparisons,
        owner="asked_by",
    ),
    Work(
        name="preview",
        title=_("Preview of a scheme"),
        task="assessments.preview_scheme",
        priority=Priority.ASKED_FOR,
        step=previews.preview_next,
        waiting=previews.waiting_previews,
        owner="asked_by",
    ),
    Work(
        name="calibration",
        task="assessments.calibrate",
        priority=Priority.ASKED_FOR,
        step=lambda _whose: fitting.calibrate_next(),
        waiting=fitting.waiting_calibrations,
        since="requested_at",
    ),
    Work(
        name="scheduled_screening",
        task="assessments.keep_schedule",
        priority=Priority.UPKEEP,
        step=lambda _whose: schedule.keep_schedule(),
        is_due=schedule.has_work,
    ),
    Work(
        name="old_samples",
        task="assessments.forget_samples",
        priority=Priority.UPKEEP,
        step=lambda _whose: sampler.unwanted_runs().delete()[0],
        is_due=lambda: sampler.unwanted_runs().exists(),
    ),
]
