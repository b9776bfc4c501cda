from typing import Any

from django.utils.translation import gettext as _

from portfolio.exchange.registers.values import shown
from portfolio.inventory import numerals


def cell(value: Any) -> str:
    """A value in a table, where text needs no quotes."""
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return numerals.listed(cell(part) for part in value if part is not None) or cell(None)
    return _("empty") if value is None else numerals.localised(shown(value))
