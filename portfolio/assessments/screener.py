"""Screening and ranking, a batch of marked structures at a time."""

import hashlib
import json
from functools import lru_cache, partial
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Coalesce

import riskcalc
import screening
from portfolio.assessments.causes import Cause, Reads, method_entry
from portfolio.assessments.coastal_screening import screen_breakwaters
from portfolio.assessments.memory import collector_paused
from portfolio.assessments.models import CurrentAssessment, CurrentScreening, TabulatedOutcome
from portfolio.assessments.priorities.ranker import rank_batch
from portfolio.assessments.queue import claim, in_snapshot, mark_ids
from portfolio.assessments.screening_batch import STANDING_COLUMNS, Batch, Finding, Standing
from portfolio.assessments.screening_inputs import (
    FACT_COLUMNS,
    InventoryRules,
    facts_of,
    inputs_document,
    stored_inputs,
)
from portfolio.assessments.studies import with_model
from portfolio.assessments.studies.dams import BREACH_COLUMNS
from portfolio.inventory.background.turns import ANYONES
from portfolio.inventory.models import Dam, FailureMode, Inventory, Section, StaleMark
from portfolio.inventory.models.kinds import DISTRIBUTION_KEYS
from portfolio.inventory.stale import FOR_PRIORITY

BATCH_SIZE = 2000
MODELS_AT_ONCE = 40  # about as long a wait, for an edit to one of them
_ESSENCE = json.JSONEncoder(allow_nan=False, check_circular=False, separators=(",", ":"))

