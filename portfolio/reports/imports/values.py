from typing import Any

from portfolio.exchange.registers.values import shown


def cell(value: Any) -> str:
    """A value in a table, where text needs no quotes."""
    return value if isinstance(value, str) else shown(value)
