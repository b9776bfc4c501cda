"""Every screening result and assessment that structures have had, as one flat table for Power BI or Excel."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple

from django.db.models import BooleanField, F, FloatField, Q, QuerySet, TextField, Value
from django.db.models.functions import Cast, Coalesce

from portfolio.assessments.cause_wording import cause_lines
from portfolio.assessments.causes import Cause
from portfolio.assessments.models import Assessment, ScreeningResult
from portfolio.assessments.models.results import Priority
from portfolio.assessments.selectors import COVERAGE_COLUMNS
from portfolio.exchange.exports.columns import Row, Spaced
from portfolio.inventory.models import Structure
from portfolio.inventory.related_names import RelatedNames

OF_STRUCTURE = {
    "inventory": "structure__inventory__code",
    "code": "structure__code",
    "name": "structure__name",
    "kind": "structure__kind",
    "organisation": "structure__organisation__code",
}
_CURRENCY = {"currency": "structure__inventory__currency"}
OF_RESULT = {
    "result_id": "id",
    "effective_on": "effective_on",
    "calculated_at": "created_at",
    "method_version": "method_version",
}
_SCREENING = {
    "screening_status": "status",
    "screening_probability": "probability",
    "screening_class": "screening_class",
    "screening_class_label": "screening_class",
}
_RISK = {
    name: name for name in ("failure_probability", "lives_per_year", "economic_per_year", "tolerability")
}
_NUMBERS = ("screening_probability", "failure_probability", "lives_per_year", "economic_per_year")

HISTORY_COLUMNS = (
    *OF_STRUCTURE,
    *_CURRENCY,
    "result_type",
    *OF_RESULT,
    "latest",
    *_SCREENING,
    *_RISK,
    "cause",
    *COVERAGE_COLUMNS,
)


class History(NamedTuple):
    name: str  # of its file and its sheet
    columns: Sequence[str]
    results_of: Callable[[QuerySet[Structure]], Sequence[QuerySet[Any]]]
    rows_of: Callable[[QuerySet[Structure]], Generator[Row]]


def results_of(structures: QuerySet[Structure]) -> tuple[QuerySet[Any], QuerySet[Any]]:
    chosen = structures.order_by().values("pk")
    return ScreeningResult.objects.filter(structure__in=chosen), Assessment.objects.filter(
        structure__in=chosen
    )


def history_of(structures: QuerySet[Structure]) -> Generator[Row]:
    """By structure, and oldest first."""
    screenings, assessments = results_of(structures)
    both = _selected(screenings, "screening", _SCREENING, "screening").union(
        _selected(assessments, "assessment", _RISK | {"currency": "currency"}, "risk"), all=True
    )
    order = map(_alias, ("inventory", "code", "calculated_at", "result_id"))
    labels = {choice.value: str(choice.label) for choice in Priority}
    names = RelatedNames()  # rows stream, so each record is read when first named, and only then
    for values in both.order_by(*order).iterator():
        row: Row = {
            name: None if value == "" else value for name, value in zip(HISTORY_COLUMNS, values, strict=True)
        }
        row["screening_class_label"] = labels.get(row["screening_class"])
        row["cause"] = cause_text(row["cause"], names)
        yield row


def cause_text(cause: Cause, names: RelatedNames) -> str | None:
    return "; ".join(f"{line.who} {line.what}".strip() for line in cause_lines(cause, names)) or None


def _selected(results: QuerySet[Any], result_type: str, own: dict[str, str], current: str) -> QuerySet[Any]:
    sources: dict[str, Any] = {
        **{
            name: Cast(Value(None), FloatField() if name in _NUMBERS else TextField())
            for name in (*_SCREENING, *_RISK, *COVERAGE_COLUMNS)
        },
        **{name: F(lookup) for name, lookup in (OF_STRUCTURE | _CURRENCY | OF_RESULT | own).items()},
        "result_type": Value(result_type),
        "latest": Coalesce(Q(id=F(f"structure__{current}__result_id")), False, output_field=BooleanField()),
        "cause": F("cause"),
    }
    if result_type == "assessment":
        sources |= {"coverage": F("coverage"), "left_out": Spaced("footing__left_out")}
    aliased = {_alias(name): sources[name] for name in HISTORY_COLUMNS}
    selected: QuerySet[Any] = results.order_by().annotate(**aliased).values_list(*aliased)
    return selected


def _alias(name: str) -> str:
    """An annotation may not have the name of a field."""
    return f"exported_{name}"


RESULT_HISTORY = History("history", HISTORY_COLUMNS, results_of, history_of)
