"""Attributing the change between two assessments. Each group that differs doubles the work, so most is a job."""

import time
from typing import Any

from django.db import DatabaseError
from django.db.models import Q, QuerySet

import riskcalc
from portfolio.assessments.heavy import MOST_QUICK_SECONDS
from portfolio.assessments.models import Assessment, Comparison
from portfolio.assessments.queue import failure_text
from portfolio.assessments.storing import finite
from portfolio.inventory.background.turns import ANYONES
from portfolio.inventory.jobs import Progress, work_on_one
from riskcalc.comparing.attribution import attribute
from riskcalc.comparing.groups import Study
from riskcalc.comparing.solving import Figures
from riskcalc.effort import seconds_to_solve
from riskcalc.errors import refusal
from riskcalc.parsing import parse_structure

QUICK_SECONDS = 2
MOST_QUICK_GROUPS = 4


def _version() -> str:
    """A plan's, which rises with that of either kind of structure."""
    return riskcalc.METHOD_VERSIONS["plan"]


def kept_comparison(before: Assessment, after: Assessment) -> Comparison | None:
    return Comparison.objects.filter(before=before, after=after, method_version=_version()).first()


def request_comparison(before: Assessment, after: Assessment, asked_by: str = "") -> None:
    """Unless it is done or waiting. One that failed is tried again."""
    which: dict[str, Any] = {"before": before, "after": after, "method_version": _version()}
    Comparison.objects.filter(**which).exclude(error="").delete()
    Comparison.objects.get_or_create(**which, defaults={"asked_by": asked_by})


def may_be_quick(*studies: Study) -> bool:
    return all(
        isinstance(study, riskcalc.DamStudy) and seconds_to_solve(study) < MOST_QUICK_SECONDS
        for study in studies
    )


def quick_attribution(
    before: Study, after: Study, recorded: tuple[Figures, Figures]
) -> dict[str, Any] | None:
    """For a web request, if it `may_be_quick`: None where it takes too long after all, and is for a worker."""
    deadline = time.monotonic() + QUICK_SECONDS

    def watch(_done: int, total: int) -> None:
        if total > 2**MOST_QUICK_GROUPS + 1 or time.monotonic() > deadline:
            raise TimeoutError

    try:
        return attribute(before, after, recorded, watch).document()
    except TimeoutError:
        return None


def waiting_comparisons() -> QuerySet[Comparison]:
    return Comparison.objects.filter(result__isnull=True, error="", method_version=_version())


def attribute_next(whose: Q = ANYONES) -> bool:
    return work_on_one("comparison", whose, _attribute)


def figures_of(assessment: Assessment) -> Figures:
    return Figures(assessment.failure_probability, assessment.lives_per_year, assessment.economic_per_year)


def _attribute(comparison: Comparison, progress: Progress) -> None:
    before, after = comparison.before, comparison.after
    try:
        if comparison.is_hopeless:
            raise refusal("", comparison.broken_limit or "The workers stopped each time that they tried it.")
        recorded = figures_of(before), figures_of(after)
        found = attribute(parse_structure(before.study), parse_structure(after.study), recorded, progress)
        comparison.result = finite(found.document())
    except DatabaseError:
        raise  # no fault of the studies': it is tried again
    except Exception as failure:  # one comparison's failure must stop no other
        comparison.error = failure_text(failure, comparison)
    comparison.save(update_fields=["result", "error"])
