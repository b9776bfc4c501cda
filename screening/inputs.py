"""From what is known of a dam to the inputs of the estimate, naming each assumption and each gap."""

import math
from enum import StrEnum
from typing import NamedTuple

from riskcalc import DamStudy

FLOOD_RETURN_PERIOD_YEARS = 1000
_NUMBERS = (float, int)
ASSUMED_GATE_RELIABILITY = 0.75  # the source's "some trouble"


class Assumption(StrEnum):
    STORAGE_DIFFERENCE = "storage_difference"
    AREA_TIMES_FREEBOARD = "area_times_freeboard"
    SPILLWAY_TAKEN_AS_GATED = "spillway_taken_as_gated"
    ONE_GATE = "one_gate"
    GATE_RELIABILITY = "gate_reliability"
    DESIGN_FLOOD = "design_flood"
    PEAK_FROM_RULE = "peak_from_rule"
    VOLUME_FROM_RULE = "volume_from_rule"
    RULE_EXTRAPOLATED = "rule_extrapolated"
    FLOOD_EXTRAPOLATED = "flood_extrapolated"
    REST_OF_SPILLWAY = "rest_of_spillway"


class GatedSpillway(NamedTuple):
    capacity_m3s: float
    gate_count: int
    gate_reliability: float


class FloodRule(NamedTuple):
    """A region's 1,000-year flood, in m3/s and hm3, as `factor * km2 ** exponent`; and where that holds."""

    peak_factor: float | None = None
    peak_exponent: float | None = None
    volume_factor: float | None = None
    volume_exponent: float | None = None
    smallest_area_km2: float | None = None
    largest_area_km2: float | None = None


class DamFacts(NamedTuple):
    """Whatever a register or a model says of a dam. Unknown is None; 0 says that there is none."""

    dam_type: str = "unknown"
    freeboard_volume_hm3: float | None = None
    ungated_capacity_m3s: float | None = None
    gated_capacity_m3s: float | None = None
    gate_count: int | None = None
    gate_reliability: float | None = None
    flood_volume_hm3: float | None = None
    flood_peak_m3s: float | None = None
    lives_lost_on_failure: float | None = None
    # What registers hold in place of the above
    max_storage_hm3: float | None = None
    normal_storage_hm3: float | None = None
    surface_area_km2: float | None = None
    crest_level_m: float | None = None
    normal_level_m: float | None = None
    spillway_capacity_m3s: float | None = None
    spillway_kind: str = ""  # "gated", "ungated", "none", or empty where unknown
    design_flood_m3s: float | None = None
    catchment_area_km2: float | None = None
    # What only a model holds
    gated_spillways: tuple[GatedSpillway, ...] | None = None
    flood_is_extrapolated: bool = False


class Inputs(NamedTuple):
    """All that a screening depends on, apart from the inventory's policy."""

    dam_type: str
    freeboard_volume_hm3: float | None
    ungated_capacity_m3s: float | None
    gated_spillways: tuple[GatedSpillway, ...] | None
    flood_volume_hm3: float | None
    flood_peak_m3s: float | None
    lives_lost_on_failure: float | None = None
    assumptions: tuple[Assumption, ...] = ()


def facts_from_study(study: DamStudy, typed: DamFacts | None = None) -> DamFacts:
    """A modelled dam's facts. `typed` supplies the spillways only where no outlet states a design flow,
    and the flood only where the study lists none.
    """
    facts = (typed or DamFacts())._replace(
        dam_type=study.dam_type,
        freeboard_volume_hm3=study.storage_hm3(study.crest_level_m) - study.storage_hm3(study.normal_level_m),
        lives_lost_on_failure=study.lives_lost_on_failure(),
    )
    if study.floods:
        peak_m3s, volume_hm3 = study.flood_at(FLOOD_RETURN_PERIOD_YEARS)
        facts = facts._replace(
            flood_peak_m3s=peak_m3s,
            flood_volume_hm3=volume_hm3,
            flood_is_extrapolated=study.floods[-1].return_period_years < FLOOD_RETURN_PERIOD_YEARS,
        )
    ungated: list[float] = []
    gated: list[GatedSpillway] = []
    for outlet in study.outlets:
        if outlet.design_flow_m3s is None:
            continue
        if (reliability := outlet.unit_reliability) is None:
            ungated.append(outlet.design_flow_m3s)
        else:
            # The estimate knows no common cause, so it is counted against each gate.
            works = reliability * (1 - (outlet.common_cause_probability or 0))
            gated.append(GatedSpillway(outlet.design_flow_m3s, outlet.units, works))
    if ungated or gated:
        facts = facts._replace(ungated_capacity_m3s=math.fsum(ungated), gated_spillways=tuple(sorted(gated)))
    return facts


