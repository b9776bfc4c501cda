"""Published formulas for rubble-mound breakwaters. Each takes numbers or arrays, which broadcast.

Lengths are in m, periods in s and densities in t/m3. A stability number is Hs / (delta * Dn).
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from riskcalc.formulas import Array

Values: TypeAlias = float | Array

GRAVITY = 9.81
ROCK_PLUNGING = 6.2
ROCK_SURGING = 1.0
# The waves of Van der Meer's tests, and of those of Martín et al.
TESTED_STEEPNESS = (0.01, 0.06)
TESTED_HEIGHT_OVER_LENGTH = (0.03, 0.075)
LEAST_IRIBARREN = 3
BREAKING_HS_OVER_DEPTH = 0.6


def power_law(law: tuple[Values, Values, Values], x: Values) -> Array:
    a, b, c = law
    return _array(a * np.power(x, b) + c)


def deep_water_wavelength_m(period_s: Values) -> Array:
    return _array(GRAVITY / (2 * np.pi) * np.square(period_s))


def airy_wavelength_m(period_s: Values, depth_m: Values) -> Array:
    """Linear theory's dispersion relation, solved to rounding error by Newton's method."""
    deep = 2 * np.pi * depth_m / deep_water_wavelength_m(period_s)
    kh = deep / np.sqrt(np.tanh(deep))  # Eckart's estimate, within 5%
    for _ in range(3):
        tanh = np.tanh(kh)
        kh = kh - (kh * tanh - deep) / (tanh + kh * (1 - tanh * tanh))
    return _array(2 * np.pi * depth_m / kh)


def wave_steepness(height_m: Values, period_s: Values) -> Array:
    return _array(height_m / deep_water_wavelength_m(period_s))


def iribarren_number(slope_cot: Values, steepness: Values) -> Array:
    return _array(1 / (slope_cot * np.sqrt(steepness)))


def van_der_meer_cubes(steepness: Values, waves: Values, damage: Values) -> Array:
    """The stability number of cubes in two layers (1988). `damage` is Nod."""
    return _array((6.7 * np.power(damage, 0.4) * np.power(waves, -0.3) + 1) * np.power(steepness, -0.1))


def van_der_meer_transition(
    slope_cot: Values, permeability: Values, plunging: Values = ROCK_PLUNGING, surging: Values = ROCK_SURGING
) -> Array:
    """The Iribarren number at which waves on rock turn from plunging to surging (1988)."""
    base = plunging / surging * np.power(permeability, 0.31) / np.sqrt(slope_cot)
    return _array(np.power(base, 1 / (permeability + 0.5)))


def van_der_meer_rock(
    steepness: Values,
    waves: Values,
    damage: Values,
    slope_cot: Values,
    permeability: Values,
    plunging: Values = ROCK_PLUNGING,
    surging: Values = ROCK_SURGING,
) -> Array:
    """The stability number of rock (1988). `damage` is S."""
    xi = iribarren_number(slope_cot, steepness)
    plunges = (xi < van_der_meer_transition(slope_cot, permeability, plunging, surging)) | (slope_cot >= 4)
    if_plunging = plunging * np.power(permeability, 0.18) / np.sqrt(xi)
    if_surging = surging * np.power(permeability, -0.13) * np.sqrt(slope_cot) * np.power(xi, permeability)
    return _array(np.where(plunges, if_plunging, if_surging) * np.power(damage / np.sqrt(waves), 0.2))


def hudson(stability_coefficient: Values, slope_cot: Values) -> Array:
    """The stability number of a unit with the coefficient KD."""
    return _array(np.cbrt(stability_coefficient * slope_cot))


def goda_breaking_height_m(period_s: Values, depth_m: Values, seabed_slope: Values) -> Array:
    deep_m = deep_water_wavelength_m(period_s)
    shoaling = 1.5 * np.pi * (1 + 15 * np.power(seabed_slope, 4 / 3))
    return _array(-0.17 * deep_m * np.expm1(-shoaling * depth_m / deep_m))


def losada_run_up_m(height_m: Values, period_s: Values, slope_cot: Values, a: Values, b: Values) -> Array:
    """Above the still water, as Martín et al. take it."""
    xi = iribarren_number(slope_cot, wave_steepness(height_m, period_s))
    return _array(-height_m * a * np.expm1(-b * xi))


def martin_sheet_m(height_m: Values, run_up_m: Values, berm_freeboard_m: Values) -> Array:
    """The thickness of the water on the berm, negative where the wave falls short of it."""
    return _array(height_m * (1 - berm_freeboard_m / run_up_m))


def martin_impact_factor(height_m: Values, run_up_m: Values, slope_cot: Values) -> Array:
    """The dynamic pressure above the berm, over the weight of the water sheet."""
    cos_squared = np.square(slope_cot) / (1 + np.square(slope_cot))
    return _array(2.9 * np.square(run_up_m / height_m) * cos_squared)


def martin_shelter_factor(berm_width_m: Values, wavelength_m: Values) -> Array:
    """The dynamic pressure behind the armour, over that above the berm."""
    return _array(0.8 * np.exp(-10.9 * berm_width_m / wavelength_m))


class WallLoad(NamedTuple):
    """A horizontal force, its moment about the wall's base, and the pressure there."""

    force_kn_m: Array
    moment_knm_m: Array
    base_pressure_kpa: Array

    def uplift_kn_m(self, base_width_m: Values) -> Array:
        """A triangle, which falls to nothing at the landward toe."""
        return self.base_pressure_kpa * (base_width_m / 2)

    def uplift_moment_knm_m(self, base_width_m: Values) -> Array:
        """About the landward toe."""
        return self.base_pressure_kpa * (base_width_m * base_width_m / 3)


def martin_dynamic_load(
    sheet_m: Values,
    impact_factor: Values,
    shelter_factor: Values,
    water_density: Values,
    berm_height_m: Values,
    wall_height_m: Values,
) -> WallLoad:
    """The wave's impact. Heights are above the wall's base."""
    sheet_m = np.maximum(sheet_m, 0)
    upper_kpa = water_density * GRAVITY * impact_factor * sheet_m
    lower_kpa = shelter_factor * upper_kpa
    struck_m = np.minimum(sheet_m, wall_height_m - berm_height_m)
    upper, lower = upper_kpa * struck_m, lower_kpa * berm_height_m
    moment = upper * (berm_height_m + struck_m / 2) + lower * (berm_height_m / 2)
    return WallLoad(_array(upper + lower), _array(moment), _array(lower_kpa))


def martin_pseudo_hydrostatic_load(
    sheet_m: Values,
    pressure_factor: Values,
    water_density: Values,
    berm_height_m: Values,
    wall_height_m: Values,
) -> WallLoad:
    """The water that stands against the wall as the wave falls back. Heights are above the wall's base."""
    head_m = np.maximum(berm_height_m + sheet_m, 0)
    wet_m = np.minimum(head_m, wall_height_m)
    gradient = water_density * GRAVITY * pressure_factor
    force = gradient * wet_m * (head_m - wet_m / 2)
    moment = gradient * wet_m * wet_m * (head_m / 2 - wet_m / 3)
    return WallLoad(_array(force), _array(moment), _array(gradient * head_m))


def _array(values: Any) -> Array:
    return np.asarray(values, dtype=float)
