"""The margins of a section's three modes. A mode fails at 0 or below.

`margins` takes a storm as the climate gives it. The other functions take what reaches the section.
"""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from riskcalc.coastal import formulas
from riskcalc.coastal.formulas import GRAVITY, Values, WallLoad
from riskcalc.coastal.section import CrownWall
from riskcalc.coastal.storms import LargestWave, SeaState, Storm
from riskcalc.coastal.study import PlacedSection
from riskcalc.distributions import Uncertain
from riskcalc.errors import refusal
from riskcalc.formulas import Array

# Where the sea falls below the seabed, so little water carries no wave to the wall.
LEAST_DEPTH_M = 0.001


def life_inputs(section: PlacedSection) -> dict[str, float]:
    """What is drawn once in a life, by name, as far as the section has it. Each may be `Uncertain`."""
    armour, wall = section.armour, section.crown_wall
    inputs = {
        "concrete_density": section.concrete_density_t_m3 if wall or not armour.density_t_m3 else None,
        "rock_density": armour.density_t_m3,
        "relative_density": armour.relative_density,
        "nominal_diameter": armour.nominal_diameter_m,
        "friction": wall.friction if wall else None,
    }
    return {name: value for name, value in inputs.items() if value is not None}


def uncertain_inputs(section: PlacedSection) -> dict[str, Uncertain]:
    return {name: value for name, value in life_inputs(section).items() if isinstance(value, Uncertain)}


class Life(NamedTuple):
    """The structure as built. What a section does not have is 0."""

    concrete_density_t_m3: Values
    armour_density_t_m3: Values
    relative_density: Values
    nominal_diameter_m: Values
    friction: Values

    @classmethod
    def of(cls, section: PlacedSection, drawn: Mapping[str, Values] | None = None) -> Self:
        """From values named as in `life_inputs`. One that is left out takes its mean."""
        values = {**life_inputs(section), **(drawn or {})}
        concrete = values.get("concrete_density", 0.0)
        density = values.get("rock_density", concrete)
        relative = values.get("relative_density", density / section.water_density_t_m3 - 1)
        return cls(concrete, density, relative, values["nominal_diameter"], values.get("friction", 0.0))

    @property
    def unit_mass_t(self) -> Values:
        return self.armour_density_t_m3 * self.nominal_diameter_m**3

    def wall_weight_kn_m(self, wall: CrownWall) -> Values:
        return wall.area_m2 * GRAVITY * self.concrete_density_t_m3


def armour_steepness(section: PlacedSection, sea: SeaState) -> Array:
    peak = section.armour.steepness_period == "peak"
    return formulas.wave_steepness(sea.hs_m, sea.peak_period_s if peak else sea.mean_period_s)


def stability_number(section: PlacedSection, sea: SeaState) -> Array:
    armour = section.armour
    if armour.stability_coefficient is not None:
        return formulas.hudson(armour.stability_coefficient, section.slope_cot)
    steepness, damage = armour_steepness(section, sea), armour.damage_limit or 0.0
    if armour.permeability is not None:
        return formulas.van_der_meer_rock(
            steepness, sea.waves, damage, section.slope_cot, armour.permeability
        )
    return formulas.van_der_meer_cubes(steepness, sea.waves, damage)


def armour_demand_m(section: PlacedSection, sea: SeaState) -> Array:
    """The relative density times the diameter that would just hold in a trunk."""
    return sea.hs_m / stability_number(section, sea)


def needed_mass_t(section: PlacedSection, demand_m: Values, life: Life) -> Array:
    # A unit that is no denser than the sea needs a mass beyond any, but still a finite one.
    diameter_m = demand_m / np.maximum(life.relative_density, 0.01)
    return np.asarray(section.mass_factor * life.armour_density_t_m3 * diameter_m**3)