def resolve_inputs(
    facts: DamFacts, *, design_flood_is_1000_years: bool = False, flood_rule: FloodRule | None = None
) -> Inputs:
    """Fill the gaps for which there is a stand-in, and leave the others unknown."""
    _check(facts)
    assumed = [Assumption.FLOOD_EXTRAPOLATED] if facts.flood_is_extrapolated else []
    freeboard_volume_hm3 = _freeboard_volume(facts, assumed)
    ungated_m3s, gated = _spillways(facts, assumed)
    peak_m3s, volume_hm3 = facts.flood_peak_m3s, facts.flood_volume_hm3
    if peak_m3s is None and design_flood_is_1000_years and facts.design_flood_m3s:
        peak_m3s = facts.design_flood_m3s
        assumed.append(Assumption.DESIGN_FLOOD)
    if flood_rule is not None and facts.catchment_area_km2:
        a, b, c, d, smallest_km2, largest_km2 = flood_rule
        earlier = len(assumed)
        if peak_m3s is None and a is not None and b is not None:
            peak_m3s = a * math.pow(facts.catchment_area_km2, b)
            assumed.append(Assumption.PEAK_FROM_RULE)
        if volume_hm3 is None and c is not None and d is not None:
            volume_hm3 = c * math.pow(facts.catchment_area_km2, d)
            assumed.append(Assumption.VOLUME_FROM_RULE)
        in_range = (smallest_km2 or 0) <= facts.catchment_area_km2 <= (largest_km2 or math.inf)
        if len(assumed) > earlier and not in_range:
            assumed.append(Assumption.RULE_EXTRAPOLATED)
    return Inputs(
        facts.dam_type,
        freeboard_volume_hm3,
        ungated_m3s,
        gated,
        volume_hm3,
        peak_m3s,
        facts.lives_lost_on_failure,
        tuple(assumed),
    )


def _check(facts: DamFacts) -> None:
    for name, value in zip(facts._fields, facts, strict=True):
        if isinstance(value, _NUMBERS) and not 0 <= value < math.inf:
            if not math.isfinite(value):
                raise ValueError(f"{name} must be a finite number, not {value}.")
            if not name.endswith("level_m"):
                raise ValueError(f"{name} cannot be negative, but is {value}.")
    for name in ("flood_volume_hm3", "flood_peak_m3s", "gate_count"):
        if getattr(facts, name) == 0:
            raise ValueError(f"{name} must be above 0; leave it empty where it is unknown.")
    if facts.gate_reliability is not None and facts.gate_reliability > 1:
        raise ValueError(f"gate_reliability is a fraction from 0 to 1, not {facts.gate_reliability}.")


def _freeboard_volume(facts: DamFacts, assumed: list[Assumption]) -> float | None:
    if facts.freeboard_volume_hm3 is not None:
        return facts.freeboard_volume_hm3
    highest, normal = facts.max_storage_hm3, facts.normal_storage_hm3
    # Registers often repeat one storage in both columns, which says nothing about the freeboard.
    if highest is not None and normal is not None and highest > normal:
        assumed.append(Assumption.STORAGE_DIFFERENCE)
        return highest - normal
    crest_m, normal_m = facts.crest_level_m, facts.normal_level_m
    if facts.surface_area_km2 and crest_m is not None and normal_m is not None and crest_m > normal_m:
        assumed.append(Assumption.AREA_TIMES_FREEBOARD)
        return facts.surface_area_km2 * (crest_m - normal_m)  # km2 times m is hm3
    return None


def _spillways(
    facts: DamFacts, assumed: list[Assumption]
) -> tuple[float | None, tuple[GatedSpillway, ...] | None]:
    ungated_m3s, gated_m3s, kind = facts.ungated_capacity_m3s, facts.gated_capacity_m3s, facts.spillway_kind
    if facts.gated_spillways is not None:
        return ungated_m3s, facts.gated_spillways
    if ungated_m3s is None and gated_m3s is None:
        if facts.spillway_capacity_m3s is None:
            return (0.0, ()) if kind == "none" else (None, None)
        if kind == "ungated":
            return facts.spillway_capacity_m3s, ()
        if kind != "gated" and facts.spillway_capacity_m3s > 0:
            assumed.append(Assumption.SPILLWAY_TAKEN_AS_GATED)
        ungated_m3s, gated_m3s = 0.0, facts.spillway_capacity_m3s
    elif (total_m3s := facts.spillway_capacity_m3s) is not None and None in (ungated_m3s, gated_m3s):
        given_m3s = ungated_m3s or gated_m3s or 0.0
        # A spillway that is said to have no gates gains none from a total that is above its own capacity.
        if given_m3s <= total_m3s and not (ungated_m3s and kind == "ungated"):
            rest_m3s = total_m3s - given_m3s
            assumed += [Assumption.REST_OF_SPILLWAY] if given_m3s and rest_m3s else []
            ungated_m3s, gated_m3s = (rest_m3s, given_m3s) if ungated_m3s is None else (given_m3s, rest_m3s)
    if gated_m3s is None:
        return ungated_m3s, (() if kind == "ungated" else None)
    if gated_m3s == 0:
        return ungated_m3s, ()
    count, reliability = facts.gate_count, facts.gate_reliability
    if count is None:
        count = 1
        assumed.append(Assumption.ONE_GATE)
    if reliability is None:
        reliability = ASSUMED_GATE_RELIABILITY
        assumed.append(Assumption.GATE_RELIABILITY)
    return ungated_m3s, (GatedSpillway(gated_m3s, count, reliability),)
