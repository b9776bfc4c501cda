"""What the scripts that paste and plot a table of points must know of its columns."""

import json
from collections.abc import Sequence
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from portfolio.inventory.languages import english
from portfolio.inventory.numerals import decimal_mark

# Columns that say which line a point is on. Like all here, by their English headings.
_GROUPING = {"Second load", "Starting level (m)", "Working units"}


class Columns:
    def __init__(self, axes: Sequence[Any], fields: Sequence[str] = ()) -> None:
        """`fields` are those of an inline whose rows are the points."""
        self.fields = fields
        self.mark = decimal_mark()
        self.names = [capfirst(str(axis)) for axis in axes]
        with english():
            self.in_english = [capfirst(str(axis)) for axis in axes]

    def headings(self) -> list[tuple[str, str]]:
        """As shown, and as the reader of pasted cells knows their quantities and units."""
        return list(zip(self.names, self.in_english, strict=True))

    def plot(self) -> str:
        grouping = [column for column, name in enumerate(self.in_english) if name in _GROUPING]
        drawn = [column for column in range(1, len(self.names)) if column not in grouping]
        return json.dumps(
            {
                "names": self.names,
                "fields": self.fields or None,
                "mark": self.mark,
                "logX": "return period" in self.in_english[0].lower(),
                "groupBy": grouping,
                "panels": self._panels(drawn),
            }
        )

    def _panels(self, drawn: list[int]) -> list[dict[str, Any]]:
        """Columns of one quantity share a plot; each of the others has its own."""
        for word, name in (("probability", _("Probability")), ("severity", _("Fatality rate"))):
            if all(word in self.in_english[column].lower() for column in drawn):
                return [{"name": name, "columns": drawn, "logY": True}]
        return [{"name": self.names[column], "columns": [column], "logY": False} for column in drawn]