class WallAction(NamedTuple):
    """The two loads of one wave, which are checked apart, and the steps on the way to them."""

    depth_m: Array
    wavelength_m: Array
    breaking_height_m: Array
    height_m: Array
    run_up_m: Array
    sheet_m: Array
    impact_factor: Array
    shelter_factor: Array
    pressure_factor: Array
    dynamic: WallLoad
    pseudo_hydrostatic: WallLoad

    @property
    def loads(self) -> tuple[WallLoad, WallLoad]:
        return self.dynamic, self.pseudo_hydrostatic


def wall_action(section: PlacedSection, wall: CrownWall, wave: LargestWave) -> WallAction:
    depth = np.maximum(wave.sea_level_m - section.seabed_level_m, LEAST_DEPTH_M)
    length = formulas.airy_wavelength_m(wave.period_s, depth)
    breaking = formulas.goda_breaking_height_m(wave.period_s, depth, section.seabed_slope)
    height = np.minimum(wave.height_m, breaking)
    run_up = formulas.losada_run_up_m(height, wave.period_s, section.slope_cot, *wall.run_up)
    sheet = formulas.martin_sheet_m(height, run_up, wall.berm_level_m - wave.sea_level_m)
    impact = formulas.martin_impact_factor(height, run_up, section.slope_cot)
    shelter = formulas.martin_shelter_factor(wall.berm_width_m, length)
    pressure = np.minimum(formulas.power_law(wall.pressure_factor, height / length), 1)
    if pressure.min() < 0:
        raise refusal(
            "crown_wall.pressure_factor",
            f"This comes to {pressure.min():.3g} for a wave with an H / L of "
            f"{np.ravel(height / length)[pressure.argmin()]:.3g}. It must be 0 or more for every wave.",
        )
    water = section.water_density_t_m3
    heights = wall.berm_level_m - wall.base_level_m, wall.top_level_m - wall.base_level_m
    dynamic = formulas.martin_dynamic_load(sheet, impact, shelter, water, *heights)
    standing = formulas.martin_pseudo_hydrostatic_load(sheet, pressure, water, *heights)
    return WallAction(
        depth, length, breaking, height, run_up, sheet, impact, shelter, pressure, dynamic, standing
    )


def sliding_demand_kn_m(wall: CrownWall, load: WallLoad, friction: Values) -> Array:
    """What friction times the wall's weight must exceed."""
    return load.force_kn_m + friction * load.uplift_kn_m(wall.base_width_m)


def overturning_demand_knm_m(wall: CrownWall, load: WallLoad) -> Array:
    """What the moment of the wall's weight about its landward toe must exceed."""
    return load.moment_knm_m + load.uplift_moment_knm_m(wall.base_width_m)


def armour_margin_t(section: PlacedSection, sea: SeaState, life: Life) -> Array:
    return life.unit_mass_t - needed_mass_t(section, armour_demand_m(section, sea), life)


def sliding_margin_kn_m(wall: CrownWall, load: WallLoad, life: Life) -> Array:
    return life.friction * life.wall_weight_kn_m(wall) - sliding_demand_kn_m(wall, load, life.friction)


def overturning_margin_knm_m(wall: CrownWall, load: WallLoad, life: Life) -> Array:
    return wall.lever_arm_m * life.wall_weight_kn_m(wall) - overturning_demand_knm_m(wall, load)


def margins(section: PlacedSection, storm: Storm, life: Life) -> dict[str, Array]:
    """By mode, in t, kN/m and kNm/m. The worse of the wall's two loads governs."""
    found = {"armour": armour_margin_t(section, storm.sea.reaching(section.wave_factor), life)}
    if wall := section.crown_wall:
        wave = storm.wave.reaching(section.wave_factor, section.sea_level_rise_m)
        loads = wall_action(section, wall, wave).loads
        for mode, margin in (("sliding", sliding_margin_kn_m), ("overturning", overturning_margin_knm_m)):
            found[mode] = np.minimum(*(margin(wall, load, life) for load in loads))
    return found
