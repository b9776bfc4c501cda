"""Screening, a batch of marked structures at a time."""

import hashlib
import json
from collections.abc import Collection
from functools import lru_cache
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Exists, OuterRef
from pydantic_core import to_json

import screening
from portfolio.assessments.causes import Cause, Reads, cause_of, effective_date, final_cause, shortened
from portfolio.assessments.memory import collector_paused
from portfolio.assessments.models import CurrentAssessment, CurrentScreening, TabulatedOutcome
from portfolio.assessments.queue import claim, failure_text, in_snapshot, mark_ids
from portfolio.assessments.screening_inputs import FACT_COLUMNS, InventoryRules, facts_of, inputs_document
from portfolio.assessments.studies import with_model
from portfolio.inventory.bulk import copy_rows
from portfolio.inventory.models import Dam, FailureMode, Inventory, StaleMark
from portfolio.inventory.models.kinds import DISTRIBUTION_KEYS

BATCH_SIZE = 2000
_ESSENCE = json.JSONEncoder(allow_nan=False, check_circular=False, separators=(",", ":"))

READS: Reads = {
    "inventory.structure": {"region"},
    "inventory.floodrule": None,
    "measures.completion": None,
    "measures.adjustment": None,
    "assessments.calibration": None,
    "inventory.dam": {
        *FACT_COLUMNS,
        "foundation_level_m",
        "breach_reference_level_m",
        "breach_reference_peak_m3s",
        "losses_by",
        "decommissioned",
    },
    "inventory.inventory": {"screening_basis", "tolerable_probability", "design_flood_is_1000_years"},
    "inventory.outlet": {
        "dam_id",
        "planned",
        "controlled",
        "units",
        "reliability",
        "has_fault_tree",
        "common_cause_probability",
        "design_flow_m3s",
        *DISTRIBUTION_KEYS,
    },
    "inventory.fault": None,
    "inventory.logicgate": None,
    "inventory.gateinput": None,
    "inventory.failuremode": {
        "dam_id",
        "breach_reference_level_m",
        "breach_reference_peak_m3s",
        "breach_formation_hours",
        "losses_by",
        "decommissioned",
    },
    "inventory.factor": None,
    "inventory.storagepoint": None,
    "inventory.flood": None,
    "inventory.consequencecurve": None,
    "inventory.modecurve": None,
    "inventory.downstream": {
        "life_method",
        "preparedness",
        "mean_annual_flood_m3s",
        "breach_formation_hours",
    },
    "inventory.category": None,
    "inventory.receptor": None,
    "inventory.receptorseason": None,
}


class NewResult(NamedTuple):
    """A row of ScreeningResult, with its JSON as text."""

    structure_id: int
    effective_on: Any
    method_version: str
    fingerprint: str
    cause: str
    inputs: str
    result: str
    status: str
    probability: float | None
    screening_class: str | None


@in_snapshot
@collector_paused()
def screen_batch(*, bulk: bool) -> bool:
    unscreened = StaleMark.objects.filter(screened=False)
    claimed = claim(unscreened.filter(bulk=bulk), unscreened, "structure_id", BATCH_SIZE)
    if not claimed:
        return False
    modelled = set(FailureMode.objects.filter(dam__among=claimed).order_by().values_list("dam", flat=True))
    _screen(claimed, modelled)

    marks = StaleMark.objects.filter(pk__among=[pk for found in claimed.values() for pk in mark_ids(found)])
    structure = OuterRef("structure")
    marks.filter(
        Exists(FailureMode.objects.filter(dam=structure))
        | Exists(CurrentAssessment.objects.filter(structure=structure))
        | Exists(TabulatedOutcome.objects.filter(structure=structure))
    ).update(screened=True)
    marks.filter(screened=False).delete()
    return True


def _screen(claimed: dict[int, list[dict[str, Any]]], modelled: Collection[int]) -> None:
    rules = {inventory.pk: InventoryRules(inventory) for inventory in Inventory.objects.all()}
    models = with_model(Dam.objects.all()).in_bulk(modelled)
    marked = Dam.objects.filter(pk__among=claimed)
    CurrentScreening.objects.filter(pk__in=marked.filter(decommissioned=True)).delete()  # it holds no water
    dams = marked.filter(decommissioned=False).values_list(
        "pk",
        "inventory_id",
        "region",
        "retired_on",
        "screening__result__fingerprint",
        "screening__result__method_version",
        "screening__error",
        "screening__unapplied_cause",
        *FACT_COLUMNS,
    )
    results: list[NewResult] = []
    unsettled: list[CurrentScreening] = []
    for (
        pk,
        inventory_id,
        region,
        retired_on,
        fingerprint,
        version,
        last_error,
        unapplied,
        *values,
    ) in dams.order_by():
        edits = (unapplied or []) + cause_of(claimed[pk], READS)
        error = ""
        if retired_on is None:
            try:
                own = rules[inventory_id]
                inputs = own.inputs(facts_of(values, models.get(pk)), region)
                if result := _result(pk, inputs, own.policy, fingerprint, version, edits):
                    results.append(result)
                edits = []
            except Exception as failure:  # one dam's failure must stop no other
                error = failure_text(failure, f"dam {pk}")
        if error or edits or last_error or unapplied:
            unsettled.append(
                CurrentScreening(structure_id=pk, error=error, unapplied_cause=shortened(edits) or None)
            )
    _store(results)
    CurrentScreening.objects.bulk_create(
        unsettled,
        update_conflicts=True,
        unique_fields=["structure"],
        update_fields=["error", "unapplied_cause"],
    )


def _result(
    pk: int,
    inputs: screening.Inputs,
    policy: screening.Policy,
    current_fingerprint: str | None,
    current_version: str | None,
    edits: Cause,
) -> NewResult | None:
    # The standard library's JSON, since its spelling of numbers will not change; the faster one for storing.
    essence = f"{screening.METHOD_VERSION} {_policy_text(policy)} {_ESSENCE.encode(inputs)}"
    fingerprint = hashlib.sha256(essence.encode()).hexdigest()
    if fingerprint == current_fingerprint:
        return None
    found = screening.screen(inputs, policy)
    cause = final_cause(edits, current_version, screening.METHOD_VERSION)
    details = found.limits._asdict() | {
        "missing": found.missing,
        "cautions": [caution._asdict() for caution in found.cautions],
    }
    return NewResult(
        pk,
        effective_date(cause),
        screening.METHOD_VERSION,
        fingerprint,
        to_json(cause).decode(),
        to_json(inputs_document(inputs, policy)).decode(),
        to_json(details).decode(),
        found.status.value,
        found.probability,
        found.screening_class and found.screening_class.value,
    )


@lru_cache
def _policy_text(policy: screening.Policy) -> str:
    return _ESSENCE.encode(policy)


def _store(results: list[NewResult]) -> None:
    if not results:
        return
    copy_rows("assessments_screeningresult", NewResult._fields, results)
    with connection.cursor() as cursor:
        cursor.execute(
            """
            INSERT INTO assessments_currentscreening AS current (structure_id, result_id, at_last_run_id)
            SELECT structure_id, max(id), max(id) FROM assessments_screeningresult
            WHERE structure_id = ANY (%s) GROUP BY structure_id
            ON CONFLICT (structure_id) DO UPDATE SET
                result_id = excluded.result_id,
                at_last_run_id = COALESCE(current.at_last_run_id, excluded.result_id)
            """,
            [[result.structure_id for result in results]],
        )
