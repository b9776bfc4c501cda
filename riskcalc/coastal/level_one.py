"""Level I: each section, at its mean values, against one design storm. See docs/coastal.md."""

import math
from collections.abc import Mapping
from typing import Literal

from riskcalc.coastal import margins
from riskcalc.coastal.design_storm import design_sea_level_m, design_sea_state
from riskcalc.coastal.formulas import GRAVITY, WallLoad
from riskcalc.coastal.margins import Life, WallAction
from riskcalc.coastal.requirements import design_return_period_years
from riskcalc.coastal.results import LevelOne, Requirements, SectionCheck
from riskcalc.coastal.section import CrownWall
from riskcalc.coastal.section_warnings import each_once
from riskcalc.coastal.storms import LargestWave, SeaState
from riskcalc.coastal.study import BreakwaterStudy, PlacedSection
from riskcalc.coastal.tested_ranges import armour_warnings, wall_warnings
from riskcalc.results import Rows

WALL_FACTOR = 1.4
REQUIRED_FACTORS = {"armour": 1.0, "sliding": WALL_FACTOR, "overturning": WALL_FACTOR}
_HEAVIEST_CORE_T = 0.1


def level_one(study: BreakwaterStudy) -> LevelOne:
    study = study.adjusted()
    life, limit = study.life_years, study.failure_limit
    requirements = Requirements(life, limit, design_return_period_years(limit, life))
    checks, warnings = [], []
    for section in study.placed_sections():
        check, its_warnings = _check(section, requirements.return_period_years)
        checks.append(check)
        warnings += [(section.name, warning) for warning in its_warnings]
    worst = max(check.screening_class for check in checks)
    doubts = (doubt.message for doubt in study.open_doubts())
    return LevelOne(requirements, tuple(checks), worst, (*doubts, *each_once(warnings)))


def _check(section: PlacedSection, return_period_years: float) -> tuple[SectionCheck, list[str]]:
    sea, sea_level_m = _storm_reaching(section, return_period_years)
    life = Life.of(section)
    unit_mass_t = float(life.unit_mass_t)
    needed_t = float(margins.needed_mass_t(section, margins.armour_demand_m(section, sea), life))
    factors: dict[str, float | None] = {"armour": unit_mass_t / needed_t}
    warnings = list(armour_warnings(section, sea, sea_level_m))
    loads, width_m = {}, None
    if wall := section.crown_wall:
        # The most probable highest of Rayleigh waves, and at least Hs in a storm of very few.
        height_m = sea.hs_m * math.sqrt(max(math.log(sea.waves) / 2, 1))
        wave = LargestWave(height_m, sea.peak_period_s, sea_level_m)
        action = margins.wall_action(section, wall, wave)
        acting = [load for load in action.loads if load.force_kn_m > 0]
        loads = _loads(wall, wave, action, life)
        factors |= _wall_factors(wall, acting, life)
        width_m = max((_needed_width_m(wall, load, life) for load in acting), default=None)
        if acting:
            warnings += wall_warnings(section, wave, action)
        if width_m == math.inf:
            width_m = None
            warnings.append(
                f"No width gives this wall a factor of {WALL_FACTOR}: uplift grows faster than weight."
            )
    check = SectionCheck(
        section=section.name,
        storm_source="given" if section.design_storm else "climate",
        storm={**{key: float(value) for key, value in sea._asdict().items()}, "sea_level_m": sea_level_m},
        unit_mass_t=unit_mass_t,
        needed_mass_t=needed_t,
        needed_diameter_m=math.cbrt(needed_t / life.armour_density_t_m3),
        underlayer_masses_t=underlayer_masses_t(max(unit_mass_t, needed_t)),
        loads=loads,
        needed_wall_width_m=width_m,
        safety_factors=factors,
        required_factors={mode: REQUIRED_FACTORS[mode] for mode in factors},
        screening_class=_screening_class(factors),
    )
    return check, warnings


