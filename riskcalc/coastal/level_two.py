"""Level II: FORM for each mode and sector, on one storm. See docs/coastal.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # which loads `special` at its first use

from riskcalc.coastal import margins
from riskcalc.coastal.climate import Climate
from riskcalc.coastal.formulas import Values
from riskcalc.coastal.margins import Life
from riskcalc.coastal.results import FormMode, FormSector, SectionForm
from riskcalc.coastal.storms import (
    STORM_VARIABLES,
    SeaDraws,
    WaveDraws,
    largest_wave,
    sea_state,
    sector_probabilities,
)
from riskcalc.coastal.study import BreakwaterStudy, PlacedSection
from riskcalc.errors import StudyError
from riskcalc.form import FormResult, probability_of, solve_form
from riskcalc.formulas import Array

# One storm in a thousand million: over 200 years, a 500th of the ROM's strictest limit.
NEGLIGIBLE_INDEX = 6.0
# Sectors that did not converge are left out only if together they can add no more than this share.
_MOST_UNSOLVED_SHARE = 0.01
LOADS = ("dynamic", "pseudo_hydrostatic")
_WALL_MODES = ("sliding", "overturning")
_UNREAD_BY_WALL = ("name", "part", "length_m", "mass_factor", "armour", "failure_cost")
# The inputs of the structure that each mode reads, and the key of each variable in a design point.
_INPUTS = {
    "armour": ("concrete_density", "rock_density", "relative_density", "nominal_diameter"),
    "sliding": ("concrete_density", "friction"),
    "overturning": ("concrete_density",),
}
_WITH_UNIT = {
    "concrete_density": "concrete_density_t_m3",
    "rock_density": "rock_density_t_m3",
    "nominal_diameter": "nominal_diameter_m",
}


def level_two(study: BreakwaterStudy) -> tuple[SectionForm, ...]:
    """One for each section that has a climate."""
    study = study.adjusted()
    life_years, forms = study.life_years, []
    walls: dict[str, dict[str, FormMode]] = {}  # sections often differ only in their armour
    for section in study.placed_sections():
        if climate := section.climate:
            modes = {"armour": _form_mode(section, climate, "armour", life_years)}
            if section.crown_wall:
                if (key := _wall_key(section)) not in walls:
                    walls[key] = {
                        mode: _form_mode(section, climate, mode, life_years) for mode in _WALL_MODES
                    }
                modes |= walls[key]
            forms.append(_section_form(section.name, modes))
    return tuple(forms)


def _wall_key(section: PlacedSection) -> str:
    """All that a wall's modes can depend on. Written out, since an uncertain number equals its mean."""
    read = (value for name, value in vars(section).items() if name not in _UNREAD_BY_WALL)
    return repr([value.document() if hasattr(value, "document") else value for value in read])


@dataclass(frozen=True)
class StormLimitState:
    """One mode, and for the wall one of its `LOADS`, in one storm from one sector."""

    section: PlacedSection
    climate: Climate
    sector: int
    mode: str
    load: str = ""

    @property
    def variables(self) -> tuple[str, ...]:
        storm = SeaDraws._fields if self.mode == "armour" else STORM_VARIABLES
        return (
            *storm,
            *(name for name in margins.uncertain_inputs(self.section) if name in _INPUTS[self.mode]),
        )

    def __call__(self, points: Array) -> Array:
        """(resistance - demand) / (resistance + demand), which fails where the margin does.

        The margin itself would lead a search towards a light wall in a storm that never reaches it.
        """
        resistance, demand, _ = self._evaluate(points)
        return np.asarray((resistance - demand) / np.where(demand == 0, resistance, resistance + demand))

    def values_at(self, point: Sequence[float]) -> dict[str, float]:
        values = self._evaluate(np.array([point]))[2]
        return {_WITH_UNIT.get(name, name): float(np.ravel(value)[0]) for name, value in values.items()}

    def _evaluate(self, points: Array) -> tuple[Values, Values, dict[str, Values]]:
        section, normals = self.section, dict(zip(self.variables, points.T, strict=True))
        drawn: dict[str, Values] = {
            name: number.distribution.quantile(scipy.special.ndtr(normals[name]))
            for name, number in margins.uncertain_inputs(section).items()
            if name in normals
        }
        life = Life.of(section, drawn)
        offshore = sea_state(self.climate, self.sector, SeaDraws.from_normals(normals))
        sea = offshore.reaching(section.wave_factor)
        values = {**sea._asdict(), **drawn}
        if self.mode == "armour" or not (wall := section.crown_wall):
            needed_t = margins.needed_mass_t(section, margins.armour_demand_m(section, sea), life)
            return life.unit_mass_t, needed_t, values
        wave = largest_wave(self.climate, offshore, WaveDraws.from_normals(normals))
        wave = wave.reaching(section.wave_factor, section.sea_level_rise_m)
        action = margins.wall_action(section, wall, wave)
        values |= {
            "sea_level_m": wave.sea_level_m,
            "wave_height_m": action.height_m,
            "wave_period_s": wave.period_s,
        }
        load, weight = getattr(action, self.load), life.wall_weight_kn_m(wall)
        if self.mode == "sliding":
            return life.friction * weight, margins.sliding_demand_kn_m(wall, load, life.friction), values
        return wall.lever_arm_m * weight, margins.overturning_demand_knm_m(wall, load), values


