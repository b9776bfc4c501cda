"""The risk of many structures together, on a day and over time. Only those with a risk model have any."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.utils import timezone

from portfolio.assessments.models import Assessment
from portfolio.assessments.selectors import end_of, with_results, with_results_as_of
from portfolio.inventory.models import CoastalWork, FailureMode, Section
from portfolio.inventory.models.structures import WorkType
from portfolio.inventory.selectors import events_of


class Risk(NamedTuple):
    """One structure's. Lives and money are incremental, for a year, and None where the loss is unknown."""

    structure_id: int
    code: str
    name: str
    kind: str
    stale: bool
    assessment_id: int
    verdict: str
    probability: float
    lives: float | None
    money: float | None
    currency: str  # the assessment's own: a new currency in the inventory converts nothing
    footing: dict[str, Any] | None = None

    @property
    def left_out(self) -> list[str] | None:
        return self.footing["left_out"] if self.footing else None


class Total(NamedTuple):
    currency: str | None  # None for lives
    value: float | None  # None where no loss is known
    known: int
    unknown: int
    stale: int


class Step(NamedTuple):
    """A total from one day until the next step."""

    day: date
    value: float | None
    as_first_assessed: float | None  # the same structures, each at its first known figure
    known: int


class Timeline(NamedTuple):
    totals: dict[str | None, list[Step]]  # by currency; None for lives
    modelled: list[tuple[date, int]]
    new_methods: list[date]


def in_service(structures: QuerySet[Any], day: date | None = None) -> QuerySet[Any]:
    return structures.filter(Q(retired_on=None) | Q(retired_on__gt=day or timezone.localdate()))


def risks_of(structures: QuerySet[Any], day: date | None = None) -> list[Risk]:
    """Of those in service now, or at the end of `day`. The highest risk to life comes first."""
    assessed = in_service(structures, day).filter(pk__in=Assessment.objects.values("structure")).order_by()
    who = ("pk", "code", "name", "kind")
    if day:
        columns = ("assessment_id", *who, "risk_stale", "risk__result")
        then = with_results_as_of(assessed, end_of(day)).values_list(*columns)
        owners = {pk: (*owner, stale and pk == current) for pk, *owner, stale, current in then if pk}
    else:
        now = with_results(assessed).values_list("risk__result", *who, "risk_stale")
        owners = {pk: tuple(owner) for pk, *owner in now if pk}
    figures = Assessment.objects.filter(pk__among=owners).values_list(
        *("pk", "tolerability", "failure_probability", "lives_per_year", "economic_per_year"),
        *("currency", "footing"),
    )
    risks = [Risk._make((*owners[row[0]], *row)) for row in figures]
    return sorted(risks, key=lambda risk: (risk.lives is None, -(risk.lives or 0), risk.code))


def totals_of(risks: Sequence[Risk]) -> list[Total]:
    """Lives, and then money in each currency."""

    def total(currency: str | None, losses: list[tuple[float | None, bool]]) -> Total:
        known = [loss for loss, _stale in losses if loss is not None]
        stale = sum(stale for _loss, stale in losses)
        return Total(currency, _sum(known), len(known), len(losses) - len(known), stale)

    lives = [total(None, [(risk.lives, risk.stale) for risk in risks])] if risks else []
    return lives + [
        total(currency, [(risk.money, risk.stale) for risk in risks if risk.currency == currency])
        for currency in sorted({risk.currency for risk in risks})
    ]


def timeline_of(structures: QuerySet[Any], until: date | None = None) -> Timeline:
    """The totals at the end of each day on which they may have changed, and of the last day."""
    rows = Assessment.objects.filter(structure__in=structures.order_by().values("pk")).order_by("id")
    columns = ("lives_per_year", "economic_per_year", "currency", "method_version")
    events: list[tuple[date, str, int, Any]] = [
        (timezone.localdate(at), "assessed", pk, figures)
        for at, pk, *figures in rows.values_list("created_at", "structure", *columns)
    ]
    ids = {pk for _day, _what, pk, _figures in events}
    last_day = until or timezone.localdate()
    retired = structures.filter(pk__among=ids, retired_on__isnull=False).values_list("pk", "retired_on")
    events += [(day, "retired", pk, None) for pk, day in retired]
    events += [(day, "model", pk, has_model) for day, pk, has_model in _model_changes(ids)]
    events = sorted((event for event in events if event[0] <= last_day), key=itemgetter(0))
    return _replay([*events, (last_day, "end", 0, None)])


def _replay(events: list[tuple[date, str, int, Any]]) -> Timeline:
    timeline = Timeline(defaultdict(list), [], [])
    losses: dict[int, dict[str | None, float | None]] = {}
    first: dict[tuple[int, str | None], float] = {}
    versions: dict[int, str] = {}
    retired, unmodelled = set[int](), set[int]()
    for day, happened in groupby(events, key=itemgetter(0)):
        for _day, what, pk, detail in happened:
            if what == "assessed":
                lives, money, currency, version = detail
                losses[pk] = {None: lives, currency: money}
                first |= {
                    (pk, unit): first.get((pk, unit), loss)
                    for unit, loss in losses[pk].items()
                    if loss is not None
                }
                if versions.get(pk, version) != version and day not in timeline.new_methods:
                    timeline.new_methods.append(day)
                versions[pk] = version
            elif what == "retired":
                retired.add(pk)
            elif what == "model":
                (unmodelled.discard if detail else unmodelled.add)(pk)
        if not losses:
            continue
        counted = losses.keys() - retired - unmodelled
        timeline.modelled.append((day, len(counted)))
        for unit in {*timeline.totals, *(unit for pk in counted for unit in losses[pk])}:
            known = {pk: loss for pk in counted if (loss := losses[pk].get(unit)) is not None}
            at_first = _sum([first[pk, unit] for pk in known])
            timeline.totals[unit].append(Step(day, _sum(list(known.values())), at_first, len(known)))
    return timeline._replace(totals=dict(timeline.totals))


def _sum(values: list[float]) -> float | None:
    return math.fsum(values) if values else None


def _model_changes(ids: Iterable[int]) -> Iterator[tuple[date, int, bool]]:
    """When each gained or lost its model, by the rule of `with_results_as_of`. Only the audit trail knows."""
    ids = set(ids)
    trail = ("pgh_created_at", "pgh_id", "pgh_obj_id", "pgh_label")
    modes = events_of(FailureMode).filter(dam__among=ids).values_list(*trail, "dam_id", "dam_id")
    sections = events_of(Section).filter(work__among=ids).values_list(*trail, "work_id", "climate_id")
    works = events_of(CoastalWork).filter(pgh_obj__among=ids).values_list(*trail, "work_type", "climate_id")
    rows: list[Any] = [*((*row, "part") for row in (*modes, *sections)), *((*row, "work") for row in works)]
    parts: dict[int, dict[int, bool]] = defaultdict(dict)  # whether each is enough with no shared climate
    heads: dict[int, tuple[bool, bool]] = {}
    had: dict[int, bool] = {}
    for at, _order, row_id, label, value, enough, table in sorted(rows, key=itemgetter(0, 1)):
        pk = row_id if table == "work" else value
        if table == "work":
            heads[pk] = (value == WorkType.BREAKWATER, enough is not None)
        elif label == "delete":
            parts[pk].pop(row_id, None)
        else:
            parts[pk][row_id] = enough is not None
        may_have, shared_climate = heads.get(pk, (True, False))
        has = may_have and bool(parts[pk]) and (shared_climate or all(parts[pk].values()))
        if had.get(pk) != has:
            had[pk] = has
            yield timezone.localdate(at), pk, has
