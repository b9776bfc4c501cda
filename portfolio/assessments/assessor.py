"""Solving the risk model of one marked dam or breakwater."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.db import DatabaseError
from django.db.models import Exists, OuterRef, Q

import riskcalc
from portfolio.assessments.causes import Cause, cause_of, method_entry, shortened
from portfolio.assessments.heavy import may_solve_here, within_reach
from portfolio.assessments.models import Assessment, CachedOutcome, CurrentAssessment
from portfolio.assessments.overruns import ASSESSMENT
from portfolio.assessments.planning.marks import mark_plans_of
from portfolio.assessments.projecting import request_projections
from portfolio.assessments.queue import claim, failure_text, in_snapshot, mark_ids
from portfolio.assessments.sampler import request_sampling
from portfolio.assessments.storing import finite, heading
from portfolio.assessments.studies import (
    COASTAL_SOURCES,
    MODEL_SOURCES,
    coastal_study,
    dam_study,
    with_coastal_model,
    with_model,
)
from portfolio.assessments.studies.coastal import has_climate
from portfolio.config.logs import about
from portfolio.inventory.background.kinds import limit_of
from portfolio.inventory.background.turns import ANYONES
from portfolio.inventory.limits import Attempt
from portfolio.inventory.models import CoastalWork, Dam, Inventory, Mark, StaleMark, Structure
from portfolio.safetyfile.citations import standing_of
from riskcalc.model import digest

Study = riskcalc.DamStudy | riskcalc.BreakwaterStudy


@in_snapshot
def assess_next(*, bulk: bool, inventory: Inventory | None = None, whose: Q = ANYONES) -> bool:
    # An unscreened mark stands for an edit that this snapshot already holds; wait, so as to name it too.
    unscreened = StaleMark.objects.filter(structure=OuterRef("structure"), screened=False)
    ready = StaleMark.objects.filter(~Exists(unscreened), whose, screened=True, bulk=bulk)
    if inventory:
        ready = ready.filter(structure__inventory=inventory)
    claimed = claim(within_reach(ready) if bulk else ready, StaleMark.objects.all(), "structure_id", 1)
    for pk, marks in claimed.items():
        ours = StaleMark.objects.filter(pk__in=mark_ids(marks))
        try:
            _assess_marked(pk, marks, hurried=not bulk)
        except _NotHere:
            ours.update(bulk=True)
            continue
        mark_plans_of(Structure.objects.get(pk=pk), marks)
        request_projections(pk)
        ours.delete()
    return bool(claimed)


class _NotHere(BaseException):
    """The study is left to a slow worker that has room for it. This is no failure."""


def _assess_marked(pk: int, marks: list[dict[str, Any]], *, hurried: bool) -> None:
    attempt = Attempt(ASSESSMENT, pk, _version(marks))
    if attempt.is_slow and hurried:
        raise _NotHere
    assess = partial(_assess, attempt=attempt, hurried=hurried)
    if dam := with_model(Dam.objects.filter(pk=pk)).first():
        build = partial(dam_study, dam) if dam.failure_modes.all() else None
        assess(dam, build, cause_of(marks, MODEL_SOURCES))
    elif work := with_coastal_model(CoastalWork.objects.filter(pk=pk)).first():
        assess(
            work,
            partial(coastal_study, work) if has_climate(work) else None,
            cause_of(marks, COASTAL_SOURCES),
        )


def _version(marks: list[dict[str, Any]]) -> str | None:
    """An edit earns a stopped study another try. A recheck, which comes every night, does not."""
    edits = [mark["id"] for mark in marks if mark["source"] != Mark.RECHECK]
    return digest("plan", {"edits": edits}) if edits else None


def _assess(
    structure: Structure, build: Callable[[], Study] | None, edits: Cause, *, attempt: Attempt, hurried: bool
) -> None:
    current = CurrentAssessment.objects.select_related("result").filter(structure=structure).first()
    if build is None:  # no model any more: its history stays, but nothing is current
        attempt.forget()
        if current:
            current.delete()
        return
    current = current or CurrentAssessment(structure=structure)
    edits = (current.unapplied_cause or []) + edits
    current.error, current.unapplied_cause = "", shortened(edits) or None
    if not structure.is_retired:
        try:
            with (
                about(structure=structure.pk),
                attempt.within(limit_of("edit" if hurried else "bulk"), hurried=hurried),
            ):
                study = build()
                assessment = _solve(structure, study, current.result, edits, hurried=hurried)
        except DatabaseError:
            raise  # no fault of the structure's: its marks stay, and it is tried again
        except Exception as failure:  # one structure's failure must stop no other
            current.error = failure_text(failure, structure)
        else:
            if assessment is not current.result:
                assessment.save()
                CachedOutcome.objects.filter(solved_for=structure.pk).delete()
            current.result, current.unapplied_cause = assessment, None
            if isinstance(study, riskcalc.DamStudy):  # a breakwater's lives have sampled its distributions
                current.is_uncertain = riskcalc.is_uncertain(study)
                if current.is_uncertain:
                    request_sampling(structure, study, shortened(edits))
    else:
        attempt.forget()
    current.save()


def _solve(
    structure: Structure, study: Study, last: Assessment | None, edits: Cause, *, hurried: bool
) -> Assessment:
    fingerprint = study.fingerprint()
    if last is not None and last.fingerprint == fingerprint:
        return last
    if isinstance(study, riskcalc.DamStudy) and not may_solve_here(
        structure.pk, study, in_quick_queue=hurried
    ):
        raise _NotHere
    if last is not None and not edits and _predates_checks(last, study):
        edits = [method_entry(last.method_version, last.method_version)]
    result = finite(riskcalc.assess(study).document())
    return Assessment(
        structure=structure,
        **heading(study.kind, fingerprint, edits, last),
        study=study.document(),
        sources=standing_of(structure.pk),
        result=result,
        failure_probability=result["failure_probability"],
        lives_per_year=result["lives"] and result["lives"]["incremental"],
        economic_per_year=result["economic"] and result["economic"]["incremental"],
        tolerability=result["verdict"]["status"],
    )


def _predates_checks(last: Assessment, study: Study) -> bool:
    """Doubts change no figure, and so came with no new version of a breakwater's method."""
    is_current = last.method_version == riskcalc.METHOD_VERSIONS[study.kind]
    return is_current and "doubts" not in last.result["verdict"]
