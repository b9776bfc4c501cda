"""Where a section and its design storm lie outside the tests from which a formula was fitted.

Van der Meer's slopes, permeabilities and densities are as Deltares' coastal-structures-toolbox gives them.
"""

from collections.abc import Iterator

from riskcalc.coastal.formulas import (
    BREAKING_HS_OVER_DEPTH,
    LEAST_IRIBARREN,
    TESTED_HEIGHT_OVER_LENGTH,
    TESTED_STEEPNESS,
    iribarren_number,
    wave_steepness,
)
from riskcalc.coastal.hudson_units import HUDSON_UNITS
from riskcalc.coastal.margins import WallAction, armour_steepness
from riskcalc.coastal.storms import LargestWave, SeaState
from riskcalc.coastal.study import PlacedSection
from riskcalc.doubts.breakwater import FAILED_DAMAGE

_HEAD_COEFFICIENTS = {coefficient for unit in HUDSON_UNITS.values() for _, coefficient in unit.head}
_ONLY_OF_TRUNKS = {unit.trunk for unit in HUDSON_UNITS.values()} - _HEAD_COEFFICIENTS
_COEFFICIENTS = _HEAD_COEFFICIENTS | _ONLY_OF_TRUNKS


def armour_warnings(section: PlacedSection, sea: SeaState, sea_level_m: float) -> Iterator[str]:
    armour, slope = section.armour, ("slope_cot", section.slope_cot)
    steepness = "the wave steepness", float(armour_steepness(section, sea))
    if armour.unit == "hudson":
        yield from _outside(
            "Hudson's coefficients are tabulated",
            (*slope, 1.5, 3),
            ("KD", armour.stability_coefficient, min(_COEFFICIENTS), max(_COEFFICIENTS)),
        )
        yield from _head_warnings(section)
    elif armour.unit == "cube":
        yield from _outside(
            "Van der Meer's formula for cubes was tested",
            (*slope, 1.5, 1.5),
            (*steepness, *TESTED_STEEPNESS),
        )
    else:
        yield from _outside(
            "Van der Meer's formula for rock was tested",
            (*slope, 1.1, 7),
            (*steepness, *TESTED_STEEPNESS),
            ("the permeability", armour.permeability, 0.1, 0.6),
            ("the density in t/m3", armour.density_t_m3, 2, 3.1),
        )
    if armour.damage_limit and armour.damage_limit > (failed := FAILED_DAMAGE[armour.unit]):
        yield (
            f"A damage limit of {armour.damage_limit:g} makes the armour seem stronger than it is: "
            f"such a layer has failed by {failed}."
        )
    if section.design_storm and sea.mean_period_s > sea.peak_period_s:
        yield "The design storm's mean period is longer than its peak period. Are the two swapped?"
    if armour.unit != "hudson" and armour.steepness_period == "peak":
        yield "The armour's formula was fitted to the mean period. With the peak period it can ask for too little."
    if sea.hs_m > BREAKING_HS_OVER_DEPTH * (depth_m := sea_level_m - section.seabed_level_m):
        yield (
            f"An Hs of {sea.hs_m:.3g} m would break in {depth_m:.3g} m of water. The armour is checked for the "
            "whole of it: give the waves at the toe."
        )


def wall_warnings(section: PlacedSection, wave: LargestWave, action: WallAction) -> Iterator[str]:
    ratio = float(action.height_m / action.wavelength_m)
    yield from _outside(
        "Martín's pressures on the wall were measured", ("H / L", ratio, *TESTED_HEIGHT_OVER_LENGTH)
    )
    iribarren = float(iribarren_number(section.slope_cot, wave_steepness(action.height_m, wave.period_s)))
    if iribarren < LEAST_IRIBARREN:
        yield (
            f"The largest wave's Iribarren number is {iribarren:.3g}. Below {LEAST_IRIBARREN} it may break "
            "against the wall, and Martín's pressures leave out that impact."
        )
    if section.crown_wall and wave.sea_level_m > section.crown_wall.base_level_m:
        yield "The design storm's sea stands above the wall's base, whose buoyancy is left out."


def _head_warnings(section: PlacedSection) -> Iterator[str]:
    if section.part != "head":
        return
    coefficient, factor = section.armour.stability_coefficient, section.mass_factor
    if factor > 1 and coefficient not in _ONLY_OF_TRUNKS:
        yield (
            f"If the KD of {coefficient:g} is a head's, the mass factor of {factor:g} counts the head twice. "
            "Give a trunk's KD, or a mass_factor of 1."
        )
    elif factor <= 1 and coefficient in _ONLY_OF_TRUNKS:
        yield (
            f"The KD of {coefficient:g} is tabulated for a trunk and the mass factor is {factor:g}, so nothing "
            "allows for this being a head."
        )


def _outside(tested: str, *ranges: tuple[str, float | None, float, float]) -> Iterator[str]:
    for name, value, lowest, highest in ranges:
        if value is not None and not lowest <= value <= highest:
            span = f"only at {lowest:g}" if lowest == highest else f"from {lowest:g} to {highest:g}"
            yield f"{tested} with {name} {span}, and here it is {value:.3g}."
