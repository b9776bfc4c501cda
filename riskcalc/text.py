"""Figures and tables as text."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

_MOST_CODES_LISTED = 10


def some_of(codes: Sequence[str], most: int = _MOST_CODES_LISTED) -> str:
    more = len(codes) - most
    return ", ".join(codes[:most]) + (f" and {more:,} more" if more > 0 else "")


def lives_text(lives: float) -> str:
    return f"{lives:.2e}" if lives else "none found"


def percent(probability: float) -> str:
    """To three significant figures, with no exponent."""
    return f"{Decimal(f'{probability * 100:.3g}'):f}%"


def money_text(amount: float) -> str:
    if not amount:
        return "none found"
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{amount:.3g}"


def aligned(rows: Sequence[Sequence[str]], text_columns: int) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield "  ".join(cells).rstrip()
