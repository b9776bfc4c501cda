import json
import math

import pytest
from scipy import stats

from riskcalc.coastal.design_storm import return_height_m
from riskcalc.coastal.hudson_units import HUDSON_UNITS
from riskcalc.coastal.level_one import level_one, underlayer_masses_t
from tests.verification.coastal import THESIS_STORM, laredo, thesis_design


def check(study):
    return level_one(study).sections[0]


def wall_of(width_m, road_m=8):
    """A slab 2 m thick, under a stem 7.8 m high."""
    slab, stem = 2 * width_m, 7.8 * (width_m - road_m)
    arm_m = (slab * width_m / 2 + stem * (width_m + road_m) / 2) / (slab + stem)
    return {"base_width_m": width_m, "area_m2": slab + stem, "lever_arm_m": arm_m, "road_width_m": road_m}


@pytest.mark.parametrize(("friction", "road_m", "mode"), [(0.6, 8, "sliding"), (2, 1, "overturning")])
def test_a_wall_of_the_needed_width_has_the_required_factor(friction, road_m, mode):
    width_m = check(
        thesis_design(crown_wall={"friction": friction, "road_width_m": road_m})
    ).needed_wall_width_m
    factors = check(
        thesis_design(crown_wall=wall_of(width_m, road_m) | {"friction": friction})
    ).safety_factors
    assert factors[mode] == pytest.approx(1.4)
    assert min(factors["sliding"], factors["overturning"]) == factors[mode]


def test_a_wall_with_no_design_sizes_is_stretched():
    width_m = check(laredo()).needed_wall_width_m
    stretched = {
        "base_width_m": width_m,
        "area_m2": 40.5 * width_m / 10.5,
        "lever_arm_m": 7.176 * width_m / 10.5,
    }
    assert check(laredo(crown_wall=stretched)).safety_factors["sliding"] == pytest.approx(1.4)


def test_no_width_saves_a_wall_that_uplift_lifts():
    result = level_one(laredo(crown_wall={"area_m2": 5}))
    assert result.sections[0].needed_wall_width_m is None
    assert result.sections[0].safety_factors["sliding"] == 0
    assert any("No width" in warning for warning in result.warnings)


def test_a_wall_that_no_wave_reaches_has_no_factors():
    result = level_one(laredo(design_storm=THESIS_STORM | {"hs_m": 0.5, "sea_level_m": 0}))
    factors = result.sections[0].safety_factors
    assert (factors["sliding"], factors["overturning"], result.screening_class) == (None, None, "A")
    json.dumps(result.document(), allow_nan=False)


@pytest.mark.parametrize(
    ("diameter_m", "width_m", "expected"), [(2.5, 11, "A"), (2.5, 10.5, "B"), (2.5, 8.5, "C"), (2.4, 11, "C")]
)
def test_the_class_is_that_of_the_worst_mode(diameter_m, width_m, expected):
    armour = {"nominal_diameter_m": diameter_m, "relative_density": None}
    assert level_one(thesis_design(armour=armour, crown_wall=wall_of(width_m))).screening_class == expected


def two_sections(armour, **head):
    sections = [
        {"name": "trunk", "armour": armour},
        {"name": "head", "part": "head", "armour": armour, **head},
    ]
    return level_one(laredo(armour=None, crown_wall=None, sections=sections))


def test_a_head_needs_half_as_much_again_and_can_set_the_class():
    result = two_sections({"unit": "cube", "nominal_diameter_m": 2.5, "damage_limit": 0.5})
    trunk, head = result.sections
    assert head.needed_mass_t == pytest.approx(1.5 * trunk.needed_mass_t)
    assert head.needed_diameter_m == pytest.approx(math.cbrt(1.5) * trunk.needed_diameter_m)
    assert (trunk.screening_class, head.screening_class, result.screening_class) == ("A", "C", "C")


@pytest.mark.parametrize(
    ("coefficient", "mass_factor", "words"),
    [(4.5, None, "twice"), (7, None, "twice"), (9, 1, "nothing allows"), (4.5, 1, None), (9, None, None)],
)
def test_a_head_is_allowed_for_once(coefficient, mass_factor, words):
    armour = {"unit": "hudson", "nominal_diameter_m": 2.5, "stability_coefficient": coefficient}
    warnings = two_sections(armour, mass_factor=mass_factor).warnings
    assert [words in warning and "'head'" in warning for warning in warnings] == [True] * bool(words)


