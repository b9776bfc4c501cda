"""Which plans an edit concerns, when they are due, and what is to be named as the cause."""

from datetime import timedelta
from typing import Any

from django.db.models import Exists, Max, Min, OuterRef, QuerySet
from django.db.models.functions import Now

from portfolio.assessments.causes import LEFT_THE_PLAN, Cause, cause_of, shortened
from portfolio.assessments.models import Plan, PlanMark
from portfolio.inventory.models import Mark, StaleMark, Structure

QUIET = timedelta(seconds=0.15)  # a plan waits this long after the last edit,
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


def recheck_plans(plans: QuerySet[Plan]) -> None:
    PlanMark.objects.bulk_create(
        PlanMark(plan=plan, source=Mark.RECHECK) for plan in plans.filter(retired_on__reached=False)
    )


def awaiting_ranking() -> QuerySet[PlanMark]:
    return PlanMark.objects.filter(ranked=False, structure__isnull=False)


def waits_of_plans() -> dict[int, timedelta]:
    """How long each marked plan should still wait. Those that wait for their structures are left out."""
    marked = Plan.objects.annotate(first=Min("marks__created_at"), last=Max("marks__created_at"), now=Now())
    ready = marked.filter(~Exists(awaiting_ranking().filter(plan=OuterRef("pk"))), first__isnull=False)
    waits = {}
    for plan in ready.order_by("first"):
        if plan.now - plan.first > PATIENCE:
            waits[plan.pk] = timedelta()
        elif not StaleMark.objects.filter(structure__in=plan.structures()).exists():
            waits[plan.pk] = max(timedelta(), plan.last + QUIET - plan.now)
    return waits


def edits_of(plan: Plan, marks: list[dict[str, Any]]) -> Cause:
    """The plan's own edits and its structures'. Of one that has left, its readers learn only that."""
    named = {mark["structure_id"] for mark in marks if mark["source"] == FOLLOWS_STRUCTURE}
    codes = dict(plan.structures().filter(pk__among=named).values_list("pk", "code"))
    own = cause_of(mark for mark in marks if mark["source"] not in (FOLLOWS_STRUCTURE, LEFT_THE_PLAN))
    edits = [entry for entry in own if entry.get("changes", {}).keys() != {"retired_on"}]
    for mark in marks:
        if mark["source"] == FOLLOWS_STRUCTURE and (code := codes.get(mark["structure_id"])):
            edits += [entry | {"structure": code} for entry in mark["changes"]]
        elif mark["source"] == LEFT_THE_PLAN:
            edits.append({"source": LEFT_THE_PLAN})
    return edits
