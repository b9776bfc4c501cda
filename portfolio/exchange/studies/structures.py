"""What storing a study does for every kind of structure: its identity, its options and its adjustments."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import RestrictedError

from portfolio.exchange.studies.adjustments import write_adjustments
from portfolio.exchange.studies.answers import doubt_warnings, write_answers
from portfolio.exchange.studies.decided import left_alone, outdated_warning
from portfolio.exchange.studies.edits import Edits, Wanted
from portfolio.exchange.studies.merging import Study, merge_options
from portfolio.exchange.studies.options import NamedRows, measure_warnings, write_options
from portfolio.exchange.studies.safety_file import safety_file_warnings
from portfolio.inventory.models import CoastalWork, Dam, Organisation
from riskcalc import StudyError
from riskcalc.errors import quote, refusal


def write_structure(
    edits: Edits,
    structure: Dam | CoastalWork,
    study: Study,
    organisation: Organisation | None,
    write_model: Callable[[Study, Collection[str]], NamedRows],
    *,
    in_plan: bool,
) -> list[str]:
    """Returns warnings. `write_model` also gets the codes of the measures that are to stay as they are."""
    if outdated := outdated_warning(structure, study):
        return [outdated]
    untouched = left_alone(structure, study)
    warnings = list(measure_warnings(study, untouched, in_plan=in_plan))
    warnings += doubt_warnings(structure, study)
    write_answers(edits, structure, study)
    study = merge_options(structure, study, warnings)  # first, while the rows still have their stored names

    identity: dict[str, Any] = {
        name: value
        for name in ("name", "latitude", "longitude")
        if (value := getattr(study, name)) not in (None, "")
    }
    if organisation is not None and organisation.pk != structure.organisation_id:
        warnings.append(f"It moves from {quote(structure.organisation.code)} to {quote(organisation.code)}.")
        identity["organisation"] = organisation
    if structure.is_retired:
        warnings.append("It is retired, so it is neither recomputed nor planned for.")
    edits.change(structure, Wanted("", identity))
    named = write_model(study, untouched)
    warnings += safety_file_warnings(edits, structure)
    write_options(edits, structure, study, named, untouched, in_plan=in_plan)
    return warnings + write_adjustments(edits, structure, study, named)


def save_edits(edits: Edits) -> None:
    try:
        edits.save()
    except RestrictedError as error:
        owners = {getattr(row, "measure", None) or row for row in error.restricted_objects}
        names = ", ".join(sorted(quote(str(owner)) for owner in owners))
        raise refusal(
            "", f"The file removes a part or a measure that is named by what it must leave as it is: {names}."
        ) from None


@contextmanager
def within(path: str) -> Iterator[None]:
    """Problems raised inside are those of the study at this place in its file."""
    try:
        yield
    except StudyError as error:
        raise StudyError(problem.within(path) for problem in error.problems) from None
