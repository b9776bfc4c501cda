"""Which inventory a page is about, where its address may or may not say."""

from typing import Any

from django.db.models import Exists, OuterRef
from django.http import Http404

from portfolio.inventory.models import Inventory, Structure


def inventories_of(user: Any, kind: str | None = None) -> list[Inventory]:
    """By name, but those in which the user sees no structure, or none of `kind`, come last."""
    structures = Structure.objects.visible_to(user).filter(inventory=OuterRef("pk"))
    held = Exists(structures.filter(kind=kind) if kind else structures)
    return list(Inventory.objects.visible_to(user).order_by(held.desc(), "name", "pk"))


def chosen_inventory(request: Any, offered: list[Inventory]) -> Inventory:
    """That of `?inventory=`, or else the first."""
    wanted = request.GET.get("inventory")
    for inventory in offered:
        if not wanted or wanted == str(inventory.pk):
            return inventory
    raise Http404
