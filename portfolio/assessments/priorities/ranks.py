"""Ranks, which are read from the order of the scores. Each kind of structure in each inventory has its own.

A rank is among the structures that its reader may see, since any other would tell of the rest.
"""

from collections.abc import Collection
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db.models import Expression, F, Func, IntegerField, Q, QuerySet, Value, Window
from django.db.models.expressions import RawSQL
from django.db.models.functions import RowNumber

from portfolio.assessments.models import CurrentPriority
from portfolio.inventory.models import Structure


def in_service(structures: QuerySet[Structure]) -> QuerySet[Structure]:
    """Those that have a priority: a retired or decommissioned one needs no attention."""
    standing = Q(dam__decommissioned=False) | Q(coastalwork__decommissioned=False)
    return structures.filter(standing, retired_on=None)


def ranked(user: Any = None) -> QuerySet[CurrentPriority]:
    """With no user, as for a command, all of them."""
    rows = CurrentPriority.objects.filter(sort_key__isnull=False)
    visible = Structure.objects.visible_to(user) if user else None
    return (
        rows.filter(structure__in=visible.values("pk"))
        if visible is not None and visible.query.where
        else rows
    )


def _numbered(rows: QuerySet[CurrentPriority]) -> QuerySet[Any]:
    place = Window(RowNumber(), partition_by=[F("inventory"), F("kind")], order_by="sort_key")
    return rows.annotate(pk_=F("pk"), rank=place).values_list("pk_", "rank")


def ranks_of(pks: Collection[int], user: Any = None) -> dict[int, int]:
    """For a page of structures. It reads each ranking only as far down as the last of them."""
    wanted = CurrentPriority.objects.filter(structure__among=pks, sort_key__isnull=False)
    deepest: dict[tuple[int, str], bytes] = {}
    for inventory_id, kind, key in wanted.values_list("inventory", "kind", "sort_key"):
        deepest[inventory_id, kind] = max(bytes(key or b""), deepest.get((inventory_id, kind), b""))
    above = Q(pk__in=[])
    for (inventory_id, kind), key in deepest.items():
        above |= Q(inventory=inventory_id, kind=kind, sort_key__lte=key)
    # A filter on an expression that holds the window is applied after the numbering, and not before it.
    numbered = _numbered(ranked(user).filter(above)).alias(own=F("pk") + 0 * F("rank"))
    return dict(numbered.filter(own__in=list(pks)))


def rank_column(user: Any = None) -> Expression:
    """For a query of many structures, such as an export. The database numbers every ranking once."""
    try:
        numbered, parameters = _numbered(ranked(user)).query.sql_with_params()
    except EmptyResultSet:
        return Value(None, output_field=IntegerField())
    by_id = RawSQL(f"SELECT jsonb_object_agg(pk, rank) FROM ({numbered}) AS ranks (pk, rank)", parameters)
    return Func(
        by_id,
        F("pk"),
        arg_joiner=" ->> ",
        template="(%(expressions)s::text)::int",
        output_field=IntegerField(),
    )