POLICY = {"screening_basis", "tolerable_probability"}
SETTINGS = {*POLICY, "design_flood_is_1000_years"}
READS: Reads = {
    "inventory.structure": {"region"},
    "inventory.floodrule": None,
    "measures.completion": None,
    "measures.adjustment": None,
    "assessments.calibration": None,
    "inventory.dam": {
        *FACT_COLUMNS,
        "foundation_level_m",
        *BREACH_COLUMNS,
        "breach_width_m",
        "losses_by",
        "decommissioned",
    },
    "inventory.inventory": SETTINGS,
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
        *BREACH_COLUMNS,
        "breach_formation_hours",
        "losses_by",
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


_HAS_MODES = Exists(FailureMode.objects.filter(dam=OuterRef("structure")))
_HAS_SECTIONS = Exists(Section.objects.filter(work=OuterRef("structure")))
_IS_ASSESSED = (
    _HAS_MODES
    | _HAS_SECTIONS
    | Exists(CurrentAssessment.objects.filter(structure=OuterRef("structure")))
    | Exists(TabulatedOutcome.objects.filter(structure=OuterRef("structure")))
)


@in_snapshot
@collector_paused()
def screen_batch(*, bulk: bool, inventory: Inventory | None = None, whose: Q = ANYONES) -> bool:
    claimed = _claim(bulk, inventory, whose)
    if not claimed:
        return False
    batch = Batch({pk: marks for pk, marks in claimed.items() if not all(map(_is_for_priority, marks))})
    _screen_dams(batch)
    screen_breakwaters(batch)
    batch.store()
    rank_batch(claimed, rescreened=batch.renewed, screening_reads=READS)

    taken = [mark for marks in claimed.values() for mark in marks]
    # No risk model reads an inventory's screening settings, so none is rebuilt to find that out.
    wider = StaleMark.objects.filter(
        pk__among=[
            mark["id"] for mark in taken if not (_changes_only(mark, SETTINGS) or _is_for_priority(mark))
        ]
    )
    passed_on = set(wider.filter(_IS_ASSESSED).values_list("pk", flat=True))
    StaleMark.objects.filter(pk__among=set(mark_ids(taken)) - passed_on).delete()
    marks = StaleMark.objects.filter(pk__among=passed_on)
    # Simulating a breakwater's lives takes seconds, for which no single edit to a dam should wait.
    marks.filter(_HAS_SECTIONS).update(screened=True, bulk=True)
    marks.filter(~_HAS_SECTIONS).update(screened=True)
    return True


def _claim(bulk: bool, inventory: Inventory | None, whose: Q) -> dict[int, list[dict[str, Any]]]:
    waiting = StaleMark.objects.filter(whose, screened=False, bulk=bulk)
    if inventory:
        waiting = waiting.filter(structure__inventory=inventory)
    # Hidden from the queue's index, so that a structure's marks are found by its key.
    unscreened = StaleMark.objects.alias(done=Coalesce("screened", False)).filter(done=False)
    if bulk and (
        claimed := claim(waiting.filter(~_HAS_MODES, ~_HAS_SECTIONS), unscreened, "structure_id", BATCH_SIZE)
    ):
        return claimed
    return claim(waiting, unscreened, "structure_id", MODELS_AT_ONCE)


def _is_for_priority(mark: dict[str, Any]) -> bool:
    return bool(mark["source"].startswith(FOR_PRIORITY))


def _changes_only(mark: dict[str, Any], settings: set[str]) -> bool:
    return mark["source"] == "inventory.inventory" and set(mark["changes"]) <= settings


def _screen_dams(batch: Batch) -> None:
    rules = {inventory.pk: InventoryRules(inventory) for inventory in Inventory.objects.all()}
    modelled = FailureMode.objects.filter(dam__among=batch.marks).order_by().values_list("dam", flat=True)
    kept = _standing_inputs(batch, pks := set(modelled))
    models = with_model(Dam.objects.all()).in_bulk(pks - kept.keys())
    by_method = _new_methods(pks)
    marked = Dam.objects.filter(pk__among=batch.marks)
    CurrentScreening.objects.filter(pk__in=marked.filter(decommissioned=True)).delete()  # it holds no water
    dams = marked.filter(decommissioned=False).values_list(
        "inventory_id", "region", *STANDING_COLUMNS, *FACT_COLUMNS
    )
    for inventory_id, region, *row in dams.order_by():
        standing, values = Standing(*row[: len(STANDING_COLUMNS)]), row[len(STANDING_COLUMNS) :]
        own = rules[inventory_id]
        if standing.pk in by_method and not standing.unapplied_cause:
            standing = standing._replace(unapplied_cause=by_method[standing.pk])
        if standing.pk in kept:
            screen = partial(_finding, kept[standing.pk], own.policy)
        else:
            screen = partial(_finding_from_rows, own, values, models.get(standing.pk), region)
        batch.screen(standing, READS, screen)


def _new_methods(modelled: set[int]) -> dict[int, Cause]:
    """A modelled dam is screened on the lives that its model gives, which a new method of risk can move."""
    version = riskcalc.METHOD_VERSIONS["dam"]
    assessed = CurrentAssessment.objects.filter(pk__in=modelled, structure__retired_on__reached=False)
    older = assessed.filter(result__isnull=False).exclude(result__method_version=version)
    return {pk: [method_entry(was, version)] for pk, was in older.values_list("pk", "result__method_version")}


def _standing_inputs(batch: Batch, modelled: set[int]) -> dict[int, screening.Inputs]:
    """Where only the policy has changed, the current result's inputs save building the whole model again."""
    pks = [pk for pk in modelled if all(_changes_only(mark, POLICY) for mark in batch.marks[pk])]
    sound = CurrentScreening.objects.filter(
        pk__in=pks, error="", unapplied_cause__isnull=True, result__method_version=screening.METHOD_VERSION
    )
    kept = {}
    for pk, document, fingerprint in sound.values_list("pk", "result__inputs", "result__fingerprint"):
        inputs, policy = stored_inputs(document)
        if _fingerprint(inputs, policy) == fingerprint:  # they came back exactly as they were
            kept[pk] = inputs
    return kept


def _fingerprint(inputs: screening.Inputs, policy: screening.Policy) -> str:
    # The standard library's JSON, since its spelling of numbers will not change; the faster one for storing.
    essence = f"{screening.METHOD_VERSION} {_policy_text(policy)} {_ESSENCE.encode(inputs)}"
    return hashlib.sha256(essence.encode()).hexdigest()


def _finding_from_rows(
    rules: InventoryRules, values: list[Any], model: Dam | None, region: str, current_fingerprint: str | None
) -> Finding | None:
    return _finding(rules.inputs(facts_of(values, model), region), rules.policy, current_fingerprint)


def _finding(
    inputs: screening.Inputs, policy: screening.Policy, current_fingerprint: str | None
) -> Finding | None:
    fingerprint = _fingerprint(inputs, policy)
    if fingerprint == current_fingerprint:
        return None
    found = screening.screen(inputs, policy)
    details = found.limits._asdict() | {
        "missing": found.missing,
        "cautions": [caution._asdict() for caution in found.cautions],
    }
    return Finding(
        screening.METHOD_VERSION,
        fingerprint,
        inputs_document(inputs, policy),
        details,
        found.status.value,
        found.probability,
        found.screening_class and found.screening_class.value,
    )


@lru_cache
def _policy_text(policy: screening.Policy) -> str:
    return _ESSENCE.encode(policy)
