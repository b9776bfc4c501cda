"""The group to which each input belongs, and studies that take some groups from one study and the rest from another."""

from collections.abc import Collection, Mapping
from typing import Any

from riskcalc.coastal.section import Section
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.dam import DamStudy
from riskcalc.failure import FailureMode
from riskcalc.model import Model

Study = DamStudy | BreakwaterStudy
Document = dict[str, Any]

# These move no figure of a hybrid. All hybrids are simulated alike, whatever `sampling` each study had.
INERT = ("guideline", "sampling", "other")


def _by_key(**groups: str) -> dict[str, str]:
    return {key: group for group, keys in groups.items() for key in keys.split()}


_UNREAD = "format kind code name currency latitude longitude scenarios measures confirmed excluded"
# Within a mode or a section that both studies have, each key has a group of its own.
GROUP_OF: Mapping[type[Model], Mapping[str, str]] = {
    DamStudy: _by_key(
        floods="floods flood_shape flood_factor routing_table level_frequency",
        pool_levels="pool_levels normal_level_m seasons",
        outlets="outlets",
        geometry="crest_level_m crest_length_m crest_coefficient foundation_level_m storage_curve dam_type",
        earthquakes="earthquakes earthquake_a500_g",
        failure_modes="failure_modes mode_combination",
        consequences="consequences breach breach_width_m day_share",
        adjustments="adjustments",
        decommissioning="decommissioned",
        settings="max_return_period_years",
        guideline="guideline",
        other=f"{_UNREAD} uncertainty catchment_area_km2",
    ),
    FailureMode: _by_key(
        failure_modes="name loading steps factor", consequences="breach consequences", other="mechanism"
    ),
    BreakwaterStudy: _by_key(
        sea="climate design_storm sea_level_rise_m wave_factor",
        armour="armour slope_cot",
        wall="crown_wall berm_level_m",
        site="seabed_level_m seabed_slope water_density_t_m3 concrete_density_t_m3",
        sections="sections",
        consequences="failure_cost lives_lost_on_failure",
        adjustments="adjustments",
        decommissioning="decommissioned",
        design_life="design_life_years port_use high_economic_index",
        guideline="max_failure_probability social_index",
        sampling="simulation",
        other=f"{_UNREAD} length_m armour_cost_per_m3 wall_cost_per_m3 discount_rate",
    ),
    Section: _by_key(
        sea="climate design_storm wave_factor",
        armour="armour slope_cot mass_factor part",
        wall="crown_wall berm_level_m",
        site="seabed_level_m seabed_slope",
        sections="name",
        consequences="failure_cost",
        other="length_m",
    ),
}
_ROWS: Mapping[str, type[Model]] = {"failure_modes": FailureMode, "sections": Section}


def comparable(study: Study) -> Study:
    """Written in the one way that lets two studies be matched key by key."""
    bare = study.replace(scenarios={}, measures=())
    return bare.with_sections() if isinstance(bare, BreakwaterStudy) else bare


def groups_of(kind: type[Model]) -> list[str]:
    return list(dict.fromkeys(GROUP_OF[kind].values()))


def hybrid(kind: type[Model], before: Document, after: Document, taken: Collection[str]) -> Document:
    """The groups in `taken` as they are in `after`, and the others as in `before`. It may be no valid study."""
    mixed = {}
    for key, group in GROUP_OF[kind].items():
        source = after if group in taken else before
        if key not in source:
            continue
        mixed[key] = source[key]
        if key in _ROWS:
            was, now = ({row["name"]: row for row in side.get(key, ())} for side in (before, after))
            mixed[key] = [
                hybrid(_ROWS[key], was.get(row["name"], row), now.get(row["name"], row), taken)
                for row in source[key]
            ]
    return mixed


def differing_groups(kind: type[Model], before: Document, after: Document) -> list[str]:
    """Of those that can move a figure."""
    unchanged = hybrid(kind, before, after, ())
    return [
        group
        for group in groups_of(kind)
        if group not in INERT and hybrid(kind, before, after, [group]) != unchanged
    ]
