"""The columns that imports kept for an inventory's structures, which a scheme may read."""

from collections.abc import Collection

from django.db.models import Count, Func, Q, QuerySet, TextField

from portfolio.exchange.models import Origin
from portfolio.exchange.models.imports import Header
from portfolio.inventory.models import Inventory

SAMPLED = 1000  # from each end: the first import's structures and the latest's


def _origins(inventory: Inventory, kind: str) -> QuerySet[Origin]:
    return Origin.objects.filter(structure__inventory=inventory, structure__kind=kind)


def some_headers(inventory: Inventory, kind: str) -> list[str]:
    """Of a large inventory it reads a sample, and so may miss a column that few structures have."""
    keys: set[str] = set()
    for order in ("pk", "-pk"):
        sample = Origin.objects.filter(
            pk__in=_origins(inventory, kind).order_by(order).values("pk")[:SAMPLED]
        )
        key = Func("other_cells", function="jsonb_object_keys", output_field=TextField())
        keys.update(sample.annotate(key=key).values_list("key", flat=True).distinct())
    return sorted(Header.objects.filter(pk__in=keys).values_list("text", flat=True), key=str.casefold)


def absent_headers(inventory: Inventory, kind: str, headers: Collection[str]) -> list[str]:
    """Those under which no structure has a cell."""
    ids = dict(Header.objects.filter(text__in=headers).values_list("text", "pk"))
    counts = {f"h{pk}": Count("pk", filter=Q(other_cells__has_key=str(pk))) for pk in ids.values()}
    found = _origins(inventory, kind).aggregate(**counts) if counts else {}
    return [header for header in dict.fromkeys(headers) if not found.get(f"h{ids.get(header)}")]
