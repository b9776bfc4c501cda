"""What a list needs to know of each structure, today or at a past moment."""

from datetime import datetime
from typing import Any

from django.db.models import Case, Exists, F, FloatField, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Cast, Coalesce

from portfolio.assessments.models import Assessment
from portfolio.assessments.selectors import with_results, with_results_as_of
from portfolio.inventory.models import Inventory
from portfolio.reports.standing import priority_at, with_tier
from portfolio.safetyfile.citations import flagged
from portfolio.safetyfile.models import Citation

# What says how small a probability of 0 is, by its path in an assessment.
_BOUNDS = {
    "rarest_flood": "result__max_return_period_years",
    "life_upper_end": "result__interval__1",
    "life_years": "result__requirements__design_life_years",
}


def with_columns(structures: QuerySet[Any]) -> QuerySet[Any]:
    bounds = {name: F(f"risk__result__{path}") for name, path in _BOUNDS.items()}
    to_review = Exists(flagged(Citation.objects.filter(structure=OuterRef("pk"))))
    # Not a join, which a count of the list would also have to make.
    currency = Subquery(Inventory.objects.filter(pk=OuterRef("inventory")).order_by().values("currency"))
    rows = with_results(structures).annotate(**bounds, figures_to_review=to_review, currency=currency)
    return _ranked(with_tier(rows).alias(priority_order=F("priority__sort_key")))


def with_columns_as_of(structures: QuerySet[Any], moment: datetime) -> QuerySet[Any]:
    """Replaces the results of `with_columns`. One that has since been replaced is past, and not stale."""
    assessment = Assessment.objects.filter(pk=OuterRef("assessment_id"))
    # Ties were broken by a key that is not kept, so the past is ordered by tier and then by points.
    points = Coalesce("concern", 0.0) + Coalesce("consequence", 0.0)
    order = priority_at(moment).values(order=Cast("tier", FloatField()) + 1 / (2 + points))
    return _ranked(
        with_tier(with_results_as_of(structures, moment), moment).annotate(
            priority_order=Subquery(order),
            priority_stale=_if_still(Q(priority__result=F("priority_result_id")), "priority_stale"),
            **{name: Subquery(assessment.values(path)) for name, path in _BOUNDS.items()},
            screening_stale=_if_still(Q(screening__result=F("screening_result_id")), "screening_stale"),
            risk_stale=_if_still(Q(risk__result=F("assessment_id")), "risk_stale"),
        )
    )


def _if_still(is_current: Q, column: str) -> Case:
    return Case(When(is_current, then=F(column)), default=False)


def _rank(field: str, *worst_first: str) -> Case:
    """Unknown ranks just above the best value: it is not taken for low."""
    *worse, best = worst_first
    ranks = {value: rank for rank, value in enumerate(worse)} | {best: len(worst_first)}
    return Case(*(When(Q(**{field: value}), then=rank) for value, rank in ranks.items()), default=len(worse))


def _ranked(structures: QuerySet[Any]) -> QuerySet[Any]:
    # The class ignores consequences, so dams rank by it and by their hazard category together.
    hazard = _rank("hazard_category", "high", "significant", "low")
    ranked: QuerySet[Any] = structures.alias(
        hazard_rank=hazard,
        condition_rank=_rank("condition", "unsatisfactory", "poor", "fair", "satisfactory"),
        study_priority=_rank("screening_class", "C", "B", "A") * 4 + hazard,
        severity=_rank("tolerability", "intolerable", "special_review", "undetermined", "tolerable"),
    )
    return ranked