def _storm_reaching(section: PlacedSection, return_period_years: float) -> tuple[SeaState, float]:
    if given := section.design_storm:
        sea = SeaState(given.hs_m, given.peak_period_s, given.mean_period_s, given.waves)
        sea_level_m = given.sea_level_m
    else:
        assert section.climate  # a study has one or the other
        sea = design_sea_state(section.climate, return_period_years)
        sea_level_m = design_sea_level_m(section.climate, return_period_years)
    return sea.reaching(section.wave_factor), sea_level_m + section.sea_level_rise_m


def underlayer_masses_t(armour_mass_t: float) -> Rows:
    """Each is a twentieth to a tenth of the middle of the layer above, until quarry run will do."""
    layers = [(armour_mass_t / 20, armour_mass_t / 10)]
    while _HEAVIEST_CORE_T <= (above_t := sum(layers[-1]) / 2) / 10 < math.inf:
        layers.append((above_t / 20, above_t / 10))
    return tuple(layers)


def _loads(wall: CrownWall, wave: LargestWave, action: WallAction, life: Life) -> dict[str, float]:
    loads = {"largest_wave_m": wave.height_m, "wall_weight_kn_m": life.wall_weight_kn_m(wall)}
    for name, step in action._asdict().items():
        if isinstance(step, WallLoad):
            loads |= {f"{name}_{key}": value for key, value in step._asdict().items()}
            loads[f"{name}_uplift_kn_m"] = step.uplift_kn_m(wall.base_width_m)
        else:
            loads[name] = step
    return {name: float(value) for name, value in loads.items()}


def _wall_factors(wall: CrownWall, loads: list[WallLoad], life: Life) -> dict[str, float | None]:
    weight = life.wall_weight_kn_m(wall)
    sliding = (
        max(float(life.friction * (weight - load.uplift_kn_m(wall.base_width_m)) / load.force_kn_m), 0.0)
        for load in loads
    )
    overturning = (
        float(weight * wall.lever_arm_m / margins.overturning_demand_knm_m(wall, load)) for load in loads
    )
    return {"sliding": min(sliding, default=None), "overturning": min(overturning, default=None)}


def _needed_width_m(wall: CrownWall, load: WallLoad, life: Life) -> float:
    """The least width that gives both modes their factor, or infinity if none does.

    The wall is a block less a notch for the road. Without those sizes, its present shape is stretched.
    """
    if wall.thickness_m is None or wall.road_width_m is None:
        height_m, arm_share = wall.area_m2 / wall.base_width_m, wall.lever_arm_m / wall.base_width_m
        notch_m2 = road_m = least_m = 0.0
    else:
        height_m, arm_share, road_m = wall.top_level_m - wall.base_level_m, 0.5, wall.road_width_m
        notch_m2, least_m = road_m * max(height_m - wall.thickness_m, 0), road_m + wall.thickness_m
    weight_kn_m3 = GRAVITY * life.concrete_density_t_m3
    # What a metre of width adds against sliding, and a square metre against overturning.
    force_gain = float(weight_kn_m3 * height_m - load.uplift_kn_m(1))
    moment_gain = float(weight_kn_m3 * height_m * arm_share - WALL_FACTOR * load.uplift_moment_knm_m(1))
    if min(force_gain, moment_gain) <= 0:
        return math.inf
    force = float(WALL_FACTOR * load.force_kn_m / life.friction + weight_kn_m3 * notch_m2)
    moment = float(WALL_FACTOR * load.moment_knm_m + weight_kn_m3 * notch_m2 * road_m / 2)
    return max(force / force_gain, math.sqrt(moment / moment_gain), least_m)


def _screening_class(factors: Mapping[str, float | None]) -> Literal["A", "B", "C"]:
    """Written so that a NaN is a C."""
    loaded = {mode: factor for mode, factor in factors.items() if factor is not None}
    if all(factor >= REQUIRED_FACTORS[mode] for mode, factor in loaded.items()):
        return "A"
    return "B" if all(factor >= 1 for factor in loaded.values()) else "C"
