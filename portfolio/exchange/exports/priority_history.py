"""Every priority that structures have had. It is a table of its own, so that the history of results keeps its rows."""

from collections.abc import Generator
from typing import Any

from django.db.models import BooleanField, F, Q, QuerySet
from django.db.models.functions import Coalesce

from portfolio.assessments.models import PriorityResult, PriorityScheme
from portfolio.exchange.exports.columns import Row
from portfolio.exchange.exports.history import OF_RESULT, OF_STRUCTURE, History, cause_text
from portfolio.inventory.models import Structure
from portfolio.inventory.related_names import RelatedNames
from screening.priority import Outcome, Priority

_STORED: dict[str, Any] = {
    **OF_STRUCTURE,
    **OF_RESULT,
    "latest": Coalesce(Q(id=F("structure__priority__result_id")), False, output_field=BooleanField()),
}
_AXES = ("concern", "consequence")
_POINTS = ("", "_lowest", "_highest")
_COLUMNS = (
    *_STORED,
    *("priority_scheme", "priority_tier", "priority_tier_label"),
    *(f"priority_{axis}{ending}" for axis in _AXES for ending in _POINTS),
    *("priority_reasons", "cause"),
)


def _results_of(structures: QuerySet[Structure]) -> tuple[QuerySet[PriorityResult]]:
    return (PriorityResult.objects.filter(structure__in=structures.order_by().values("pk")),)


def _rows_of(structures: QuerySet[Structure]) -> Generator[Row]:
    """By structure, and oldest first."""
    (results,) = _results_of(structures)
    ordered = results.order_by("structure__inventory__code", "structure__code", "id")
    schemes: dict[int, PriorityScheme] = {}
    names = RelatedNames()
    for *stored, scheme_id, outcome, reasons, cause in ordered.values_list(
        *_STORED.values(), "scheme", "result", "reasons", "cause"
    ).iterator():
        if scheme_id not in schemes:
            schemes[scheme_id] = PriorityScheme.objects.get(pk=scheme_id)
        scheme = schemes[scheme_id]
        priority = Priority(scheme.definition, Outcome.from_document(outcome))
        points = (
            each
            for axis in (priority.concern, priority.consequence)
            for each in axis or [None] * len(_POINTS)
        )
        values = (*stored, str(scheme), priority.tier, priority.tier_label, *points, reasons)
        cells = zip(_COLUMNS, (*values, cause_text(cause, names)), strict=True)
        yield {name: None if value == "" else value for name, value in cells}


PRIORITY_HISTORY = History("priority-history", _COLUMNS, _results_of, _rows_of)
