"""The names that triggers give to rows which have none of their own, such as "100 years", in the reader's language."""

from django.utils.translation import gettext as _

from portfolio.inventory import numerals
from portfolio.inventory.models.answers import Excludable
from portfolio.inventory.models.consequences import Consequence, Scaled, TimeOfDay

_CURVE_WORDS = dict(Consequence.choices) | dict(TimeOfDay.choices)
_FACTORS = {f"on {scaled.value.partition('_')[0]}": scaled.label for scaled in Scaled}


def item_name(source: str, item: str) -> str:
    if source == "inventory.exclusion":
        return str(dict(Excludable.choices).get(item, item))
    if numerals.decimal_mark() == ".":  # they are stored in English
        return item
    match source:
        case "inventory.flood" | "inventory.earthquake" if item.endswith(" years"):
            return _("%(years)s years") % {"years": numerals.localised(item.removesuffix(" years"))}
        case "inventory.poollevel" | "inventory.storagepoint":
            return numerals.localised(item)
        case "inventory.factor":
            return str(_FACTORS.get(item, item)).lower()
        case "inventory.consequencecurve" | "inventory.modecurve":
            words = item.split(", ")
            return ", ".join(
                str(_CURVE_WORDS[word]).lower() if word in _CURVE_WORDS else word for word in words
            )
        case "inventory.floodrule" if item == "all regions":
            return _("All regions").lower()
    return item
