"""Rows to screening inputs, and those inputs as they are stored with a result."""

from collections.abc import Mapping, Sequence
from typing import Any

import riskcalc
import screening
from portfolio.assessments.models import Calibration, CurrentAssessment
from portfolio.assessments.studies import dam_study, missing_parts
from portfolio.inventory.models import Dam, Inventory
from portfolio.inventory.search import fold

FACT_COLUMNS = tuple(name for name in screening.DamFacts._fields if hasattr(Dam, name))


def facts_of(values: Sequence[Any], model: Dam | None) -> screening.DamFacts:
    """`values` are the dam's FACT_COLUMNS. They stand until its model is first whole.

    A gap that opens later is a StudyError: going back to values that were typed long before, and ignored
    since, could quietly change the class.
    """
    typed = screening.DamFacts(**dict(zip(FACT_COLUMNS, values, strict=True)))
    if model is None:
        return typed
    try:
        study = dam_study(model)
    except riskcalc.StudyError:
        if missing_parts(model) and not _was_whole(model):
            return typed
        raise
    return screening.facts_from_study(study, typed)


def _was_whole(model: Dam) -> bool:
    return CurrentAssessment.objects.filter(structure=model, result__isnull=False).exists()


def _completed(rule: screening.FloodRule, general: screening.FloodRule) -> screening.FloodRule:
    """A region's rule for the peak alone, or the volume alone, takes the other from the general rule."""
    borrowed = {name: value for name, value in general._asdict().items() if getattr(rule, name) is None}
    if borrowed.get("peak_factor") is None and borrowed.get("volume_factor") is None:
        return rule
    both = (rule, general)
    return rule._replace(**borrowed)._replace(
        smallest_area_km2=max(filter(None, (each.smallest_area_km2 for each in both)), default=None),
        largest_area_km2=min(filter(None, (each.largest_area_km2 for each in both)), default=None),
    )


class InventoryRules:
    """All that an inventory says about how its dams are screened."""

    def __init__(self, inventory: Inventory) -> None:
        adopted = Calibration.objects.filter(inventory=inventory, adopted=True).first()
        self.policy = screening.Policy(
            screening.Basis(inventory.screening_basis),
            inventory.tolerable_probability,
            adopted.coefficients if adopted else screening.PUBLISHED,
        )
        self._design_flood_counts = inventory.design_flood_is_1000_years
        rules = {
            fold(rule.pop("region")): screening.FloodRule(**rule)
            for rule in inventory.flood_rules.values("region", *screening.FloodRule._fields)
        }
        general = rules.get("", screening.FloodRule())
        self._flood_rules = {region: _completed(rule, general) for region, rule in rules.items()}

    def inputs(self, facts: screening.DamFacts, region: str) -> screening.Inputs:
        rule = self._flood_rules.get(fold(region)) or self._flood_rules.get("")
        return screening.resolve_inputs(
            facts, design_flood_is_1000_years=self._design_flood_counts, flood_rule=rule
        )


def inputs_document(inputs: screening.Inputs, policy: screening.Policy) -> dict[str, Any]:
    gated = inputs.gated_spillways
    return {
        **inputs._asdict(),
        "gated_spillways": None if gated is None else [spillway._asdict() for spillway in gated],
        **policy._asdict(),
        "coefficients": policy.coefficients._asdict(),
    }


def stored_inputs(document: Mapping[str, Any]) -> tuple[screening.Inputs, screening.Policy]:
    """The inverse of `inputs_document`."""
    gated = document["gated_spillways"]
    inputs = screening.Inputs(**{name: document[name] for name in screening.Inputs._fields})._replace(
        gated_spillways=None if gated is None else tuple(screening.GatedSpillway(**row) for row in gated),
        assumptions=tuple(map(screening.Assumption, document["assumptions"])),
    )
    coefficients = screening.Coefficients(**document["coefficients"])
    return inputs, screening.Policy(
        screening.Basis(document["basis"]), document["tolerable_probability"], coefficients
    )
