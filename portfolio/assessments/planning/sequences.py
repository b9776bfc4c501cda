"""Joining a plan's parts into its sequence."""

import hashlib
from functools import partial
from typing import Any, NamedTuple

from django.db import DatabaseError, connection
from pydantic_core import from_json, to_json

import riskcalc
from portfolio.assessments.causes import LEFT_THE_PLAN, Cause, shortened
from portfolio.assessments.memory import collector_paused
from portfolio.assessments.models import CurrentSequence, Plan, PlanMark, PlanResult
from portfolio.assessments.models.sequences import SequencePiece
from portfolio.assessments.overruns import SEQUENCE
from portfolio.assessments.planning.marks import edits_of, waits_of_plans
from portfolio.assessments.planning.outcomes import StoredOutcomes
from portfolio.assessments.planning.parts import SHARE, structure_in
from portfolio.assessments.queue import claim, failure_text, in_snapshot, mark_ids
from portfolio.assessments.sequence_pieces import packed, take_apart
from portfolio.assessments.storing import heading
from portfolio.assessments.studies.plans import plan_settings, rankable
from portfolio.inventory.background.kinds import limit_of
from portfolio.inventory.limits import Attempt
from portfolio.inventory.models import Mark
from riskcalc.model import digest
from riskcalc.plan import PlanSettings
from riskcalc.sequence import join_shares, share_key

# Edits to these alter only the settings, and a part knows under which settings it was ranked.
_SETTINGS = {
    "assessments.plan",
    "assessments.planstage",
    "assessments.requiredtolerable",
    "assessments.justificationscale",
    "inventory.guideline",
    LEFT_THE_PLAN,
}


class _Part(NamedTuple):
    pk: int
    code: str
    settings: str
    omitted: str
    digest: str
    fingerprint: str


@in_snapshot
@collector_paused()
def sequence_next(*, debounce: bool) -> bool:
    due = [pk for pk, wait in waits_of_plans().items() if not (debounce and wait)]
    claimed = claim(
        PlanMark.objects.filter(plan__in=due), PlanMark.objects.all(), "plan_id", 1, "structure_id", "ranked"
    )
    for pk, marks in claimed.items():
        ours = PlanMark.objects.filter(pk__among=mark_ids(marks))
        if _sequence(Plan.objects.select_related("inventory", "guideline").get(pk=pk), marks):
            ours.delete()
        else:
            ours.update(ranked=True)
    return bool(claimed)


def _sequence(plan: Plan, marks: list[dict[str, Any]]) -> bool:
    """Returns false if it had first to ask for some structures to be ranked."""
    found = CurrentSequence.objects.select_related("result").defer(
        *(f"result__{name}" for name in PlanResult.BULKY_FIELDS)
    )
    current = found.filter(plan=plan).first() or CurrentSequence(plan=plan)
    edits = (current.unapplied_cause or []) + edits_of(plan, marks)
    current.error, current.unapplied_cause = "", shortened(edits) or None
    if plan.is_retired:
        plan.parts.all().delete()
    else:
        try:
            settings = _settings(plan)
            if (parts := _current_parts(plan, settings, marks)) is None:
                return False
            current.result, current.unapplied_cause = (
                _join(plan, settings, parts, current.result, edits),
                None,
            )
        except DatabaseError:
            raise  # no fault of the plan's: its marks stay, and it is tried again
        except Exception as failure:  # one plan's failure must stop no other
            current.error = failure_text(failure, plan)
    current.save()
    return True


def _settings(plan: Plan) -> PlanSettings:
    try:
        return plan_settings(plan)
    except riskcalc.StudyError:
        plan.parts.all().delete()  # the marks that would have renewed them are about to go
        raise


def _current_parts(plan: Plan, settings: PlanSettings, marks: list[dict[str, Any]]) -> list[_Part] | None:
    """A part for each structure, in order of code. Where any is missing or in doubt, it is asked for."""
    wanted, key = set(rankable(plan).values_list("pk", flat=True)), share_key(settings)
    columns = ("structure", "structure__code", "settings", "omitted", "digest", "fingerprint")
    parts = [_Part(*row) for row in plan.parts.values_list(*columns)]
    if gone := {part.pk for part in parts} - wanted:
        plan.parts.filter(structure__among=gone).delete()
    parts = [part for part in parts if part.pk in wanted and part.settings == key]
    all_in_doubt = any(not mark["ranked"] and mark["source"] not in _SETTINGS for mark in marks)
    if missing := wanted if all_in_doubt else wanted - {part.pk for part in parts}:
        PlanMark.objects.bulk_create(
            PlanMark(plan=plan, structure_id=pk, source=Mark.RECHECK) for pk in sorted(missing)
        )
        return None
    return sorted(parts, key=lambda part: part.code)


def _join(
    plan: Plan, settings: PlanSettings, parts: list[_Part], last: PlanResult | None, edits: Cause
) -> PlanResult:
    omitted = [{"structure": part.code, "reason": part.omitted} for part in parts if part.omitted]
    ranked = [part for part in parts if not part.omitted]
    fingerprint = digest(
        "plan", settings.settings_essence() | {"parts": [part.fingerprint for part in ranked]}
    )
    if last is not None and (last.fingerprint, last.omitted) == (fingerprint, omitted):
        return last
    shares = map(SHARE.validate_json, plan.parts.filter(omitted="").values_list("share", flat=True))
    with Attempt(SEQUENCE, plan.pk, fingerprint).within(limit_of("plan")):
        result = join_shares(settings, shares, partial(structure_in, plan), StoredOutcomes())
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO assessments_studypart (digest, document)
            SELECT digest, document FROM assessments_planpart p
            WHERE plan_id = %s AND omitted = ''
                AND NOT EXISTS (SELECT FROM assessments_studypart WHERE digest = p.digest)
            ON CONFLICT DO NOTHING
            """,
            [plan.pk],
        )
    # By way of text: `document()` takes longer than all the rest, for thousands of steps.
    layout, pieces = take_apart(
        from_json(to_json(result, inf_nan_mode="null")), [part.code for part in ranked]
    )
    return PlanResult.objects.create(
        plan=plan,
        **heading("plan", fingerprint, edits, last),
        study=settings.document(),
        omitted=omitted,
        result={"currency": result.currency, "indicator": result.indicator},
        layout=packed(layout),
        pieces=_stored_pieces(ranked, pieces),
    )


def _stored_pieces(parts: list[_Part], pieces: list[dict[str, Any]]) -> list[int]:
    digests = [
        hashlib.sha256(part.digest.encode() + to_json(piece)).hexdigest()
        for part, piece in zip(parts, pieces, strict=True)
    ]
    stored = SequencePiece.objects.filter(digest__in=digests).values_list("digest", "pk")
    known = dict(stored)
    SequencePiece.objects.bulk_create(
        (
            SequencePiece(digest=key, code=part.code, study_part=part.digest, packed=packed(piece))
            for key, part, piece in zip(digests, parts, pieces, strict=True)
            if key not in known
        ),
        ignore_conflicts=True,  # if another plan's worker stores one meanwhile, this step is begun again
    )
    known |= stored.filter(digest__in=set(digests) - known.keys())
    return [known[key] for key in digests]
