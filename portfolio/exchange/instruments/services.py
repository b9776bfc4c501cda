"""Importing a file of readings, and the report of it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from portfolio.exchange.instruments.files import read_readings
from portfolio.exchange.reading import Problem
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.series.options import Question, ReadOptions
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.safetyfile.monitoring.notices import Raised
from portfolio.safetyfile.monitoring.readings import add_readings

MOST_PROBLEMS = 200
LONGEST_REASON = 500

ROWS = {"data": _("with data"), "unreadable": _("unreadable"), "not_data": _("header, comment or blank")}
# Each value of the rows with data has exactly one of these.
FATES = {
    "added": _("added"),
    "replaced": _("replacing a stored value"),
    "already_stored": _("already stored"),
    "set_aside_before": _("set aside before"),
    "repeated": _("repeated in the file"),
    "missing": _("empty or flagged as missing"),
    "conflicting": _("differing from another at that time"),
    "unknown_instrument": _("of an unknown instrument"),
    "unreadable": _("unreadable"),
}


@dataclass(frozen=True)
class Report:
    name: str
    layout: str
    dry_run: bool
    rows: dict[str, int]
    values: dict[str, int]
    unknown_instruments: list[str]
    problems: list[Problem]  # the first ones
    problem_count: int
    notes: list[str]
    raised: Raised

    @property
    def row_counts(self) -> list[tuple[str, int]]:
        return [(str(ROWS[kind]), count) for kind, count in self.rows.items() if count]

    @property
    def value_counts(self) -> list[tuple[str, int]]:
        return [(str(FATES[fate]), count) for fate, count in self.values.items() if count or fate == "added"]

    def document(self) -> dict[str, Any]:
        notices = [
            {
                "instrument": notice.instrument.code,
                "level": str(notice.level),
                "side": str(notice.side),
                "time": notice.time.isoformat(),
                "value": notice.value,
                "threshold": notice.threshold,
                "unit": notice.instrument.unit,
            }
            for notice in self.raised.notices
        ]
        return {
            "file": self.name,
            "layout": self.layout,
            "dry_run": self.dry_run,
            "rows": self.rows,
            "values": self.values,
            "unknown_instruments": self.unknown_instruments,
            "notices": notices,
            "past_excursions": self.raised.in_history,
            "notes": self.notes,
            "errors": [{"row": p.row, "field": p.column, "message": p.message} for p in self.problems],
            "error_count": self.problem_count,
        }


def import_readings(
    *,
    structure: Structure,
    path: Path,
    name: str,
    author: str,
    options: ReadOptions | None = None,
    time_zone: str | None = None,
    replace_because: str = "",
    dry_run: bool = False,
) -> Report:
    """The sound values are stored whatever is wrong with the others: one bad cell must not hold back an alarm."""
    instruments = {instrument.pk: instrument for instrument in structure.instruments.all()}
    if not instruments:
        raise Refusal(_("This structure has no instruments. Add them to its safety file first."))
    if len(replace_because) > LONGEST_REASON:
        raise Question("replace", f"The reason must have at most {LONGEST_REASON} characters.")
    name = "".join(letter if letter.isprintable() else "?" for letter in name)[:255]
    found = read_readings(path, name, list(instruments.values()), options or ReadOptions(), time_zone)
    with transaction.atomic():
        stored = add_readings(
            found.readings, source=name, author=author, replace_because=replace_because.strip()
        )
        transaction.set_rollback(dry_run)
    differences = [
        Problem(
            conflict.row,
            None,
            f"{quoted(instruments[conflict.instrument_id].code)} has {conflict.value:.12g} here, and "
            f"{conflict.stored:.12g} was stored for that time. The stored value is "
            f"{'set aside' if replace_because.strip() else 'kept'}.",
        )
        for conflict in stored.conflicts
    ]
    if replace_because.strip():
        found.notes += map(str, differences[:MOST_PROBLEMS])
    else:
        found.problems += differences
    return Report(
        name=name,
        layout=found.layout,
        dry_run=dry_run,
        rows=found.rows,
        values={fate: found.fates[fate] + stored.fates.get(fate, 0) for fate in FATES},
        unknown_instruments=found.unknown,
        problems=sorted(found.problems, key=lambda problem: problem.row)[:MOST_PROBLEMS],
        problem_count=len(found.problems),
        notes=found.notes,
        raised=stored.raised,
    )
