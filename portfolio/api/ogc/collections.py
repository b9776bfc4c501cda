"""The collections, and their structures as GeoJSON features with the columns of an export."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any

from django.db.models import F, QuerySet, TextField, Value
from django.db.models.functions import NullIf
from django.utils.translation import gettext_lazy as _

from portfolio.api.ogc import places
from portfolio.api.ogc.cql import condition_of
from portfolio.api.ogc.parameters import Box, Period
from portfolio.assessments.models.results import Priority
from portfolio.assessments.priorities.ranks import ranks_of
from portfolio.assessments.selectors import (
    PRIORITY_COLUMNS,
    RESULT_COLUMNS,
    with_priority,
    with_priority_as_of,
    with_results,
    with_results_as_of,
    with_upkeep_flags,
)
from portfolio.exchange.exports.columns import COLUMN_TYPES, COLUMNS, rows_of, sources_of
from portfolio.inventory.models import Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.snapshots import snapshot

CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"

_SCHEMAS: dict[type, dict[str, Any]] = {
    str: {"type": "string"},
    float: {"type": "number"},
    int: {"type": "integer"},
    bool: {"type": "boolean"},
    date: {"type": "string", "format": "date"},
    datetime: {"type": "string", "format": "date-time"},
}
_LOOKUPS = {"inventory": "inventory__code", "organisation": "organisation__code"}
_UNRANKED = tuple(name for name in COLUMNS if name != "priority_rank")  # a page needs no whole ranking
_QUERYABLES = {"inventory": str} | {name: COLUMN_TYPES[name] for name in _UNRANKED}


@dataclass(frozen=True)
class Collection:
    id: str
    kind: Kind
    title: Any
    description: Any
    outlined: bool = False

    def property_schemas(self) -> dict[str, dict[str, Any]]:
        return {"inventory": _SCHEMAS[str]} | {name: _SCHEMAS[COLUMN_TYPES[name]] for name in COLUMNS}

    def queryable_schemas(self) -> dict[str, dict[str, Any]]:
        return {name: _SCHEMAS[kind] for name, kind in _QUERYABLES.items()}

    def visible_to(self, user: Any) -> QuerySet[Structure]:
        visible: QuerySet[Structure] = Structure.objects.visible_to(user).filter(kind=self.kind)
        return visible

    def matching(
        self, user: Any, *, box: Box | None, period: Period | None, equal: Mapping[str, Any], cql: str | None
    ) -> QuerySet[Structure]:
        found = self.visible_to(user)
        if box:
            found = places.meeting(found, box, self.outlined)
        if period and period.start:
            found = found.exclude(retired_on__lt=period.start.date())
        found = _as_of(found, period.end) if period and period.end else with_priority(with_results(found))
        if cql:
            found = found.filter(condition_of(cql, _QUERYABLES, partial(_column, user)))
        return with_upkeep_flags(found).filter(
            **{_LOOKUPS.get(name, name): value for name, value in equal.items()}
        )

    def features(
        self, user: Any, structures: QuerySet[Structure], as_of: datetime | None = None
    ) -> list[dict[str, Any]]:
        """At a past moment they have no rank, since ranks are not kept."""
        with snapshot(jit=False):
            rows = list(
                rows_of(structures.order_by("pk"), ("pk", "geometry", "inventory__code", *_UNRANKED), user)
            )
            past = _results_as_of(structures, as_of) if as_of else {}
            ranks = {} if as_of else ranks_of([row["pk"] for row in rows], user)
        features = []
        for row in rows:
            pk, stored, inventory = row.pop("pk"), row.pop("geometry"), row.pop("inventory__code")
            row |= past.get(pk, {}) | {"priority_rank": ranks.get(pk)}
            features.append(
                {
                    "type": "Feature",
                    "id": pk,
                    "geometry": places.geometry(row, stored if self.outlined else None),
                    "properties": {"inventory": inventory} | {name: row[name] for name in COLUMNS},
                }
            )
        return features


def _column(user: Any, name: str) -> Any:
    [source] = sources_of([_LOOKUPS.get(name, name)], user)
    column = F(source) if isinstance(source, str) else source
    return NullIf(column, Value(""), output_field=TextField()) if _QUERYABLES[name] is str else column


def _as_of(structures: QuerySet[Structure], moment: datetime) -> QuerySet[Any]:
    return with_priority_as_of(with_results_as_of(structures, moment), moment)


def _results_as_of(structures: QuerySet[Structure], moment: datetime) -> dict[int, dict[str, Any]]:
    labels = {choice.value: str(choice.label) for choice in Priority}
    return {
        row.pop("pk"): row | {"screening_class_label": labels.get(row["screening_class"])}
        for row in _as_of(structures, moment).values("pk", *RESULT_COLUMNS, *PRIORITY_COLUMNS)
    }


COLLECTIONS = {
    collection.id: collection
    for collection in (
        Collection(
            "dams",
            Kind.DAM,
            _("Dams"),
            _("Dams as points, with their priority, their screening and their risk."),
        ),
        Collection(
            "coastal-works",
            Kind.COASTAL_WORK,
            _("Coastal works"),
            _(
                "Coastal works as lines, or as points where no line is known, with their priority and their risk."
            ),
            outlined=True,
        ),
        # QGIS draws one kind of geometry to a layer, so it leaves out a point among lines.
        Collection(
            "coastal-work-positions",
            Kind.COASTAL_WORK,
            _("Coastal works as points"),
            _("Every coastal work as a point, for a client that draws one kind of geometry to a layer."),
        ),
    )
}
