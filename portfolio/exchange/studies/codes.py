"""A study under a code that is nearly, or was once, another's would store its structure twice."""

from collections.abc import Collection

from portfolio.exchange.former_codes import former_codes, merged_codes
from portfolio.inventory.models import Inventory
from riskcalc.errors import quote, refusal


class CodeCheck:
    def __init__(self, inventory: Inventory, new_codes: Collection[str]) -> None:
        self._new = new_codes
        # A code that is in use is a former one only if it is a merged twin's.
        self._former = former_codes(inventory) if new_codes else merged_codes(inventory)
        stored = inventory.structures.order_by().values_list("code", flat=True) if new_codes else ()
        self._spellings = {code.casefold(): code for code in (*new_codes, *stored)}

    def __call__(self, code: str) -> None:
        if now := self._former.get(code):
            raise refusal(
                "code",
                f"{quote(code)} is a former code of {quote(now)}. Use that in the file. If this is another "
                "structure, add it in the admin first.",
            )
        if code in self._new and (other := self._spellings[code.casefold()]) != code:
            raise refusal("code", f"{quote(code)} differs from the code {quote(other)} only in its capitals.")
