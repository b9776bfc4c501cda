"""Ranking one marked structure's measures, for each plan that covers it."""

import hashlib
import json
from contextlib import suppress
from typing import Any

from django.db import DatabaseError
from django.db.models import Q
from pydantic import TypeAdapter

import riskcalc
from portfolio.assessments.heavy import within_reach
from portfolio.assessments.models import Plan, PlanMark, PlanPart
from portfolio.assessments.overruns import RANKING, refuse_if_unassessable
from portfolio.assessments.planning.marks import awaiting_ranking
from portfolio.assessments.planning.outcomes import StoredOutcomes
from portfolio.assessments.queue import claim, failure_text, in_snapshot, mark_ids
from portfolio.assessments.studies.plans import plan_settings, plan_structures, rankable
from portfolio.config.logs import about
from portfolio.inventory.background.kinds import limit_of
from portfolio.inventory.background.turns import ANYONES, TurnOver
from portfolio.inventory.limits import Attempt
from riskcalc.model import digest
from riskcalc.outcomes import Outcomes
from riskcalc.parsing import build
from riskcalc.plan import PlanSettings, PlanStructure
from riskcalc.sequence import Share, share_key, share_of

SHARE = TypeAdapter(Share)


@in_snapshot
def rank_next(whose: Q = ANYONES) -> bool:
    first = within_reach(awaiting_ranking().filter(whose))
    claimed = claim(first, awaiting_ranking(), "structure_id", 1, "plan_id")
    for pk, marks in claimed.items():
        outcomes = StoredOutcomes(pk)
        plans = Plan.objects.filter(pk__in={mark["plan_id"] for mark in marks})
        with suppress(TurnOver):
            for plan in plans.select_related("inventory", "guideline"):
                if not _renew_part(plan, pk, outcomes):
                    plan.parts.filter(structure=pk).delete()
            PlanMark.objects.filter(pk__in=mark_ids(marks)).update(ranked=True)
    return bool(claimed)


def structure_in(plan: Plan, code: str) -> PlanStructure:
    """As it was when its part was made."""
    document: Any = plan.parts.values_list("document", flat=True).get(structure__code=code)
    return build(PlanStructure, document)


def _renew_part(plan: Plan, pk: int, outcomes: StoredOutcomes) -> bool:
    """Returns whether the structure has a part in the plan."""
    if plan.is_retired:
        return False
    try:
        settings = plan_settings(plan)
    except riskcalc.StudyError:
        return False  # the plan itself will say why
    structures = rankable(plan).filter(pk=pk)
    if not structures.exists():
        return False
    last = plan.parts.filter(structure=pk).defer("document").first()
    part = PlanPart(pk=last.pk if last else None, plan=plan, structure_id=pk, settings=share_key(settings))
    try:
        [(_, found)] = plan_structures(plan, settings, structures)
        if isinstance(found, riskcalc.StudyError):
            raise found
        _fill(part, last, settings, found, outcomes)
    except DatabaseError:
        raise  # no fault of the structure's: its marks stay, and it is tried again
    except Exception as failure:  # one structure's failure must stop no other
        part.omitted = failure_text(failure, f"structure {pk} in plan {plan}")
    part.save()
    return True


def _fill(
    part: PlanPart, last: PlanPart | None, settings: PlanSettings, found: PlanStructure, cache: StoredOutcomes
) -> None:
    fingerprint = digest("plan", {found.structure_code: found.fingerprint(settings.stages)})
    if last is not None and (last.settings, last.fingerprint) == (part.settings, fingerprint):
        part.share, part.rival_shares = last.share, last.rival_shares
    else:
        refuse_if_unassessable(part.structure_id)
        attempt = Attempt(
            f"{RANKING}:{part.plan_id}", part.structure_id, digest("plan", {fingerprint: part.settings})
        )
        with about(structure=part.structure_id), attempt.within(limit_of("plan")):
            part.share = SHARE.dump_json(share_of(settings, found, Outcomes(found, cache))).decode()
    part.fingerprint, part.document = fingerprint, found.document()
    part.digest = hashlib.sha256(json.dumps(part.document, sort_keys=True).encode()).hexdigest()
