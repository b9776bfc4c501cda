"""The working behind losses built from receptors, with the methods for loss of life side by side."""

from typing import Any

from riskcalc import flood_harm
from riskcalc.consequences import Consequences
from riskcalc.receptors import MappedFlood, Receptor


def receptor_table(given: Consequences) -> list[dict[str, Any]]:
    """A row of plain JSON for each receptor, mapped flood and season, for a breach. Empty for typed curves.

    Each has `receptor`, `season` (null for all year), the mapped flood (`peak_flow_m3s`, `depth_m`,
    `velocity_m_s`, `arrival_hours`, `width_m`), SUFRI's `severity` (null if dry), DEFRA's `hazard` and
    `vulnerability`, `damage_share` and `damage`; and `day` and `night`, each with `people`, `warning_hours`,
    `sufri_rate`, `defra_injured`, and for each method its lives with and without failure, such as `sufri_lives`
    and `sufri_lives_no_failure`. Lives and damage are after the study's factors.
    """
    return [
        _row(given, receptor, flood, season)
        for receptor in given.receptors
        for flood in receptor.mapped_floods
        for season in _seasons(receptor)
    ]


def _seasons(receptor: Receptor) -> list[str | None]:
    return [row.season for row in receptor.seasons] or [None]


def _row(given: Consequences, receptor: Receptor, flood: MappedFlood, season: str | None) -> dict[str, Any]:
    there = receptor.in_season(season)
    defra = given.defra(receptor, flood, failed=True)

    def period(people: float, night: bool) -> dict[str, float]:
        def rate(method: str, failed: bool) -> float:
            return given.death_rate(method, receptor, flood, night=night, failed=failed)

        counted = people * given.lives_factor
        return {
            "people": people,
            "warning_hours": given.warning_hours(flood, night=night, failed=True),
            "sufri_rate": rate("sufri", True),
            "sufri_lives": counted * rate("sufri", True),
            "defra_injured": people * defra.injured,
            "defra_lives": counted * defra.rate,
            "fd2321_lives": counted * rate("fd2321", True),
            "sufri_lives_no_failure": counted * rate("sufri", False),
            "defra_lives_no_failure": counted * rate("defra", False),
            "fd2321_lives_no_failure": counted * rate("fd2321", False),
        }

    return {
        "receptor": receptor.name,
        "season": season,
        **flood._asdict(),
        "severity": given.severity(receptor, flood),
        "hazard": defra.hazard,
        "vulnerability": defra.vulnerability,
        "damage_share": flood_harm.damage_share(receptor, flood.depth_m, given.depth_damage),
        "damage": given.flood_damage(receptor, flood) * there.damage_factor * given.damage_factor,
        "day": period(there.people, False),
        "night": period(there.night_people or 0.0, True),
    }
