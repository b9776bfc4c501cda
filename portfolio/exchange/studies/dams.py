"""Dam studies to rows."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from portfolio.assessments.studies import with_options
from portfolio.assessments.studies.dams import DAM_COLUMNS
from portfolio.exchange.studies.answers import ANSWER_TABLES
from portfolio.exchange.studies.codes import CodeCheck
from portfolio.exchange.studies.columns import breach_columns, columns_of
from portfolio.exchange.studies.edits import Edits, Wanted, check_values
from portfolio.exchange.studies.limits import dam_warnings, unstorable
from portfolio.exchange.studies.model_tables import MODEL_TABLES, write_model
from portfolio.exchange.studies.options import OPTION_TABLES, NamedRows
from portfolio.exchange.studies.stored import Stored
from portfolio.exchange.studies.structures import save_edits, within, write_structure
from portfolio.inventory.bulk import add_dams
from portfolio.inventory.models import Dam, Inventory, Organisation
from riskcalc import DamStudy
from riskcalc.errors import quote, refusal, refuse_any
from riskcalc.model import plain
from riskcalc.parts import TRIANGLE

_IDENTITY = ("code", "name", "latitude", "longitude")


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
    check_code = CodeCheck(inventory, {code for code in codes if code not in kinds})
    for path, study in studies.items():
        with within(path):
            refuse_any(unstorable(study, inventory))
            check_values(Dam, Wanted("", _columns(study)))
            check_code(study.code)
            if kinds.get(study.code, Dam.KIND) != Dam.KIND:
                raise refusal("code", f"In this inventory, {quote(study.code)} is a coastal work's code.")
    if new := [_columns(study) for study in studies.values() if study.code not in kinds]:
        owner = (organisation or inventory.organisation).pk
        rows = [[owner, *columns.values()] for columns in new]
        add_dams(inventory=inventory, columns=["organisation_id", *new[0]], rows=rows)

    found = with_options(Dam.objects.filter(inventory=inventory, code__in=codes))
    dams = {dam.code: dam for dam in found}
    edits, stored = Edits(Dam, *MODEL_TABLES, *OPTION_TABLES, *ANSWER_TABLES), Stored()
    for path, study in studies.items():
        before = edits.count
        with within(path):
            dam = dams[study.code]
            write = partial(_write_model, edits, dam)
            warnings = [
                *dam_warnings(study, inventory),
                *write_structure(edits, dam, study, organisation, write, in_plan=in_plan),
            ]
        stored.warnings += [f"{study.code}: {warning}" for warning in warnings]
        stored.count(new=study.code not in kinds, changed=edits.count > before)
    save_edits(edits)
    return stored


def _write_model(edits: Edits, dam: Dam, study: DamStudy, untouched: Collection[str]) -> NamedRows:
    columns = {name: value for name, value in _columns(study).items() if name not in _IDENTITY}
    if dam.flood_shape == plain(study.flood_shape):
        del columns["flood_shape"]  # the default triangle may have been typed in
    if study.catchment_area_km2 is None:
        del columns["catchment_area_km2"]  # a register may have given it
    edits.change(dam, Wanted("", columns))
    return write_model(edits, dam, study, untouched)


def _columns(study: DamStudy) -> dict[str, Any]:
    return columns_of(study, Dam, (*_IDENTITY, *DAM_COLUMNS, "catchment_area_km2")) | {
        **breach_columns(study.breach),
        "flood_shape": None if study.flood_shape == TRIANGLE else plain(study.flood_shape),
        "failure_cost": study.consequences.failure_cost,
        "losses_by": study.consequences.by,
        "uncertainty_samples": study.uncertainty and study.uncertainty.samples,
        "uncertainty_seed": study.uncertainty and study.uncertainty.seed,
    }
