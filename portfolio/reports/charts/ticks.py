"""Matplotlib's own tick labels in the active language. Its way, setlocale, would hold for every thread."""

import re
from collections.abc import Callable
from typing import Any

from django.utils.dates import MONTHS, MONTHS_3
from matplotlib import dates, ticker
from matplotlib.figure import Figure

from portfolio.inventory.languages import english
from portfolio.inventory.numerals import decimal_mark, localised

# Any other formatter's labels are a chart's own: names, or figures that are already in the language.
_OF_NUMBERS = (
    ticker.ScalarFormatter,
    ticker.StrMethodFormatter,
    ticker.PercentFormatter,
    ticker.EngFormatter,
)
_OF_DATES = (dates.ConciseDateFormatter, dates.DateFormatter, dates.AutoDateFormatter)


class _Reworded(ticker.Formatter):
    def __init__(self, inner: ticker.Formatter, reword: Callable[[str], str]) -> None:
        self.inner, self.reword = inner, reword

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.reword(self.inner(x, pos))

    def format_ticks(self, values: Any) -> list[str]:
        return [self.reword(label) for label in self.inner.format_ticks(values)]

    def get_offset(self) -> str:
        return self.reword(self.inner.get_offset())

    def set_locs(self, locs: Any) -> None:
        self.inner.set_locs(locs)


def _month_names() -> Callable[[str], str]:
    with english():
        numbers = {str(name).title(): month for month, name in MONTHS_3.items()}
        whole = {str(name): month for month, name in MONTHS.items()}
    names = {word: str(MONTHS[month]).lower() for word, month in whole.items()}
    names |= {word: str(MONTHS_3[month]) for word, month in numbers.items()}
    return lambda label: re.sub("[A-Z][a-z]+", lambda found: names.get(found[0], found[0]), label)


def localise_ticks(drawn: Figure) -> None:
    if decimal_mark() == ".":
        return
    for axes in drawn.axes:
        for axis in (axes.xaxis, axes.yaxis):
            for marks in (axis.major, axis.minor):
                if isinstance(marks.formatter, _OF_NUMBERS):
                    marks.formatter = _Reworded(marks.formatter, localised)
                elif isinstance(marks.formatter, _OF_DATES):
                    marks.formatter = _Reworded(marks.formatter, _month_names())