def _section_form(name: str, modes: dict[str, FormMode]) -> SectionForm:
    known = [mode.life_probability for mode in modes.values() if mode.life_probability is not None]
    if len(known) < len(modes):
        return SectionForm(name, modes, None)
    return SectionForm(name, modes, (max(known), max(*known, _any_of(known))))


def _form_mode(section: PlacedSection, climate: Climate, mode: str, life_years: int) -> FormMode:
    sectors, yearly, unsolved = [], 0.0, 0.0
    for index, weight in enumerate(sector_probabilities(climate).tolist()):
        loads = ("",) if mode == "armour" else LOADS
        state, result = _governing([StormLimitState(section, climate, index, mode, load) for load in loads])
        sectors.append(_form_sector(state, result))
        if result.probability is None:
            unsolved += weight * _most_probability(result)
        else:
            yearly += weight * result.probability
    if unsolved > max(_MOST_UNSOLVED_SHARE * yearly, probability_of(NEGLIGIBLE_INDEX)):
        return FormMode(None, None, tuple(sectors))
    yearly = min(yearly, 1.0)
    return FormMode(yearly, _any_of([yearly] * life_years), tuple(sectors))


def _governing(states: list[StormLimitState]) -> tuple[StormLimitState, FormResult]:
    """The load whose failure is nearest. One that did not converge governs if it might be."""
    solved, reach = [], NEGLIGIBLE_INDEX
    for state in states:
        result = _solve(state, reach)
        solved.append((state, result))
        if result.reliability_index is not None and result.reliability_index > 1:
            reach = result.reliability_index  # a failure further out would not govern
    return max(solved, key=lambda pair: _most_probability(pair[1]))


def _solve(state: StormLimitState, reach: float) -> FormResult:
    """The search goes to storms far rarer than Level III draws. Where a law breaks down there, it goes less far."""
    note = ""
    for share in (1, 0.85, 0.7, 0.5):
        try:
            result = solve_form(state, len(state.variables), share * reach)
        except StudyError as error:
            note = f"The search met a storm in which a law does not hold. {error}"
            continue
        if note and result.status in ("negligible", "certain"):
            return FormResult("not_converged", least_index=result.least_index, note=note)
        return result
    return FormResult("not_converged", note=note)


def _most_probability(result: FormResult) -> float:
    if result.probability is not None:
        return result.probability
    return 1.0 if result.least_index is None else probability_of(result.least_index)


def _form_sector(state: StormLimitState, result: FormResult) -> FormSector:
    notes = {
        "converged": f"The {state.load.replace('_', '-')} load governs." if state.load else "",
        "negligible": f"Negligible: no failure within an index of {NEGLIGIBLE_INDEX:g}.",
        "certain": f"Certain to fail: no survival within an index of -{NEGLIGIBLE_INDEX:g}.",
        "not_converged": f"FORM did not converge. {result.note}",
    }
    point = result.design_point
    return FormSector(
        sector=state.climate.sectors[state.sector].name,
        converged=result.status != "not_converged",
        reliability_index=result.reliability_index,
        probability=result.probability,
        design_point=state.values_at(point) if point else {},
        shares=dict(zip(state.variables, result.shares, strict=True)) if point else {},
        note=notes[result.status],
    )


def _any_of(probabilities: list[float]) -> float:
    """That at least one of independent events happens, exact also for the very rare."""
    if max(probabilities) >= 1:
        return 1.0
    return -math.expm1(sum(math.log1p(-probability) for probability in probabilities)) + 0.0
