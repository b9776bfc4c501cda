"""The codes that structures no longer have, and that a file may still use. The audit trail remembers them."""

from django.db.models import F

from portfolio.exchange.models import Merger
from portfolio.inventory.models import Inventory, Structure
from portfolio.inventory.selectors import events_of


def merged_codes(inventory: Inventory) -> dict[str, str]:
    """From a merged twin's code to that of the structure that was kept."""
    return dict(Merger.standing().filter(kept__inventory=inventory).values_list("twin__code", "kept__code"))


def former_codes(inventory: Inventory) -> dict[str, str]:
    """From each to the code of the structure that had it last. One that is in use again is not among them."""
    events = events_of(Structure).filter(pgh_obj__inventory=inventory).exclude(code=F("pgh_obj__code"))
    former = dict(events.order_by("pgh_id").values_list("code", "pgh_obj__code"))
    in_use = set(inventory.structures.filter(code__in=former).values_list("code", flat=True))
    merged = merged_codes(inventory)
    return {old: merged.get(now, now) for old, now in former.items() if old not in in_use} | merged


def former_codes_of(structure: Structure) -> list[str]:
    """Most structures have none, which can be told without the whole inventory's audit trail."""
    recoded = events_of(Structure).filter(pgh_obj=structure.pk).exclude(code=structure.code)
    if not (recoded.exists() or Merger.standing().filter(kept=structure.pk).exists()):
        return []
    return sorted(old for old, now in former_codes(structure.inventory).items() if now == structure.code)
