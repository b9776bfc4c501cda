"""What each change does to a dam: a function from study to study.

A change that does not fit raises a StudyError whose fields are relative to the change's argument.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from riskcalc import consequence_changes
from riskcalc.dam_checks import gate_problems
from riskcalc.errors import Problem, StudyError, quote, refusal, refuse_any, unknown
from riskcalc.failure import FailureMode
from riskcalc.load_checks import NEEDS_A_LAW, table_pool_problems
from riskcalc.measures import LowerSill, PoolCap, Scale, ScaleMode, ScalePopulation, SetReliability
from riskcalc.parts import Outlet, floods_in_order
from riskcalc.values import Curve, FrozenMap
from riskcalc.variants import ChangeFunctions

if TYPE_CHECKING:
    from riskcalc.dam import DamStudy

_Named = TypeVar("_Named", Outlet, FailureMode)

# Levels are rounded to a nanometre, so that 490.45 + 0.1 is the 490.55 that someone would type.
LEVEL_DECIMALS = 9


def raise_crest_m(study: DamStudy, height_m: float) -> DamStudy:
    _require_routing(study, "a higher crest, over which less would flow")
    return study.replace(crest_level_m=round(study.crest_level_m + height_m, LEVEL_DECIMALS))


def lower_sill(study: DamStudy, change: LowerSill) -> DamStudy:
    def lower(level_m: float) -> float:
        return round(level_m - change.by_m, LEVEL_DECIMALS)

    _require_routing(study, "a lower sill")
    old = _find(study.outlets, change.outlet, "outlet")
    if old.weir:
        new = old.replace(weir=old.weir.replace(sill_level_m=lower(old.weir.sill_level_m)))
    else:
        new = old.replace(rating=tuple((lower(level_m), flow) for level_m, flow in old.rating or ()))
    bottom_m = max(study.storage_curve[0][0], study.foundation_level_m)
    if new.sill_level_m < bottom_m:
        raise refusal(
            "by_m",
            f"Lowering {quote(old.name)} by {quote(change.by_m)} m would put its sill at "
            f"{quote(new.sill_level_m)} m, below the bottom of the reservoir at {quote(bottom_m)} m.",
        )
    study = study.replace(outlets=_swap(study.outlets, old, new))
    if new.controlled:
        return study
    # Pool levels above normal count as normal, so this caps them too.
    return study.replace(normal_level_m=min(study.normal_level_m, new.sill_level_m))


def set_reliability(study: DamStudy, change: SetReliability) -> DamStudy:
    old = _find(study.outlets, change.outlet, "outlet")
    if not old.controlled:
        raise refusal("outlet", f"Outlet {quote(old.name)} is uncontrolled, so it has no reliability to set.")
    if study.level_frequency:
        _require_routing(study, "other gates")
    new = old.replace(reliability=change.reliability, fault_tree=None)
    if change.common_cause_probability is not None:
        new = new.replace(common_cause_probability=change.common_cause_probability)
    return study.replace(outlets=_swap(study.outlets, old, new))


def add_outlet(study: DamStudy, outlet: Outlet) -> DamStudy:
    _require_routing(study, "another outlet")
    if not (outlet.weir or outlet.rating):
        raise refusal("", NEEDS_A_LAW)
    if any(outlet.name == existing.name for existing in study.outlets):
        raise refusal("name", f"The dam already has an outlet {quote(outlet.name)}.")
    outlets = (*study.outlets, outlet)
    refuse_any(gate_problems(outlets))
    return study.replace(outlets=outlets)


def cap_pool_level_m(study: DamStudy, cap: float | PoolCap) -> DamStudy:
    cap_m, season = (cap.level_m, cap.season) if isinstance(cap, PoolCap) else (cap, None)
    if study.level_frequency:
        _require_routing(study, "a lower pool")
    bottom_m = study.storage_curve[0][0]
    if cap_m < bottom_m:
        raise refusal(
            "", f"The cap of {quote(cap_m)} m is below the storage curve's start, {quote(bottom_m)} m."
        )

    def capped(levels: Curve) -> Curve:
        return tuple((min(level_m, cap_m), probability) for level_m, probability in levels)

    levels = study.pool_levels or ((study.normal_level_m, 1.0),)
    study = study.replace(pool_levels=_in_season(study, levels, season, capped))
    if study.routing_table:
        problems = table_pool_problems(study.routing_table, study.pool_levels, study.normal_level_m)
        refuse_any(Problem("", problem.message) for problem in problems)
    return study


def scale_floods(study: DamStudy, factors: Curve) -> DamStudy:
    _require_routing(study, "other floods")
    floods = []
    for flood in study.floods:
        factor = next((value for years, value in reversed(factors) if flood.return_period_years >= years), 1)
        floods.append(flood.scaled(factor))
    try:
        return study.replace(floods=floods_in_order(tuple(floods)))
    except StudyError as error:
        raise refusal("", f"These factors put the floods out of order. {error.problems[0].message}") from None


def scale_lives(study: DamStudy, change: Scale) -> DamStudy:
    return _alter_losses(study, consequence_changes.scale_lives, change.factor, change.season, study.seasons)


def scale_damage(study: DamStudy, change: Scale) -> DamStudy:
    return _alter_losses(study, consequence_changes.scale_damage, change.factor, change.season, study.seasons)


def scale_population(study: DamStudy, change: ScalePopulation) -> DamStudy:
    arguments = change.factor, change.season, study.seasons, change.receptor
    return _alter_losses(study, consequence_changes.scale_population, *arguments)


def set_preparedness(study: DamStudy, category: str) -> DamStudy:
    return study.replace(consequences=consequence_changes.set_preparedness(study.consequences, category))


def scale_mode(study: DamStudy, change: ScaleMode) -> DamStudy:
    old = _find(study.failure_modes, change.mode, "mode")
    new = old.replace(factor=old.factor * change.factor)
    return study.replace(failure_modes=_swap(study.failure_modes, old, new))


def decommission(study: DamStudy, _: bool) -> DamStudy:
    return study.replace(decommissioned=True)


DAM_CHANGES: ChangeFunctions = {
    "raise_crest_m": raise_crest_m,
    "lower_sill": lower_sill,
    "set_reliability": set_reliability,
    "add_outlet": add_outlet,
    "cap_pool_level_m": cap_pool_level_m,
    "scale_floods": scale_floods,
    "scale_lives": scale_lives,
    "scale_damage": scale_damage,
    "scale_population": scale_population,
    "set_preparedness": set_preparedness,
    "scale_mode": scale_mode,
    "decommission": decommission,
}


def _require_routing(study: DamStudy, what: str) -> None:
    if not study.is_routed:
        source = "routing_table" if study.routing_table else "level_frequency"
        raise refusal(
            "",
            f"Flood levels come from {source}, which cannot show the effect of {what}. "
            "Give the floods and outlets instead, so that they are routed.",
        )


def _find(items: tuple[_Named, ...], name: str, what: str) -> _Named:
    for item in items:
        if item.name == name:
            return item
    raise refusal(what, unknown(what, name, [item.name for item in items]))


def _swap(items: tuple[_Named, ...], old: _Named, new: _Named) -> tuple[_Named, ...]:
    return tuple(new if item is old else item for item in items)


def _in_season(study: DamStudy, value: Any, season: str | None, alter: Callable[[Any], Any]) -> Any:
    """Alter a value that may be given by season, in one season or in all."""
    if season is not None and season not in study.seasons:
        raise refusal("season", unknown("season", season, study.seasons))
    if not isinstance(value, Mapping):
        if season is None:
            return alter(value)
        value = dict.fromkeys(study.seasons, value)
    return FrozenMap({name: alter(old) if season in (None, name) else old for name, old in value.items()})


def _alter_losses(study: DamStudy, alter: Callable[..., Any], *arguments: Any) -> DamStudy:
    """Alter the study's consequences, and those that its modes have of their own."""
    consequences = alter(study.consequences, *arguments)
    modes = tuple(
        mode.replace(consequences=alter(mode.consequences, *arguments)) if mode.consequences else mode
        for mode in study.failure_modes
    )
    return study.replace(consequences=consequences, failure_modes=modes)
