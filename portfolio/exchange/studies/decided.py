"""What a file may not do to measures that are decided, or that answer a finding. It can only propose."""

from collections.abc import Mapping

from portfolio.inventory.models import CoastalWork, Dam
from portfolio.measures.models import Measure, MeasureStatus
from riskcalc import measures
from riskcalc.errors import quote
from riskcalc.plan import StructureStudy


def outdated_warning(structure: Dam | CoastalWork, study: StructureStudy) -> str | None:
    """Such a file would undo the works in the structure's data, and they can be applied only once."""
    listed = {measure.code for measure in study.measures}
    done = [quote(row.code) for row in structure.measures.all() if row.is_completed and row.code in listed]
    if not done:
        return None
    return (
        f"The file still lists {', '.join(done)}, since completed, so the structure is left as it is. "
        "Start from its downloaded study."
    )


def is_withheld(measure: measures.Measure) -> bool:
    """How a downloaded study gives one that is rejected or ruled out: a reason in place of its changes."""
    return isinstance(measure.omit, str) and not measure.changes


def left_alone(structure: Dam | CoastalWork, study: StructureStudy) -> set[str]:
    """The codes of the stored measures that this file does not write."""
    if "measures" not in study.model_fields_set:
        return {row.code for row in structure.measures.all()}
    withheld = {measure.code for measure in study.measures if is_withheld(measure)}
    listed = {measure.code for measure in study.measures}
    return {
        row.code
        for row in structure.measures.all()
        if is_decided(row) or row.code in withheld or (row.code not in listed and row.finding_ties.exists())
    }


def is_decided(row: Measure) -> bool:
    return row.status != MeasureStatus.PROPOSED


def with_decisions(
    structure: Dam | CoastalWork,
    study: StructureStudy,
    stored: Mapping[str, measures.Measure],
    warnings: list[str],
) -> tuple[measures.Measure, ...]:
    """The file's measures, with the approved ones as they are stored, so that the file is tried with those."""
    found = {measure.code: measure for measure in study.measures}
    untouched = left_alone(structure, study)
    for row in structure.measures.all():
        if row.code not in untouched or row.is_completed:
            continue
        given, kept, name = found.get(row.code), stored[row.code], quote(row.code)
        status = row.get_status_display().lower()
        is_for_a_finding = given is None and not is_decided(row)
        if given is None:
            why = "a finding is tied to it" if is_for_a_finding else f"it is {status}"
            warnings.append(f"Measure {name} is not in the file, but {why}, so it is kept.")
        elif _comparable(given) != _comparable(kept):
            why = f"is {status}" if is_decided(row) else "has a reason in place of its changes in the file"
            warnings.append(f"Measure {name} {why}, so the file's version of it is not stored.")
        if is_for_a_finding or row.status in (MeasureStatus.APPROVED, MeasureStatus.UNDER_WAY):
            found[row.code] = kept
        elif given is not None:
            found[row.code] = given.replace(changes=())
    return tuple(found.values())


def _comparable(measure: measures.Measure) -> measures.Measure:
    """Less what a plan alone asks of it."""
    return measure.replace(at_step=None, omit=measure.omit if isinstance(measure.omit, str) else None)
