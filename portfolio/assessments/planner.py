"""Keeping each plan's sequence in step with its structures."""

import json
from collections.abc import Iterator, MutableMapping
from datetime import timedelta
from typing import Any

from django.db import DatabaseError, transaction
from django.db.models import Max, Min
from django.db.models.functions import Now

import riskcalc
from portfolio.assessments.causes import (
    LEFT_THE_PLAN,
    Cause,
    cause_of,
    effective_date,
    final_cause,
    shortened,
)
from portfolio.assessments.models import CachedOutcome, CurrentSequence, Plan, PlanMark, PlanResult
from portfolio.assessments.queue import claim, failure_text, in_snapshot, mark_ids
from portfolio.assessments.studies import plan_study
from portfolio.inventory.models import Mark, StaleMark, Structure

QUIET = timedelta(seconds=0.5)  # a plan waits this long after the last edit,
PATIENCE = timedelta(seconds=120)  # and for its structures' results, but not for ever
FOLLOWS_STRUCTURE = "structure"  # the source of a mark whose `changes` are a structure's own cause


def mark_plans_of(structure: Structure, marks: list[dict[str, Any]]) -> None:
    edits = shortened(cause_of(marks))
    former = {
        entry["changes"]["organisation_id"][0]
        for entry in edits
        if "organisation_id" in entry.get("changes", ())
    }
    for plan in Plan.objects.filter(inventory=structure.inventory_id):
        if plan.structures().filter(pk=structure.pk).exists():
            source = FOLLOWS_STRUCTURE if edits else Mark.RECHECK
            PlanMark.objects.create(plan=plan, structure=structure, source=source, changes=edits)
        elif plan.organisation_id in former:
            PlanMark.objects.create(plan=plan, source=LEFT_THE_PLAN)


def plans_due(*, debounce: bool) -> list[int]:
    marked = Plan.objects.annotate(first=Min("marks__created_at"), last=Max("marks__created_at"), now=Now())
    return [
        plan.pk
        for plan in marked.filter(first__isnull=False).order_by("first")
        if not debounce
        or plan.now - plan.first > PATIENCE
        or (
            plan.now - plan.last > QUIET
            and not StaleMark.objects.filter(structure__in=plan.structures()).exists()
        )
    ]


@in_snapshot
def sequence_next(*, debounce: bool) -> bool:
    due = PlanMark.objects.filter(plan__in=plans_due(debounce=debounce))
    claimed = claim(due, PlanMark.objects.all(), "plan_id", 1, "structure__code")
    for pk, marks in claimed.items():
        _sequence(Plan.objects.select_related("inventory", "guideline").get(pk=pk), marks)
        PlanMark.objects.filter(pk__in=mark_ids(marks)).delete()
    return bool(claimed)


def _sequence(plan: Plan, marks: list[dict[str, Any]]) -> None:
    current = CurrentSequence.objects.select_related("result").filter(plan=plan).first()
    current = current or CurrentSequence(plan=plan)
    edits = (current.unapplied_cause or []) + _edits(plan, marks)
    current.error, current.unapplied_cause = "", shortened(edits) or None
    if plan.retired_on is None:
        outcomes = StoredOutcomes()
        try:
            current.result, current.unapplied_cause = _solve(plan, current.result, edits, outcomes), None
        except DatabaseError:
            raise  # no fault of the plan's: its marks stay, and it is tried again
        except Exception as failure:  # one plan's failure must stop no other
            current.error = failure_text(failure, plan)
        transaction.on_commit(outcomes.save)
    current.save()


def _edits(plan: Plan, marks: list[dict[str, Any]]) -> Cause:
    """The plan's own edits and its structures'. Of one that has left, its readers learn only that."""
    codes = set(plan.structures().values_list("code", flat=True))
    own = cause_of(mark for mark in marks if mark["source"] not in (FOLLOWS_STRUCTURE, LEFT_THE_PLAN))
    edits = [entry for entry in own if entry.get("changes", {}).keys() != {"retired_on"}]
    for mark in marks:
        if mark["source"] == FOLLOWS_STRUCTURE and (code := mark["structure__code"]) in codes:
            edits += [entry | {"structure": code} for entry in mark["changes"]]
        elif mark["source"] == LEFT_THE_PLAN:
            edits.append({"source": LEFT_THE_PLAN})
    return edits


def _solve(plan: Plan, last: PlanResult | None, edits: Cause, outcomes: "StoredOutcomes") -> PlanResult:
    study, omitted = plan_study(plan)
    fingerprint = study.fingerprint()
    if last is not None and (last.fingerprint, last.omitted) == (fingerprint, omitted):
        return last
    result = riskcalc.solve_plan(study, outcomes).document()
    json.dumps(result, allow_nan=False)  # fail here, as this plan's error, rather than in the database
    cause = final_cause(edits, last.method_version if last else None, riskcalc.METHOD_VERSION)
    return PlanResult.objects.create(
        plan=plan,
        effective_on=effective_date(cause),
        method_version=riskcalc.METHOD_VERSION,
        fingerprint=fingerprint,
        cause=cause,
        study=study.document(),
        omitted=omitted,
        result=result,
    )


class StoredOutcomes(MutableMapping[str, dict[str, Any]]):
    """riskcalc's cache of outcomes, backed by a table so that all workers and all plans share it."""

    def __init__(self) -> None:
        self._known: dict[str, dict[str, Any]] = {}
        self._new: set[str] = set()

    def __getitem__(self, fingerprint: str) -> dict[str, Any]:
        if fingerprint not in self._known:
            stored = CachedOutcome.objects.filter(pk=fingerprint).values_list("outcome", flat=True)
            self._known.update((fingerprint, outcome) for outcome in stored)
        return self._known[fingerprint]

    def __setitem__(self, fingerprint: str, outcome: dict[str, Any]) -> None:
        self._known[fingerprint] = outcome
        self._new.add(fingerprint)

    def __delitem__(self, fingerprint: str) -> None:
        del self._known[fingerprint]
        self._new.discard(fingerprint)

    def __iter__(self) -> Iterator[str]:
        return iter(self._known)

    def __len__(self) -> int:
        return len(self._known)

    def save(self) -> None:
        """Call this outside the snapshot, where a row that another worker has just added is no conflict."""
        rows = [CachedOutcome(fingerprint=key, outcome=self._known[key]) for key in sorted(self._new)]
        CachedOutcome.objects.bulk_create(rows, ignore_conflicts=True, batch_size=1000)
