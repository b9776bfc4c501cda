"""A report as plain data. The template sets every string as text, so nothing here needs escaping."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib
import typst
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from matplotlib.figure import Figure

from portfolio.inventory.numerals import fixed
from portfolio.reports.charts.drawing import svg_text
from portfolio.resources import shipped_folder

LONGEST_NOTICE = 320  # so that all of them fit on the first page
_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")  # the charts' own DejaVu Sans
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass
class Document:
    title: str
    subject: str
    details: str
    stamp: str = ""
    notices: list[dict[str, str]] = field(default_factory=list)
    blocks: list[dict[str, Any]] = field(default_factory=list)

    def notice(self, lead: str, text: str = "", *, alert: bool = False) -> None:
        """What a reader must know before trusting any figure. It stands above the summary."""
        shown = " ".join(text.split())
        shown = shown[:LONGEST_NOTICE] + ("…" if shown[LONGEST_NOTICE:] else "")
        self.notices.append({"lead": lead, "text": shown, "tone": "alert" if alert else "watch"})

    def heading(self, text: str, level: int = 1) -> None:
        self._add("heading", text=text, level=level)

    def verdict(self, text: str) -> None:
        self._add("verdict", text=text)

    def paragraph(self, *sentences: str, soft: bool = False) -> None:
        if text := " ".join(filter(None, sentences)):
            self._add("paragraph", text=text, soft=soft)

    def preface(self, *sentences: str) -> None:
        """A note that stays on the page of the table after it."""
        self._add("preface", text=" ".join(sentences))

    def points(self, heading: str, points: Iterable[str]) -> None:
        if listed := [str(point) for point in points if point]:
            self.heading(heading, 2)
            self._add("points", points=listed)

    def figures(self, *labelled: tuple[str, str]) -> None:
        self._add("figures", figures=labelled)

    def table(self, columns: str, headings: Sequence[Any], rows: Iterable[Sequence[Any]]) -> None:
        """`columns` has a letter for each: `w` for wide text, `t` for other text, `n` for numbers.

        A cell is a string, or a pair of a string and a note to go under it.
        """
        cells = [[cell if isinstance(cell, tuple) else (cell, "") for cell in row] for row in rows]
        if cells:
            self._add("table", columns=list(columns), headings=headings, rows=cells)

    def charts(self, *captioned: tuple[Figure | None, str]) -> None:
        """Side by side, less those that have nothing to show."""
        charts = [
            {"svg": _NOT_IN_XML.sub(" ", svg_text(drawn)), "caption": caption, "inches": drawn.get_figwidth()}
            for drawn, caption in captioned
            if drawn is not None
        ]
        if charts:
            self._add("charts", charts=charts)

    def left_out(self, shown: int, total: int) -> None:
        if total > shown:
            text = _("Only the first %(shown)s of %(total)s are listed here. The admin has them all.")
            self.paragraph(text % {"shown": fixed(shown), "total": fixed(total)}, soft=True)

    def pdf(self) -> bytes:
        data = vars(self) | {"language": get_language()[:2]}
        made: Any = typst.compile(
            str(shipped_folder("templates") / "reports" / "pdf" / "report.typ"),
            font_paths=[str(_FONTS)],
            ignore_system_fonts=True,
            sys_inputs={"report": json.dumps(data, default=str)},
        )
        return bytes(made)

    def _add(self, kind: str, **content: Any) -> None:
        self.blocks.append({"kind": kind, **content})
