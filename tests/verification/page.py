"""Writes docs/verification.md: every published or peer figure beside ours. Run it as `make verification`."""

import sys
from itertools import groupby
from operator import attrgetter

from tests.support.public import SHARED
from tests.verification import coastal, event_trees, hydraulics, methods, reliability, screening
from tests.verification.comparison import ROOT

SOURCES = (screening, event_trees, hydraulics, methods, reliability, coastal)
INTRODUCTION = """# Verification

Each row sets a published figure, or a peer program's, beside Resguardo's. `make verification` calculates them all and
writes this page, and `make test` fails if a gap exceeds its tolerance. Where the tolerance is a range, the other figure
is no target: the note says why, and ours must lie in that range.
The brute-force reference is a separate program of the same methods.

Other people's files are not part of the project. The command looks for them in `../shared/public`.
"""


def number(value):
    return (
        f"{value:,.0f}"
        if abs(value) >= 10_000 and abs(value) < 1e12
        else f"{value:.6g}"
        if abs(value) >= 100
        else f"{value:.4g}"
    )


def section(case, rows):
    notes = list(dict.fromkeys(row.note for row in rows if row.note))
    yield f"## {case}\n"
    yield "| Figure | Theirs | Ours | Gap | Tolerance | Note |\n|---|--:|--:|--:|--:|---|"
    for row in rows:
        in_percent = row.relative and row.theirs
        gap = f"{round(row.gap, 4) + 0:+.2%}" if in_percent else f"{row.gap:+.2g}"
        tolerance = (
            " to ".join(map(number, row.tolerance))
            if isinstance(row.tolerance, tuple)
            else f"{row.tolerance * 100:.3g}%"
            if in_percent
            else f"{row.tolerance:.2g}"
        )
        note = notes.index(row.note) + 1 if row.note else ""
        yield f"| {row.figure} | {number(row.theirs)} | {number(row.ours)} | {gap} | {tolerance} | {note} |"
    yield ""
    yield from (f"{place}. {note}" for place, note in enumerate(notes, 1))
    yield from [""] * bool(notes)


def main():
    if not SHARED.is_dir():
        return f"Without {SHARED} the page would lose its peers' cases, so it was left as it is."
    rows = [row for source in SOURCES for row in source.comparisons()]
    order = list(dict.fromkeys(row.case for row in rows))
    rows.sort(key=lambda row: order.index(row.case))
    lines = [line for case, group in groupby(rows, attrgetter("case")) for line in section(case, list(group))]
    (ROOT / "docs/verification.md").write_text("\n".join([INTRODUCTION, *lines]), encoding="utf-8")
    missed = [f"{row.case}: {row.figure}" for row in rows if not row.holds]
    print(f"{len(rows)} figures compared, {len(missed)} outside their tolerance.")
    return "\n".join(missed) or None


if __name__ == "__main__":
    sys.exit(main())
