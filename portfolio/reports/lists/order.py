"""The lists' default order, and how a page of it is read from the rankings' index."""

from typing import Any

from django.db.models import Case, F, Q, QuerySet, When

from portfolio.assessments.models.results import Coverage, Tolerability
from portfolio.reports.standing import IS_POOR

_FIRST = (Tolerability.INTOLERABLE, Tolerability.SPECIAL_REVIEW)


def by_standing(*, is_past: bool) -> list[Any]:
    """Verdicts that call for action; then priority; then what is tolerable; and last what is out of service.

    A verdict that is undetermined, partial or at odds with a Poor rating, leaves the place to the priority.
    """
    band = Case(
        *([] if is_past else [When(Q(retired_on__reached=True) | Q(decommissioned=True), then=4)]),
        *(When(tolerability=verdict, then=place) for place, verdict in enumerate(_FIRST)),
        When(Q(tolerability=Tolerability.TOLERABLE, coverage=Coverage.COMPLETE) & ~IS_POOR, then=3),
        default=2,
    )
    lives = Case(When(tolerability__in=_FIRST, then=F("lives_per_year")))
    return [
        band.asc(),
        lives.desc(nulls_last=True),
        F("priority_order").asc(nulls_last=True),
        "inventory_id",
        "code",
    ]


def contenders(structures: QuerySet[Any], inventory_ids: list[int], depth: int) -> list[int] | None:
    """Some ids that hold the first `depth` of today's list, by standing or by priority alone.

    They are all with a verdict, and the first of the others in each ranking. None if those are too few.
    """
    judged = list(structures.filter(risk__result__isnull=False).order_by().values_list("pk", flat=True))
    # By their ids, since the planner takes an outer join's misses for few, and then sorts everything.
    unjudged = structures.exclude(pk__among=judged).filter(
        priority__kind=structures.model.KIND,
        priority__sort_key__isnull=False,
        retired_on__reached=False,
        decommissioned=False,
    )
    heads = [
        unjudged.filter(priority__inventory=pk)
        .order_by("priority__sort_key")
        .values_list("pk", flat=True)[:depth]
        for pk in inventory_ids
    ]
    first = list(heads[0].union(*heads[1:], all=True) if heads[1:] else heads[0])
    return [*first, *judged] if len(first) >= depth else None
