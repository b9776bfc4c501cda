"""How many of the simulated storms lie outside the tests from which a formula was fitted."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from riskcalc.coastal import formulas, margins
from riskcalc.coastal.storms_met import StormsMet
from riskcalc.coastal.study import PlacedSection
from riskcalc.text import percent

# Fewer storms than this are no cause for a warning.
_LEAST_SHARE = 0.001


def storm_warnings(section: PlacedSection, met: StormsMet) -> Iterator[str]:
    for storms, finding in _conditions(section, met):
        if (share := float(np.mean(storms))) >= _LEAST_SHARE:
            yield f"In {percent(share)} of the simulated storms, {finding}."


def _conditions(section: PlacedSection, met: StormsMet) -> Iterator[tuple[Any, str]]:
    sea, wave = met.sea, met.wave
    if section.armour.unit != "hudson":
        steepness = margins.armour_steepness(section, sea)
        yield _outside(steepness, formulas.TESTED_STEEPNESS, "the wave steepness", "Van der Meer's")
    yield (
        sea.hs_m > formulas.BREAKING_HS_OVER_DEPTH * (wave.sea_level_m - section.seabed_level_m),
        "Hs would break in the depth at the toe, and the armour is still checked for the whole of it",
    )
    if wall := section.crown_wall:
        action = margins.wall_action(section, wall, wave)
        loaded = action.pseudo_hydrostatic.force_kn_m > 0
        ratio = action.height_m / action.wavelength_m
        outside, finding = _outside(
            ratio, formulas.TESTED_HEIGHT_OVER_LENGTH, "H / L at the wall", "Martín's"
        )
        yield loaded & outside, finding
        steepness = formulas.wave_steepness(action.height_m, wave.period_s)
        yield (
            (action.sheet_m > 0)
            & (formulas.iribarren_number(section.slope_cot, steepness) < formulas.LEAST_IRIBARREN),
            "the largest wave tops the berm and may break against the wall, "
            "an impact that Martín's pressures leave out",
        )
        yield (
            wave.sea_level_m > wall.base_level_m,
            "the sea stands above the wall's base, whose buoyancy is left out",
        )


def _outside(values: Any, tested: tuple[float, float], what: str, whose: str) -> tuple[Any, str]:
    low, high = tested
    return (values < low) | (values > high), f"{what} is outside the {low:g} to {high:g} of {whose} tests"
