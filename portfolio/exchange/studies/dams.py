"""Dam studies to rows."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.db.models import RestrictedError

from portfolio.assessments.studies import with_options
from portfolio.assessments.studies.dams import DAM_COLUMNS
from portfolio.exchange.studies.adjustments import write_adjustments
from portfolio.exchange.studies.columns import breach_columns, columns_of
from portfolio.exchange.studies.decided import left_alone, outdated_warning
from portfolio.exchange.studies.edits import Edits, Wanted, check_values
from portfolio.exchange.studies.limits import dam_warnings, unstorable
from portfolio.exchange.studies.merging import merge_options
from portfolio.exchange.studies.model_tables import MODEL_TABLES, write_model
from portfolio.exchange.studies.options import OPTION_TABLES, measure_warnings, write_options
from portfolio.exchange.studies.stored import Stored
from portfolio.inventory.bulk import add_dams
from portfolio.inventory.models import Dam, Inventory, Organisation
from riskcalc import DamStudy, StudyError
from riskcalc.errors import quote, refusal, refuse_any
from riskcalc.model import plain
from riskcalc.parts import TRIANGLE

_SAME_NAME = ("code", "name", "latitude", "longitude", *DAM_COLUMNS)


def store_dams(
    studies: Mapping[str, DamStudy],
    inventory: Inventory,
    organisation: Organisation | None,
    *,
    in_plan: bool = False,
) -> Stored:
    """`studies` is keyed by where each stands in its file, for the fields of problems."""
    codes = [study.code for study in studies.values()]
    kinds = dict(inventory.structures.filter(code__in=codes).values_list("code", "kind"))
    for path, study in studies.items():
        with _within(path):
            refuse_any(unstorable(study, inventory))
            check_values(Dam, Wanted("", _columns(study)))
            if kinds.get(study.code, Dam.KIND) != Dam.KIND:
                raise refusal("code", f"In this inventory, {quote(study.code)} is a coastal work's code.")
    if new := [_columns(study) for study in studies.values() if study.code not in kinds]:
        owner = (organisation or inventory.organisation).pk
        rows = [[owner, *columns.values()] for columns in new]
        add_dams(inventory=inventory, columns=["organisation_id", *new[0]], rows=rows)

    found = with_options(Dam.objects.filter(inventory=inventory, code__in=codes))
    dams = {dam.code: dam for dam in found}
    edits, stored = Edits(Dam, *MODEL_TABLES, *OPTION_TABLES), Stored()
    for path, study in studies.items():
        before = edits.count
        with _within(path):
            warnings = _write_dam(edits, dams[study.code], study, organisation, in_plan=in_plan)
        stored.warnings += [f"{study.code}: {warning}" for warning in warnings]
        stored.count(new=study.code not in kinds, changed=edits.count > before)
    try:
        edits.save()
    except RestrictedError as error:
        raise refusal("", _still_needed(error)) from None
    return stored


def _write_dam(
    edits: Edits, dam: Dam, study: DamStudy, organisation: Organisation | None, *, in_plan: bool
) -> list[str]:
    if outdated := outdated_warning(dam, study):
        return [outdated]
    untouched = left_alone(dam, study)
    warnings = [*dam_warnings(study, dam.inventory), *measure_warnings(study, untouched, in_plan=in_plan)]
    study = merge_options(dam, study, warnings)  # first, while the rows still have their stored names

    columns = _columns(study)
    for name in ("name", "latitude", "longitude"):
        if columns[name] in (None, ""):
            del columns[name]
    if dam.flood_shape == plain(study.flood_shape):
        del columns["flood_shape"]  # the default triangle may have been typed in
    if organisation is not None and organisation.pk != dam.organisation_id:
        warnings.append(f"It moves from {quote(dam.organisation.code)} to {quote(organisation.code)}.")
        columns["organisation"] = organisation
    if dam.retired_on is not None:
        warnings.append("It is retired, so it is neither recomputed nor planned for.")
    edits.change(dam, Wanted("", columns))
    named = write_model(edits, dam, study, untouched)
    write_options(edits, dam, study, named, untouched, in_plan=in_plan)
    return warnings + write_adjustments(edits, dam, study, named)


def _still_needed(error: RestrictedError) -> str:
    owners = {getattr(row, "measure", None) or row for row in error.restricted_objects}
    names = ", ".join(sorted(quote(str(owner)) for owner in owners))
    return f"The file removes a part or a measure that is named by what it must leave as it is: {names}."


def _columns(study: DamStudy) -> dict[str, Any]:
    return columns_of(study, Dam, _SAME_NAME) | {
        **breach_columns(study.breach),
        "flood_shape": None if study.flood_shape == TRIANGLE else plain(study.flood_shape),
        "failure_cost": study.consequences.failure_cost,
        "losses_by": study.consequences.by,
        "uncertainty_samples": study.uncertainty and study.uncertainty.samples,
        "uncertainty_seed": study.uncertainty and study.uncertainty.seed,
    }


@contextmanager
def _within(path: str) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        raise StudyError(problem.within(path) for problem in error.problems) from None
