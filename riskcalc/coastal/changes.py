"""What each change does to a breakwater. A change that does not fit raises a StudyError."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from riskcalc.coastal.section import CrownWall, Section
from riskcalc.distributions import scaled_number
from riskcalc.errors import Problem, quote, refusal, refuse_any, unknown
from riskcalc.measures import ArmourMass, EnlargeWall, RaiseWall, Scale
from riskcalc.variants import ChangeFunctions

if TYPE_CHECKING:
    from riskcalc.coastal.study import BreakwaterStudy

# Results are rounded, so that 15.8 + 0.1 is the 15.9 that someone would type.
_DECIMALS = 9


def set_armour_mass(study: BreakwaterStudy, change: ArmourMass) -> BreakwaterStudy:
    """The diameter is scaled with its spread, so that a unit of mean size and density has this mass."""

    def alter(section: Section) -> Section:
        armour = section.armour
        diameter_m = (change.mass_t / (armour.density_t_m3 or study.concrete_density_t_m3)) ** (1 / 3)
        diameter = scaled_number(armour.nominal_diameter_m, diameter_m / armour.nominal_diameter_m)
        return section.replace(armour=armour.replace(nominal_diameter_m=diameter))

    return _in_sections(study, change.section, alter)


def enlarge_wall(study: BreakwaterStudy, change: EnlargeWall) -> BreakwaterStudy:
    return _in_walls(
        study,
        change.section,
        lambda wall: wall.replace(area_m2=round(wall.area_m2 + change.area_m2, _DECIMALS)),
    )


def raise_wall(study: BreakwaterStudy, change: RaiseWall) -> BreakwaterStudy:
    def alter(wall: CrownWall) -> CrownWall:
        if change.thickness_m > wall.base_width_m:
            raise refusal(
                "thickness_m", f"That is thicker than the wall's base, {quote(wall.base_width_m)} m."
            )
        added_m2 = change.by_m * change.thickness_m
        moment = wall.area_m2 * wall.lever_arm_m + added_m2 * (wall.base_width_m - change.thickness_m / 2)
        return wall.replace(
            top_level_m=round(wall.top_level_m + change.by_m, _DECIMALS),
            area_m2=round(wall.area_m2 + added_m2, _DECIMALS),
            lever_arm_m=round(moment / (wall.area_m2 + added_m2), _DECIMALS),
        )

    return _in_walls(study, change.section, alter)


def sea_level_rise_m(study: BreakwaterStudy, rise_m: float) -> BreakwaterStudy:
    study = study.replace(sea_level_rise_m=round(study.sea_level_rise_m + rise_m, _DECIMALS))
    refuse_any(Problem("", problem.message) for problem in study.section_problems())
    return study


def scale_waves(study: BreakwaterStudy, factor: float) -> BreakwaterStudy:
    return study.replace(wave_factor=round(study.wave_factor * factor, _DECIMALS))


def scale_lives(study: BreakwaterStudy, change: Scale) -> BreakwaterStudy:
    return study.replace(lives_lost_on_failure=_times(study.lives_lost_on_failure, change))


def scale_damage(study: BreakwaterStudy, change: Scale) -> BreakwaterStudy:
    sections = tuple(each.replace(failure_cost=_times(each.failure_cost, change)) for each in study.sections)
    return study.replace(failure_cost=_times(study.failure_cost, change), sections=sections)


def decommission(study: BreakwaterStudy, _: bool) -> BreakwaterStudy:
    return study.replace(decommissioned=True)


BREAKWATER_CHANGES: ChangeFunctions = {
    "set_armour_mass": set_armour_mass,
    "enlarge_wall": enlarge_wall,
    "raise_wall": raise_wall,
    "sea_level_rise_m": sea_level_rise_m,
    "scale_waves": scale_waves,
    "scale_lives": scale_lives,
    "scale_damage": scale_damage,
    "decommission": decommission,
}


def _times(loss: float | None, change: Scale) -> float | None:
    if change.season is not None:
        raise refusal("season", "A breakwater has no seasons.")
    return None if loss is None else loss * change.factor


def _in_sections(
    study: BreakwaterStudy, name: str | None, alter: Callable[[Section], Section]
) -> BreakwaterStudy:
    study = study.with_sections()
    names = [section.name for section in study.sections]
    if name not in (None, *names):
        raise refusal("section", unknown("section", str(name), names))
    return study.replace(
        sections=tuple(alter(old) if name in (None, old.name) else old for old in study.sections)
    )


def _in_walls(
    study: BreakwaterStudy, name: str | None, alter: Callable[[CrownWall], CrownWall]
) -> BreakwaterStudy:
    def alter_section(section: Section) -> Section:
        if section.crown_wall is None:
            if name is not None:
                raise refusal("section", f"Section {quote(name)} has no crown wall.")
            return section
        wall = alter(section.crown_wall)
        refuse_any(Problem("", problem.message) for problem in CrownWall._conflicts(dict(wall)))
        return section.replace(crown_wall=wall)

    if not any(section.crown_wall for section in study.with_sections().sections):
        raise refusal("", "No section has a crown wall.")
    return _in_sections(study, name, alter_section)
