"""Solving the risk model of one marked dam."""

from django.db.models import Exists, OuterRef

import riskcalc
from portfolio.assessments.causes import Cause, cause_of, shortened
from portfolio.assessments.models import Assessment, CurrentAssessment
from portfolio.assessments.planning.marks import mark_plans_of
from portfolio.assessments.queue import claim, failure_text, in_snapshot, mark_ids
from portfolio.assessments.sampler import request_sampling
from portfolio.assessments.storing import finite, heading
from portfolio.assessments.studies import MODEL_SOURCES, dam_study, with_model
from portfolio.inventory.models import Dam, StaleMark, Structure


@in_snapshot
def assess_next(*, bulk: bool) -> bool:
    # An unscreened mark stands for an edit that this snapshot already holds; wait, so as to name it too.
    unscreened = StaleMark.objects.filter(structure=OuterRef("structure"), screened=False)
    ready = StaleMark.objects.filter(~Exists(unscreened), screened=True, bulk=bulk)
    claimed = claim(ready, StaleMark.objects.all(), "structure_id", 1)
    for pk, marks in claimed.items():
        if dam := with_model(Dam.objects.filter(pk=pk)).first():
            _assess(dam, cause_of(marks, MODEL_SOURCES))
        mark_plans_of(Structure.objects.get(pk=pk), marks)
        StaleMark.objects.filter(pk__in=mark_ids(marks)).delete()
    return bool(claimed)


def _assess(dam: Dam, edits: Cause) -> None:
    current = CurrentAssessment.objects.select_related("result").filter(structure=dam).first()
    if not dam.failure_modes.all():  # no model any more: its history stays, but nothing is current
        if current:
            current.delete()
        return
    current = current or CurrentAssessment(structure=dam)
    edits = (current.unapplied_cause or []) + edits
    current.error, current.unapplied_cause = "", shortened(edits) or None
    if dam.retired_on is None:
        try:
            study = dam_study(dam)
            assessment = _solve(dam, study, current.result, edits)
        except Exception as failure:  # one dam's failure must stop no other
            current.error = failure_text(failure, dam)
        else:
            if assessment is not current.result:
                assessment.save()
            current.result, current.unapplied_cause = assessment, None
            current.is_uncertain = riskcalc.is_uncertain(study)
            if current.is_uncertain:
                request_sampling(dam, study, shortened(edits))
    current.save()


def _solve(dam: Dam, study: riskcalc.DamStudy, last: Assessment | None, edits: Cause) -> Assessment:
    fingerprint = study.fingerprint()
    if last is not None and last.fingerprint == fingerprint:
        return last
    result = finite(riskcalc.assess(study).document())
    return Assessment(
        structure=dam,
        **heading(fingerprint, edits, last),
        study=study.document(),
        result=result,
        failure_probability=result["failure_probability"],
        lives_per_year=result["lives"]["incremental"],
        economic_per_year=result["economic"]["incremental"],
        tolerability=result["verdict"]["status"],
    )
