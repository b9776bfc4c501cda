"""Sampling the risk of dams whose models hold distributions. It is slow, so it follows the assessment."""

from django.conf import settings
from django.db import DatabaseError
from django.db.models import Exists, OuterRef, QuerySet

import riskcalc
from portfolio.assessments.causes import Cause
from portfolio.assessments.models import UncertaintyAnalysis, UncertaintyRequest
from portfolio.assessments.overruns import UNCERTAINTY
from portfolio.assessments.queue import failure_text
from portfolio.assessments.storing import finite, heading
from portfolio.config.logs import about
from portfolio.inventory.jobs import Progress, work_on_one
from portfolio.inventory.limits import Attempt
from portfolio.inventory.models import Structure
from riskcalc.errors import refusal


def request_sampling(dam: Structure, study: riskcalc.DamStudy, edits: Cause) -> None:
    """Ask for an analysis of this study, unless it is the last that was made or asked for."""
    fingerprint = riskcalc.uncertainty_fingerprint(study)
    asked = dam.uncertainty_requests.values_list("fingerprint", "error").last()
    made = dam.uncertainty_analyses.values_list("fingerprint", flat=True).first()
    if (asked or (made, "")) != (fingerprint, ""):
        dam.uncertainty_requests.create(study=study.document(), fingerprint=fingerprint, cause=edits)


def latest_requests() -> QuerySet[UncertaintyRequest]:
    """Of the dams whose models still hold distributions."""
    later = UncertaintyRequest.objects.filter(structure=OuterRef("structure"), pk__gt=OuterRef("pk"))
    return UncertaintyRequest.objects.filter(~Exists(later), structure__risk__is_uncertain=True)


def waiting_requests() -> QuerySet[UncertaintyRequest]:
    return latest_requests().filter(error="")


def sample_next() -> bool:
    return work_on_one(waiting_requests(), _sample, one_per="structure")


def _sample(request: UncertaintyRequest, progress: Progress) -> None:
    answered = request.structure.uncertainty_requests.filter(pk__lte=request.pk)
    last = request.structure.uncertainty_analyses.defer("study", "result").first()
    try:
        if request.is_hopeless:
            raise refusal("", request.broken_limit or "The workers stopped each time that they tried it.")
        study = riskcalc.parse_dam(request.study)
        fingerprint = riskcalc.uncertainty_fingerprint(study)  # the method may be newer than the request
        if last is None or last.fingerprint != fingerprint:
            attempt = Attempt(UNCERTAINTY, request.structure_id, fingerprint)
            with about(structure=request.structure_id), attempt.within(settings.JOB_SECONDS):
                result = finite(riskcalc.sample_risk(study, progress=progress).document())
            edits = [entry for cause in answered.values_list("cause", flat=True) for entry in cause]
            UncertaintyAnalysis.objects.create(
                structure=request.structure,
                **heading(study.kind, fingerprint, edits, last),
                study=request.study,
                result=result,
            )
    except DatabaseError:
        raise  # no fault of the dam's: it is tried again
    except Exception as failure:  # one dam's failure must stop no other
        request.error = failure_text(failure, request.structure)
        request.save(update_fields=["error"])
    else:
        answered.delete()
