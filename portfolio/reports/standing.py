"""A structure's priority beside its verdict, today or on a past day, as every page and report reads them."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import BooleanField, Exists, F, Func, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.assessments.models import PriorityResult
from portfolio.assessments.models.results import Coverage, Tolerability
from portfolio.assessments.selectors import with_results
from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.models.upkeep import POOR_OR_WORSE
from portfolio.inventory.selectors import as_stood

IS_POOR = Q(condition__in=POOR_OR_WORSE)
INSPECTION_UNTOLD = Q(last_inspection_on=None) | Q(inspection_interval_years=None)
DISAGREES = Q(tolerability=Tolerability.TOLERABLE) & IS_POOR  # needs `with_results`
IS_IN_PART = Q(tolerability=Tolerability.TOLERABLE, coverage__in=(Coverage.PARTIAL, Coverage.UNKNOWN))
IN_PART = "tolerable_in_part"  # the census's verdict for those


def disagreement(structure: Any) -> str:
    """A tolerable verdict never hides a Poor rating. Empty unless the structure has both."""
    if structure.tolerability != Tolerability.TOLERABLE or structure.condition not in POOR_OR_WORSE:
        return ""
    return _(
        "The risk model finds it tolerable, but it is rated %(condition)s. The two disagree: check that the"
        " model allows for what the inspectors found."
    ) % {"condition": structure.get_condition_display()}


def with_tier(structures: QuerySet[Any], moment: datetime | None = None) -> QuerySet[Any]:
    """Adds `priority_result_id`, `tier` and `scheme_id`: today's, or those that were current at `moment`."""
    if moment is None:
        columns: dict[str, Any] = {
            "priority_result_id": F("priority__result"),
            "tier": F("priority__tier"),
            "scheme_id": F("priority__result__scheme"),
        }
    else:
        names = {"priority_result_id": "id", "tier": "tier", "scheme_id": "scheme"}
        columns = {name: Subquery(priority_at(moment).values(column)) for name, column in names.items()}
    annotated: QuerySet[Any] = structures.annotate(**columns)
    return annotated


def priority_at(moment: datetime) -> QuerySet[PriorityResult]:
    """For a subquery of a structure. One that was out of service then had none."""
    earlier = PriorityResult.objects.filter(structure=OuterRef("pk"), created_at__lte=moment)
    for model in (Dam, CoastalWork):
        emptied = as_stood(model, moment).filter(pgh_obj_id=OuterRef("structure"), decommissioned=True)
        earlier = earlier.filter(~Exists(emptied))
    return earlier.exclude(structure__retired_on__lte=timezone.localdate(moment)).order_by("-id")[:1]


def is_among(ids: QuerySet[Any, Any]) -> Func:
    """For a few ids. Given `IN`, the planner joins all the tables of results before it picks the few."""
    return Func(
        F("pk"),
        ArraySubquery(ids),
        template="%(expressions)s)",
        arg_joiner=" = ANY(",
        output_field=BooleanField(),
    )


def first_by_priority(structures: QuerySet[Any], inventory_id: int, kind: str, count: int) -> list[Any]:
    """The head of one ranking, read from its index. Each has its results and its `found`."""
    own = structures.filter(
        priority__inventory=inventory_id, priority__kind=kind, priority__sort_key__isnull=False
    )
    head = own.order_by("priority__sort_key").values("pk")[:count]
    rows = list(
        with_tier(with_results(Structure.objects.filter(is_among(head)))).order_by("priority__sort_key")
    )
    add_priorities(rows)
    return rows


def add_priorities(rows: Iterable[Any]) -> None:
    """Gives each row of `with_tier` its `found`: a Priority, or None. It takes one query."""
    rows = list(rows)
    results = PriorityResult.objects.filter(pk__among=[row.priority_result_id for row in rows if row.tier])
    read = results.select_related("scheme").only("result", "scheme__text").order_by()
    found = {result.pk: result.priority for result in read}
    for row in rows:
        row.found = found.get(row.priority_result_id)