def test_hudsons_table_gives_the_lower_value_between_slopes_and_none_beyond_them():
    tetrapod = HUDSON_UNITS["tetrapod"].stability_coefficient
    assert [tetrapod("head", slope) for slope in (1.5, 1.75, 2, 3, 4)] == [5, 4.5, 4.5, 3.5, None]
    assert tetrapod("trunk", 2) == 7
    assert HUDSON_UNITS["modified_cube"].stability_coefficient("head", 2) is None


@pytest.mark.parametrize("climate", [True, False])
def test_the_wave_factor_and_the_sea_level_rise_reach_the_storm(climate):
    given = {} if climate else {"design_storm": THESIS_STORM}
    before, after = check(laredo(**given)), check(laredo(wave_factor=1.1, sea_level_rise_m=0.5, **given))
    assert after.storm_source == ("climate" if climate else "given")
    changed = {"hs_m": 1.1 * before.storm["hs_m"], "sea_level_m": before.storm["sea_level_m"] + 0.5}
    assert after.storm == pytest.approx(before.storm | changed)


@pytest.mark.parametrize("years", [1.01, 10, 238, 2e6])
def test_the_return_height_is_exceeded_once_in_its_period(years):
    climate = laredo().climate
    height_m, weights = return_height_m(climate, years), [sector.probability for sector in climate.sectors]
    chances = [stats.genextreme.sf(height_m, -each.hs_gev[2], *each.hs_gev[:2]) for each in climate.sectors]
    assert sum(w * p for w, p in zip(weights, chances, strict=True)) / sum(weights) == pytest.approx(
        1 / years
    )


def test_the_storm_of_one_sector_by_hand():
    sector = {"name": "N", "probability": 1, "hs_gev": [4, 0.5, 0], "hs_sd_polynomial": [0.2]}
    sector |= {"duration_scale_h": [0, 1, 6], "duration_shape": [0, 1, 1]}
    periods = {"mean": [1, 1, 3], "sd": [0, 1, 1]}
    climate = {
        "level_gev": [2, 0.1, 0],
        "peak_period_s": periods,
        "mean_period_s": periods,
        "sectors": [sector],
    }
    reduced, upper = -math.log(-math.log(0.9) / 25), 1.644854
    hs_m = 4 + 0.5 * reduced + 0.2 * upper
    period_s = hs_m + 3 + upper
    assert check(laredo(climate=climate)).storm == pytest.approx(
        {
            "hs_m": hs_m,
            "peak_period_s": period_s,
            "mean_period_s": period_s,
            "waves": 3600 * 6 * math.log(20) / period_s,
            "sea_level_m": 2 + 0.1 * reduced,
        }
    )


def test_underlayers_run_down_to_the_core():
    assert sum(underlayer_masses_t(32), ()) == pytest.approx((1.6, 3.2, 0.12, 0.24))
    assert underlayer_masses_t(0.5) == ((0.025, 0.05),)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"slope_cot": 2}, "slope_cot only at 1.5"),
        ({"armour": {"steepness_period": "peak"}}, "mean period"),
        ({"seabed_level_m": -3}, "would break"),
        ({"design_storm": THESIS_STORM | {"mean_period_s": 7}}, "wave steepness"),
        ({"design_storm": THESIS_STORM | {"peak_period_s": 10}}, "H / L"),
        ({"slope_cot": 3}, "Iribarren"),
        ({"design_storm": THESIS_STORM | {"peak_period_s": 15}}, "swapped"),
        ({"armour": {"damage_limit": 5}}, "has failed by 2"),
        ({"armour": {"unit": "hudson", "nominal_diameter_m": 2, "stability_coefficient": 65}}, "KD from 1.1"),
        ({"sea_level_rise_m": 1}, "buoyancy"),
    ],
)
def test_it_warns_outside_the_tested_ranges(changes, words):
    assert level_one(laredo(slope_cot=1.5)).warnings == ()
    assert words in " ".join(level_one(laredo(**{"slope_cot": 1.5} | changes)).warnings)


def test_the_strictest_limit_on_a_sharply_bounded_climate_gives_its_top():
    climate = laredo().climate.document()
    climate["sectors"] = [
        climate["sectors"][0] | {"probability": 1, "hs_gev": [5, 0.01, -2], "hs_sd_polynomial": []}
    ]
    study = laredo(climate=climate, design_life_years=200, max_failure_probability=1e-6)
    assert check(study).storm["hs_m"] == pytest.approx(5.005)
