"""Doubts about a breakwater."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from riskcalc.coastal.climate import Climate
from riskcalc.coastal.formulas import GRAVITY, power_law
from riskcalc.doubts.doubt import Doubt
from riskcalc.errors import quote

if TYPE_CHECKING:
    from riskcalc.coastal.study import BreakwaterStudy, PlacedSection

DENSITY_TOLERANCE = 0.1
# The damage at which Van der Meer counts a layer as failed: Nod of cubes, and S of rock on the flattest slopes.
FAILED_DAMAGE = {"cube": 2, "rock": 17}
_LEAST_STABILITY_NUMBER = 0.8  # armour is designed for about 2
_HEAVIEST_T = 250
_STEEPNESS = (0.002, 0.1)
_STORM_HOURS = (0.25, 500)
_SCALES_ABOVE = 3  # a sector's location plus this many scales is a storm of some decades


def breakwater_doubts(study: BreakwaterStudy) -> Iterator[Doubt]:
    ranges = {
        "water_density_t_m3": (study.water_density_t_m3, 0.99, 1.1),
        "concrete_density_t_m3": (study.concrete_density_t_m3, 1.8, 3.3),
        "design_life_years": (study.life_years, 5, math.inf),
        "max_failure_probability": (study.failure_limit, 0, 0.5),
        "sea_level_rise_m": (study.sea_level_rise_m, -1, 3),
    }
    for key, (value, least, most) in ranges.items():
        yield from _unusual(key, key, value, least, most)
    for index, section in enumerate(study.placed_sections()):
        field = study.path_of(index) or "sections[0]"
        hs_m, sea_level_m = _large_storm(section)
        yield from _of_storms(section, field)
        yield from _of_armour(section, f"{field}.armour", hs_m)
        yield from _of_wall(section, f"{field}.crown_wall", hs_m, sea_level_m)


def _unusual(key: str, field: str, value: float | None, least: float, most: float) -> Iterator[Doubt]:
    if value is not None and not least <= value <= most:
        message = f"{value:,.6g} is hard to believe for {key}. Is it in that unit?"
        yield Doubt.of(key, field, [value], message)


def _large_storm(section: PlacedSection) -> tuple[float, float]:
    """Its Hs before any shelter, and its sea level."""
    if climate := section.climate:
        laws = (sector.hs_gev for sector in climate.sectors if sector.probability)
        return max(location + _SCALES_ABOVE * scale for location, scale, _ in laws), climate.level_gev[0]
    assert section.design_storm is not None
    return section.design_storm.hs_m, section.design_storm.sea_level_m


def _of_storms(section: PlacedSection, field: str) -> Iterator[Doubt]:
    seas = {}
    if storm := section.design_storm:
        seas["design_storm"] = (storm.hs_m, storm.peak_period_s, storm.mean_period_s)
    if climate := section.climate:
        hs_m = max(climate.sectors, key=lambda sector: sector.probability).hs_gev[0]
        periods_s = (
            float(power_law(law.mean, hs_m)) for law in (climate.peak_period_s, climate.mean_period_s)
        )
        seas["climate"] = (hs_m, next(periods_s), next(periods_s))
        yield from _of_durations(climate, f"{field}.climate")
    for key, (hs_m, peak_s, mean_s) in seas.items():
        steepness = math.tau * hs_m / (GRAVITY * mean_s**2)
        if not (_STEEPNESS[0] <= steepness <= _STEEPNESS[1] and mean_s <= peak_s <= 2 * mean_s):
            yield Doubt.of(
                "periods",
                f"{field}.{key}",
                [hs_m, peak_s, mean_s],
                f"No sea has an Hs of {hs_m:.3g} m with a peak period of {peak_s:.3g} s and a mean period of "
                f"{mean_s:.3g} s. Are two of them swapped, or in another unit?",
            )


def _of_durations(climate: Climate, field: str) -> Iterator[Doubt]:
    for sector in (sector for sector in climate.sectors if sector.probability):
        hours = float(power_law(sector.duration_scale_h, sector.hs_gev[0]))
        if not _STORM_HOURS[0] <= hours <= _STORM_HOURS[1]:
            message = f"A usual storm of the sector {quote(sector.name)} would last {hours:,.4g} hours."
            yield Doubt.of("duration", field, [hours], message)
            return


def _of_armour(section: PlacedSection, field: str, hs_m: float) -> Iterator[Doubt]:
    armour, name = section.armour, quote(section.name)
    density = float(armour.density_t_m3 or section.concrete_density_t_m3)
    implied, diameter_m = density / section.water_density_t_m3 - 1, float(armour.nominal_diameter_m)
    if armour.relative_density and armour.relative_density > implied * (1 + DENSITY_TOLERANCE):
        yield Doubt.of(
            "relative-density",
            f"{field}.relative_density",
            [armour.relative_density, implied],
            f"The armour of {name} has a relative density of {armour.relative_density:.3g}, but its density and "
            f"the water's give {implied:.3g}.",
        )
    mass_t = density * diameter_m**3
    if mass_t > _HEAVIEST_T or hs_m < _LEAST_STABILITY_NUMBER * implied * diameter_m:
        yield Doubt.of(
            "armour-size",
            f"{field}.nominal_diameter_m",
            [diameter_m, density, hs_m],
            f"Units of {mass_t:,.4g} t at {name} are far too large for waves of {hs_m:.3g} m. "
            "Are both the diameter and the waves in metres?",
        )
    yield from _unusual("density_t_m3", f"{field}.density_t_m3", armour.density_t_m3, 1.8, 3.3)
    yield from _unusual(
        "stability_coefficient", f"{field}.stability_coefficient", armour.stability_coefficient, 0, 35
    )
    if armour.damage_limit and armour.damage_limit > FAILED_DAMAGE[armour.unit]:
        message = f"The armour of {name} has failed long before a damage of {quote(armour.damage_limit)}."
        yield Doubt.of("damage-limit", f"{field}.damage_limit", [armour.damage_limit], message)


def _of_wall(section: PlacedSection, field: str, hs_m: float, sea_level_m: float) -> Iterator[Doubt]:
    if (wall := section.crown_wall) is None:
        return
    name, above_m = quote(section.name), wall.berm_level_m - sea_level_m
    if above_m > 3 * hs_m + 5:
        yield Doubt.of(
            "wall-levels",
            field,
            [wall.berm_level_m, sea_level_m, hs_m],
            f"The berm of {name} stands {above_m:,.4g} m above the sea, out of reach of waves of {hs_m:.3g} m. "
            "Are they in one unit, and on one datum?",
        )
    widest_m, height_m = max(wall.base_width_m, wall.berm_width_m), wall.top_level_m - wall.base_level_m
    if widest_m > max(20, 2 * height_m):
        message = (
            f"A width of {quote(widest_m)} m does not fit the wall of {name}, which is {height_m:.3g} m high."
        )
        yield Doubt.of("wall-width", field, [widest_m, height_m], message)
    yield from _unusual("friction", f"{field}.friction", wall.friction, 0, 1)
