"""A breakwater's results as words."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.inventory.numerals import localised
from portfolio.reports.figures import UNKNOWN, quantity
from portfolio.reports.wording import IN_PART_LOOK, LeftOut, badge, is_in_part
from riskcalc.coastal.results import AS_TOLERABILITY, MODES, RomVerdict

MARGIN_UNITS = {"armour": "t", "sliding": "kN/m", "overturning": "kNm/m"}
_MODES = {
    "armour": gettext_lazy("Armour"),
    "sliding": gettext_lazy("Wall sliding"),
    "overturning": gettext_lazy("Wall overturning"),
}
_ROM_BADGES = {
    "meets": ("good", gettext_lazy("Meets the ROM"), "✓"),
    "fails": ("alert", gettext_lazy("Fails the ROM"), "▲"),
    "undecided": ("watch", gettext_lazy("Undecided"), "?"),
}
# The keys of results, less their units, in the order in which they are shown.
_QUANTITIES = {
    "hs": gettext_lazy("Significant wave height"),
    "hs_noise": gettext_lazy("Noise on wave height"),
    "peak_period": gettext_lazy("Peak period"),
    "mean_period": gettext_lazy("Mean period"),
    "waves": gettext_lazy("Number of waves"),
    "duration": gettext_lazy("Storm's duration"),
    "sea_level": gettext_lazy("Sea level"),
    "largest_wave": gettext_lazy("Largest wave, before breaking"),
    "largest_wave_period": gettext_lazy("Largest wave's period"),
    "wave_height": gettext_lazy("Largest wave's height"),
    "wave_period": gettext_lazy("Largest wave's period"),
    "highest_hs": gettext_lazy("Highest Hs of the life"),
    "highest_wave": gettext_lazy("Highest wave of the life"),
    "highest_run_up": gettext_lazy("Highest run-up of the life"),
    "highest_sea_level": gettext_lazy("Highest sea level of the life"),
    "concrete_density": gettext_lazy("Concrete density"),
    "rock_density": gettext_lazy("Rock density"),
    "relative_density": gettext_lazy("Relative density"),
    "nominal_diameter": gettext_lazy("Nominal diameter"),
    "friction": gettext_lazy("Friction"),
    "depth": gettext_lazy("Depth at the toe"),
    "wavelength": gettext_lazy("Wavelength"),
    "breaking_height": gettext_lazy("Breaking height"),
    "height": gettext_lazy("Wave height at the toe"),
    "run_up": gettext_lazy("Run-up"),
    "sheet": gettext_lazy("Water sheet at the wall"),
    "impact_factor": gettext_lazy("Impact factor"),
    "shelter_factor": gettext_lazy("Berm's shelter factor"),
    "pressure_factor": gettext_lazy("Pseudo-hydrostatic factor"),
    "wall_weight": gettext_lazy("Wall's weight"),
    "dynamic_force": gettext_lazy("Dynamic force"),
    "dynamic_moment": gettext_lazy("Dynamic moment"),
    "dynamic_base_pressure": gettext_lazy("Dynamic base pressure"),
    "dynamic_uplift": gettext_lazy("Dynamic uplift"),
    "pseudo_hydrostatic_force": gettext_lazy("Pseudo-hydrostatic force"),
    "pseudo_hydrostatic_moment": gettext_lazy("Pseudo-hydrostatic moment"),
    "pseudo_hydrostatic_base_pressure": gettext_lazy("Pseudo-hydrostatic base pressure"),
    "pseudo_hydrostatic_uplift": gettext_lazy("Pseudo-hydrostatic uplift"),
}
# The longest ending first.
_UNITS = {
    "knm_m": "kNm/m",
    "kn_m": "kN/m",
    "t_m3": "t/m³",
    "kpa": "kPa",
    "m": "m",
    "s": "s",
    "t": "t",
    "h": "h",
}


def chance(fraction: float | None) -> str:
    """A percentage to three significant figures, never rounded up to certainty."""
    if fraction is None:
        return UNKNOWN
    if 0.9995 <= fraction < 1:
        return localised(">99.9%")
    return localised(
        f"{np.format_float_positional(100 * fraction, precision=3, fractional=False, trim='-')}%"
    )


def life_chance(row: Mapping[str, Any]) -> str:
    """Of a work, a section, a mode or a design. Where no simulated life failed, only a bound is known."""
    if row["life_failure_probability"] == 0 and row["interval"][1]:
        return _("at most %(bound)s") % {"bound": chance(row["interval"][1])}
    return chance(row["life_failure_probability"])


def life_interval(row: Mapping[str, Any]) -> str:
    if not row["interval"] or not row["interval"][1]:
        return UNKNOWN
    if row["life_failure_probability"] == 0:
        return _("no life failed")
    return _("%(low)s to %(high)s") % {"low": chance(row["interval"][0]), "high": chance(row["interval"][1])}


def as_given(value: float | Mapping[str, Any]) -> str:
    """A number, or a distribution by its mean or its range. A row's may be one that no study accepts."""
    if not isinstance(value, Mapping):
        return quantity(value)
    given = {key: quantity(number) for key, number in value.items() if isinstance(number, int | float)}
    if "mean" in given:
        return _("%(mean)s on average") % given
    return _("%(low)s to %(high)s") % given if {"low", "high"} <= given.keys() else UNKNOWN


def _rom_look(verdict: str, left_out: LeftOut) -> tuple[str, Any, str]:
    if is_in_part(AS_TOLERABILITY[cast(RomVerdict, verdict)], left_out):
        return IN_PART_LOOK[0], _("Meets the ROM, partly covered"), IN_PART_LOOK[1]
    return _ROM_BADGES[verdict]


def rom_badge(verdict: str, left_out: LeftOut) -> SafeString:
    return badge(*_rom_look(verdict, left_out))


def rom_label(verdict: str, left_out: LeftOut) -> str:
    return str(_rom_look(verdict, left_out)[1])


def mode_label(mode: str) -> str:
    return str(_MODES[mode])


def margin_unit(mode: str) -> str:
    return MARGIN_UNITS[mode]


def in_mode_order(by_mode: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """The database does not keep the order of a result's keys."""
    return [(mode, by_mode[mode]) for mode in MODES if mode in by_mode]


def quantity_label(key: str) -> str:
    """A key such as `peak_period_s`, with the unit in which it ends."""
    stem, unit = _stem_and_unit(key)
    name = str(_QUANTITIES.get(stem) or stem.replace("_", " ").capitalize())
    return f"{name} ({unit})" if unit else name


def in_quantity_order(by_key: Mapping[str, Any]) -> list[tuple[str, Any]]:
    places = {stem: place for place, stem in enumerate(_QUANTITIES)}
    return sorted(by_key.items(), key=lambda item: places.get(_stem_and_unit(item[0])[0], len(places)))


def _stem_and_unit(key: str) -> tuple[str, str]:
    for ending, unit in _UNITS.items():
        if key.endswith(f"_{ending}"):
            return key.removesuffix(f"_{ending}"), unit
    return key, ""


def largest_first(by_name: Mapping[str, float]) -> list[tuple[str, float]]:
    return sorted(by_name.items(), key=lambda item: -abs(item[1]))
