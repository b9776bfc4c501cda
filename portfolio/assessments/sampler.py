"""Sampling the risk of dams whose models hold distributions. It is slow, so it follows the assessment."""

import time
from io import BytesIO
from typing import Any

import numpy as np
from django.db import DatabaseError
from django.db.models import Exists, Max, OuterRef, Q, QuerySet

import riskcalc
from portfolio.assessments.causes import Cause
from portfolio.assessments.models import UncertaintyAnalysis, UncertaintyRequest
from portfolio.assessments.models.uncertainty import SampleRun
from portfolio.assessments.overruns import UNCERTAINTY
from portfolio.assessments.queue import failure_text
from portfolio.assessments.storing import finite, heading
from portfolio.config.logs import about
from portfolio.inventory.background.kinds import limit_of
from portfolio.inventory.background.turns import ANYONES, seconds_left
from portfolio.inventory.jobs import AFRESH, Progress, work_on_one
from portfolio.inventory.limits import Attempt
from portfolio.inventory.models import Structure
from riskcalc.errors import refusal
from riskcalc.samples import Samples
from riskcalc.uncertainty import Analysis

RUN_SECONDS = 1


def request_sampling(dam: Structure, study: riskcalc.DamStudy, edits: Cause) -> None:
    """Ask for an analysis of this study, unless it is the last that was made, asked for or cancelled."""
    fingerprint = riskcalc.uncertainty_fingerprint(study)
    if asked := dam.uncertainty_requests.only("fingerprint", "error", "cancelled_by", "structure").last():
        is_answered = asked.fingerprint == fingerprint and (asked.cancelled_by or not asked.error)
    else:
        is_answered = dam.uncertainty_analyses.values_list("fingerprint", flat=True).first() == fingerprint
    if not is_answered:
        author = next((entry["author"] for entry in reversed(edits) if entry.get("author")), "")
        dam.uncertainty_requests.create(
            study=study.document(), fingerprint=fingerprint, cause=edits, asked_by=author[:150]
        )


def failed_requests() -> QuerySet[UncertaintyRequest]:
    return latest_requests().filter(cancelled_by="").exclude(error="")


def cancelled_requests() -> QuerySet[UncertaintyRequest]:
    return latest_requests().exclude(cancelled_by="").exclude(error="")


def start_again(request: UncertaintyRequest, asked_by: str) -> None:
    cancelled_requests().filter(pk=request.pk).update(**AFRESH, error="", seconds_spent=0, asked_by=asked_by)


def latest_requests() -> QuerySet[UncertaintyRequest]:
    """Of the dams whose models still hold distributions."""
    later = UncertaintyRequest.objects.filter(structure=OuterRef("structure"), pk__gt=OuterRef("pk"))
    return UncertaintyRequest.objects.filter(~Exists(later), structure__risk__is_uncertain=True)


def waiting_requests() -> QuerySet[UncertaintyRequest]:
    """Those that have had no turn come first: most need only one."""
    waiting = latest_requests().filter(error="")
    return waiting.alias(is_under_way=Q(seconds_spent__gt=0, cancelled_by="")).order_by("is_under_way", "id")


def unwanted_runs() -> QuerySet[SampleRun]:
    return SampleRun.objects.exclude(request__in=waiting_requests().values("pk")).defer("packed")


def sample_next(whose: Q = ANYONES) -> bool:
    return work_on_one("uncertainty", whose, _sample, one_per="structure")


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
            if request.seconds_spent > (limit := limit_of("uncertainty")):
                attempt.note_out_of_time(limit)
            with about(structure=request.structure_id), attempt.within(limit):
                result = _go_on(request, Analysis(study), fingerprint, progress)
            if result is None:
                return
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


def _go_on(
    request: UncertaintyRequest, analysis: Analysis, fingerprint: str, progress: Progress
) -> dict[str, Any] | None:
    """Sample until the worker's turn is up. Returns the result once there is one."""
    began, kept = time.monotonic(), request.runs.filter(fingerprint=fingerprint).order_by("first")
    first = done = kept.aggregate(end=Max("end"))["end"] or 0
    tables, length = [], analysis.run_length(RUN_SECONDS)
    while done < analysis.count and (done == first or seconds_left() > 0):
        end = min(done + length, analysis.count)
        tables.append(analysis.samples(done, end, progress).table())
        done = end
    if done == analysis.count:
        earlier = [np.load(BytesIO(packed))["table"] for packed in kept.values_list("packed", flat=True)]
        whole = np.hstack([*earlier, *tables])
        if whole.shape[1] != analysis.count:  # some of the kept runs were removed
            request.runs.all().delete()
            return None
        result: dict[str, Any] = finite(analysis.result(Samples.of_table(whole)).document())
        return result
    stream = BytesIO()
    np.savez_compressed(stream, table=np.hstack(tables))
    request.runs.create(fingerprint=fingerprint, first=first, end=done, packed=stream.getvalue())
    request.attempts, request.seconds_spent = 0, request.seconds_spent + time.monotonic() - began
    request.save(update_fields=["attempts", "seconds_spent"])
    return None
