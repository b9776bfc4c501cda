"""An inventory's currency, when an import creates it or brings a register from a country with another."""

import re
from collections.abc import Iterable

from django.utils.translation import gettext as _

from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory, User
from portfolio.inventory.models.registers import CURRENCY_CODE
from portfolio.inventory.scoping import Role
from riskcalc.errors import quote


def checked_currency(word: str, stored: Inventory | None) -> str:
    currency = word.strip().upper()
    if not re.search(CURRENCY_CODE.regex, currency):
        raise Refusal(f"{quote(word)} is no currency. Give its code of three letters, such as USD.")
    if stored and stored.currency != currency:
        raise Refusal(
            f"The inventory {quote(stored.code)} counts in {stored.currency}, not in {currency}, and an import "
            "converts nothing. Leave out --currency, or first change the inventory's currency in the admin."
        )
    return currency


def currency_notes(inventory: Inventory, *, is_new: bool, suggested: Iterable[str | None]) -> list[str]:
    """For a command that named no currency. `suggested` are those of its files' profiles."""
    name, currency = quote(inventory.code), inventory.currency
    others = " or ".join(sorted({each for each in suggested if each and each != currency}))
    if is_new:
        notes = [f"A new inventory counts in {currency} unless --currency names another, and so does {name}."]
    else:
        notes = [f"The inventory {name} counts in {currency}."] if others else []
    if others:
        notes.append(f"The register's profile suggests {others}.")
    if notes:
        notes.append("It can be changed under Inventories in the admin, which converts nothing.")
    return [" ".join(notes)] if notes else []


def may_take_currency(inventory: Inventory, user: User) -> bool:
    """Only while it holds no sum of money that a change would leave in the wrong currency."""
    is_empty = not (inventory.structures.exists() or inventory.plans.exists())
    return is_empty and user.holds(Role.ADMINISTRATOR, inventory.pk, None)


def take_currency(*, inventory: Inventory, currency: str, user: User) -> None:
    with editing(author=user.get_username(), via="admin"):
        inventory = Inventory.objects.select_for_update().get(pk=inventory.pk)
        if not may_take_currency(inventory, user):
            raise Refusal(
                _("Only an administrator can change the currency here, while the inventory is empty.")
            )
        Inventory.objects.filter(pk=inventory.pk).update(currency=currency)
