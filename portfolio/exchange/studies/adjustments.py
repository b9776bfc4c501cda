"""A structure's adjustments. A file can add them, but only an engineer ends one."""

from datetime import date

from portfolio.exchange.studies.edits import Edits, Wanted, stored_rows
from portfolio.exchange.studies.options import NamedRows, change_values
from portfolio.inventory.models import CoastalWork, Dam
from portfolio.measures.models import Adjustment, Change
from riskcalc.errors import quote, refusal
from riskcalc.plan import StructureStudy


def write_adjustments(
    edits: Edits, structure: Dam | CoastalWork, study: StructureStudy, named: NamedRows
) -> list[str]:
    """Returns warnings. Nothing shows whether a file that omits an adjustment has it in its figures."""
    unlisted = [row for row in structure.adjustments.all() if row.ended_on is None]
    warnings = []
    for index, adjustment in enumerate(study.adjustments):
        path, since = f"adjustments[{index}]", date.fromisoformat(adjustment.since)
        same = [row for row in unlisted if (row.name, row.since) == (adjustment.name, since)][:1]
        unlisted = [row for row in unlisted if row not in same]
        wanted = Wanted(path, {"name": adjustment.name, "since": since})
        (row,) = edits.match(Adjustment, same, [wanted], key=["name"], structure=structure)
        if not row.is_in_force:
            warnings.append(f"The adjustment {quote(adjustment.name)} counts only from {since}.")
        elif not same:
            warnings.append(f"The file puts the adjustment {quote(adjustment.name)} in force.")
        changes = [
            Wanted(f"{path}.changes[{number}].{change.kind}", change_values(change, named))
            for number, change in enumerate(adjustment.changes)
        ]
        edits.put_in_order(edits.match(Change, stored_rows(row, "changes"), changes, key=[], adjustment=row))
    if unlisted := [row for row in unlisted if row.is_in_force]:  # no downloaded study lists the others
        raise refusal(
            "adjustments",
            f"The file omits adjustments that are in force: {', '.join(quote(row.name) for row in unlisted)}. "
            "If its figures include them, end them on the structure's page first. If not, list them as the "
            "structure's downloaded study does.",
        )
    return warnings
