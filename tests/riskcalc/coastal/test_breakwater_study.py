"""What a breakwater's study refuses, what its changes do, and what its fingerprint holds."""

import math
import re
from pathlib import Path

import pytest
import yaml

from riskcalc import assess, dump_study, parse_breakwater, parse_study
from tests.support.breakwaters import STORM, laredo, laredo_document, lives, problems_of, section, work


def edited(path, value):
    document = part = laredo_document()
    *parents, key = (int(step) if step.isdigit() else step for step in re.findall(r"\w+", path))
    for parent in parents:
        part = part[parent]
    part[key] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "field", "words"),
    [
        ("crown_wall.berm_level_m", 16, "", "above the wall's top"),
        ("crown_wall.base_level_m", 14, "", "above the berm"),
        ("crown_wall.base_level_m", -9, "", "below the seabed"),
        ("crown_wall.area_m2", 200, "", "at most 102.9 m2"),
        ("crown_wall.lever_arm_m", 11, "", "less than the base's width"),
        ("crown_wall.friction.cov", -0.1, "", "-0.1"),
        ("armour.nominal_diameter_m.cov", 2, "", "Narrow it"),
        ("armour.nominal_diameter_m", math.nan, "", "NaN"),
        ("armour.nominal_diameter_m", 32, "", "to 10 m"),
        ("climate.sectors[0].hs_gev", [2, 65, 0], "", "The scale must be"),
        ("armour.unit", "rock", "armour.permeability", "needs this"),
        ("armour.stability_coefficient", 7, "", "does not use this"),
        ("armour", None, "", "or else sections"),
        ("concrete_density_t_m3", 1, "", "would float"),
        ("seabed_level_m", 5, "", "not below the sea"),
        ("slope_cot", None, "", "required"),
        ("berm_level_m", 12, "", "takes its berm's level"),
        ("design_life_years", None, "", "port_use"),
        ("max_failure_probability", 1, "", "below 1"),
        ("climate", None, "", "at least a design_storm"),
        ("climate.sectors[4].probability", 0.3, "climate.sectors", "far from 1"),
        ("climate.sectors[1].name", "N", "", "'N'"),
        ("climate.sectors[0].hs_gev", [2, -0.5, 0], "climate.sectors[0].hs_gev[1]", "-0.5"),
        ("climate.sectors[0].hs_gev", [276, 0.5, 0], "", "at most 30 m"),
        ("climate.peak_period_s.sd", [-2.3, -0.17, 0], "", "0 or more"),
        ("climate.mean_period_s.mean", [4, 5000, 0], "", "finite"),
        ("climate.sectors[2].duration_shape", [0, 1, 0], "", "sector 'NE'"),
        ("simulation.max_lives", 10, "", "not 10"),
    ],
)
def test_the_impossible_is_refused_by_name(path, value, field, words):
    assert words in problems_of(parse_breakwater, edited(path, value))[field or path]


def test_sections_are_named_once_and_hold_their_own_armour():
    assert "sections[1].name" in problems_of(work, section("a"), section("a"))
    assert "belongs in each" in problems_of(laredo, sections=[section("a")])["armour"]
    assert "sections[1].crown_wall.base_level_m" in problems_of(
        work, section("a"), section("b", seabed_level_m=7)
    )


@pytest.mark.parametrize(
    ("use", "high", "index", "years", "limit"),
    [
        ("commercial", False, 4.9, 50, 0.2),
        ("industrial", False, 5, 25, 0.1),
        ("industrial", True, 20, 50, 0.01),
        ("marina", True, 30, 25, 0.0001),
    ],
)
def test_the_rom_sets_the_life_and_the_limit(use, high, index, years, limit):
    unset = {"design_life_years": None, "max_failure_probability": None}
    study = laredo(port_use=use, high_economic_index=high, social_index=index, **unset)
    assert (study.life_years, study.failure_limit) == (years, limit)


def changed(*changes, **keys):
    sections = section("trunk", failure_cost=10), section("head", 2.8, wall=False, part="head")
    return work(*sections, scenarios={"later": list(changes)}, **keys).variant("later")


def test_a_new_mass_keeps_the_units_relative_spread():
    trunk, head = changed({"set_armour_mass": {"mass_t": 50, "section": "head"}}).placed_sections()
    diameter = head.armour.nominal_diameter_m
    assert (2.35 * diameter**3, diameter.distribution.keys.cov) == (pytest.approx(50), 0.03)
    assert (trunk.armour.nominal_diameter_m, trunk.mass_factor, head.mass_factor) == (2.4, 1, 1.5)


def test_a_wall_grows_about_its_centroid_or_at_its_seaward_face():
    wall = changed({"enlarge_wall": {"area_m2": 4.5}}).sections[0].crown_wall
    assert (wall.area_m2, wall.lever_arm_m) == (45, 7.176)
    wall = changed({"raise_wall": {"by_m": 1, "thickness_m": 2}}).sections[0].crown_wall
    assert (wall.top_level_m, wall.area_m2) == (16.8, 42.5)
    assert wall.lever_arm_m == pytest.approx((40.5 * 7.176 + 2 * 9.5) / 42.5)


def test_changes_of_the_sea_and_of_losses_build_on_the_study():
    changes = (
        {"sea_level_rise_m": 0.2},
        {"scale_waves": 1.1},
        {"scale_damage": {"factor": 2}},
        {"scale_lives": {"factor": 3}},
    )
    study = changed(*changes, sea_level_rise_m=0.1, wave_factor=2, failure_cost=100)
    trunk, head = study.placed_sections()
    assert (trunk.sea_level_rise_m, trunk.wave_factor) == (0.3, 2.2)
    assert (study.failure_cost, trunk.failure_cost) == (200, 20)
    assert (head.failure_cost, study.lives_lost_on_failure) == (None, None)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"set_armour_mass": {"mass_t": 50, "section": "haed"}}, "Did you mean 'head'"),
        ({"enlarge_wall": {"area_m2": 1, "section": "head"}}, "has no crown wall"),
        ({"enlarge_wall": {"area_m2": 100}}, "at most 102.9 m2"),
        ({"raise_wall": {"by_m": 1, "thickness_m": 11}}, "thicker than the wall's base"),
        ({"raise_crest_m": 1}, "not a change that a breakwater can have"),
    ],
)
def test_a_change_that_does_not_fit_is_refused(change, words):
    ((field, message),) = problems_of(changed, change).items()
    assert field.startswith("scenarios.later[0].")
    assert words in message


def test_the_fingerprint_holds_what_the_result_depends_on_and_no_more():
    study = laredo()
    assert parse_study(yaml.safe_load(dump_study(study.document()))).fingerprint() == study.fingerprint()
    assert work(section("trunk"), name="Other", code="X").fingerprint() == study.fingerprint()
    densities = [2.3, *({"distribution": "normal", "mean": 2.3, "cov": cov} for cov in (0.02, 0.03))]
    others = [laredo(concrete_density_t_m3=density) for density in densities]
    others += [laredo(simulation=lives(4000, seed=2)), laredo(design_storm=STORM), work(section("renamed"))]
    assert len({each.fingerprint() for each in (study, *others)}) == 7


def test_the_example_in_the_manual_is_solved():
    page = (Path(__file__).parents[3] / "docs" / "coastal-files.md").read_text()
    document = yaml.safe_load(page.split("```yaml")[1].split("```")[0]) | {"simulation": lives(2000)}
    result = assess(parse_study(document))
    assert 0 < result.life_failure_probability < 1
    assert all(designs.cheapest and designs.least_total for designs in result.designs)
