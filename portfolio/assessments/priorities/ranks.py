"""Ranks, which are read from the order of the scores. Each kind of structure in each inventory has its own.

A rank is among the structures that its reader may see, since any other would tell of the rest.
"""

from collections.abc import Collection
from itertools import accumulate
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db.models import Count, Expression, F, Func, IntegerField, Q, QuerySet, Value, Window
from django.db.models.expressions import RawSQL
from django.db.models.functions import RowNumber

from portfolio.assessments.models import CurrentPriority
from portfolio.inventory.models import Structure


def in_service(structures: QuerySet[Structure]) -> QuerySet[Structure]:
    """Those that have a priority: a retired or decommissioned one needs no attention."""
    standing = Q(dam__decommissioned=False) | Q(coastalwork__decommissioned=False)
    return structures.filter(standing, retired_on__reached=False)


def ranked(user: Any = None) -> QuerySet[CurrentPriority]:
    """With no user, as for a command, all of them."""
    rows = CurrentPriority.objects.filter(sort_key__isnull=False)
    visible = Structure.objects.visible_to(user) if user else None
    return (
        rows.filter(structure__in=visible.values("pk"))
        if visible is not None and visible.query.where
        else rows
    )


def ranks_of(pks: Collection[int], user: Any = None) -> dict[int, int]:
    """For a page of structures. It counts the keys between theirs, which the index alone can tell."""
    visible = ranked(user)
    wanted = visible.filter(structure__among=pks).order_by("sort_key")
    rankings: dict[tuple[int, str], dict[int, Any]] = {}
    for pk, inventory_id, kind, key in wanted.values_list("pk", "inventory", "kind", "sort_key"):
        rankings.setdefault((inventory_id, kind), {})[pk] = key
    if not rankings:
        return {}

    def gaps(inventory_id: int, kind: str, keys: list[bytes]) -> QuerySet[Any]:
        above = visible.filter(inventory=inventory_id, kind=kind, sort_key__lt=keys[-1])
        gap = RawSQL("width_bucket(sort_key, %s::bytea[])", [keys], IntegerField())
        return above.annotate(gap=gap).values_list("inventory", "kind", "gap").annotate(size=Count("*"))

    first, *others = (gaps(*ranking, list(own.values())) for ranking, own in rankings.items())
    sizes = {tuple(place): size for *place, size in (first.union(*others, all=True) if others else first)}
    ranks: dict[int, int] = {}
    for ranking, own in rankings.items():
        above = accumulate(sizes.get((*ranking, gap), 0) for gap in range(len(own)))
        ranks.update((pk, count + 1) for pk, count in zip(own, above, strict=True))
    return ranks


def rank_column(user: Any = None) -> Expression:
    """For a query of many structures, such as an export. The database numbers every ranking once."""
    place = Window(RowNumber(), partition_by=[F("inventory"), F("kind")], order_by="sort_key")
    try:
        numbered, parameters = ranked(user).values_list("pk", place).query.sql_with_params()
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
