"""Simulated lives: against references, and the same however they are worked out."""

import json
import math
import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from riskcalc import assess, parse_breakwater
from riskcalc.coastal import margins, storms
from riskcalc.coastal.assessment import headline_of
from riskcalc.coastal.estimates import clopper_pearson
from riskcalc.coastal.level_three import count_failures, level_three
from riskcalc.coastal.lives import forget_lives, simulators_of
from tests.support.breakwaters import laredo, laredo_document, lives, problems_of, section, work

REFERENCE = next(
    entry["result"]
    for entry in json.loads((Path(__file__).parents[2] / "cases" / "reference-results.json").read_text())
    if entry["file"] == "laredo-breakwater.yaml"
)


def within_sampling_error(probability, count, rounding=0.0):
    return pytest.approx(probability, abs=3 * math.sqrt(probability * (1 - probability) / count) + rounding)


def test_laredo_matches_the_reference():
    failures, modes, _ = level_three(laredo(simulation=None))
    assert failures.work / failures.lives == within_sampling_error(
        REFERENCE["life_failure_probability"], failures.lives
    )
    for name, reference in REFERENCE["modes"].items():
        mode = modes[name]
        assert (
            stats.binomtest(mode.failures, failures.lives, reference["life_failure_probability"]).pvalue
            > 0.003
        )
        assert mode.margin_mean == pytest.approx(reference["margin_mean"], rel=0.02)
        assert mode.margin_sd == pytest.approx(reference["margin_sd"], rel=0.02)


def test_the_peak_period_gives_the_reference_of_one_and_a_half_percent():
    armour = laredo_document()["armour"] | {"steepness_period": "peak"}
    failures = count_failures(laredo(armour=armour, crown_wall=None), 60_000)
    assert failures.work / 60_000 == within_sampling_error(0.015, 60_000, rounding=0.0005)


def test_the_armour_agrees_with_openturns():
    from tests.support.openturns_armour import armour_event, failure_probability

    study, count = laredo(crown_wall=None), 60_000
    theirs = failure_probability(armour_event(study, symbolic=True), count, 1000)
    assert count_failures(study, count).work / count == within_sampling_error(theirs, count / 2)


def test_certain_hudson_units_fail_as_often_as_their_wave_is_exceeded():
    climate = laredo_document()["climate"]
    climate["sectors"] = [
        climate["sectors"][0] | {"probability": 1, "hs_gev": [4, 0.5, 0.1], "hs_sd_polynomial": None}
    ]
    armour = {"unit": "hudson", "nominal_diameter_m": 2.4, "stability_coefficient": 13.5}
    head = {"name": "head", "part": "head", "wave_factor": 1.1, "armour": armour}
    study = work(head, climate=climate, concrete_density_t_m3=2.46, wave_factor=1.05)
    hs_m = 3 * 1.4 * 2.4 / 1.5 ** (1 / 3) / (1.1 * 1.05)
    exact = 1 - stats.genextreme.cdf(hs_m, -0.1, 4, 0.5) ** 25
    assert count_failures(study, 20_000).work / 20_000 == within_sampling_error(exact, 20_000)


def test_a_lifes_margins_are_the_worst_of_its_storms():
    (simulator,) = simulators_of(laredo())
    block, storm = simulator.block(3), storms.Storm(*simulator.storms(3))
    each_year = margins.margins(simulator.section, storm, margins.Life.of(simulator.section, block.drawn))
    assert set(each_year) == set(block.modes) == {"armour", "sliding", "overturning"}
    for mode, worst in block.modes.items():
        np.testing.assert_allclose(worst.margin, each_year[mode].min(axis=0), atol=1e-9)


def test_moments_and_histograms_are_those_of_the_lives():
    study = laredo(simulation=lives(2500))
    (simulator,) = simulators_of(study)
    armour = [simulator.block(*block).modes["armour"] for block in ((0, 1000), (1, 1000), (2, 500))]
    margin = np.concatenate([worst.margin for worst in armour])
    factor = np.concatenate([worst.resistance / worst.demand for worst in armour])
    mode = level_three(study).modes["armour"]
    assert (mode.margin_mean, mode.margin_sd) == pytest.approx((margin.mean(), margin.std(ddof=1)))
    assert mode.safety_factor_median == pytest.approx(np.median(factor), rel=1e-3)
    edges, shares = mode.margin_histogram.edges, mode.margin_histogram.shares
    assert (len(edges), sum(shares)) == (len(shares) + 1, pytest.approx(1))
    assert sum(shares[: edges.index(0)]) == pytest.approx(mode.life_failure_probability)
    assert mode.failures == np.sum(margin <= 0) > 0


def test_it_stops_at_the_first_block_that_is_precise_enough():
    study = laredo(simulation=lives(50_000, target_cov=0.05))
    count, failed, _ = level_three(study).failures
    fewer = count_failures(study, count - 1000)
    assert count % 1000 == 0
    assert 1 / failed - 1 / count <= 0.05**2 < 1 / fewer.work - 1 / fewer.lives


def test_the_result_is_the_same_however_the_work_is_split():
    study = work(section("trunk"), section("head", 2.8, part="head"), simulation=lives(8000, target_cov=0.05))
    forget_lives()
    alone = level_three(study)
    assert 1000 < alone.failures.lives < 8000
    assert level_three(study) == alone  # from what was kept

    def backwards(function, blocks):
        return reversed([function(block) for block in reversed(blocks)])

    forget_lives()
    assert level_three(study, backwards) == alone
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))):
        forget_lives()
        with pool:
            assert level_three(study, pool.map) == alone


def test_another_seed_gives_other_lives():
    assert level_three(laredo()).modes != level_three(laredo(simulation=lives(4000, seed=2))).modes


def test_adding_or_reordering_sections_changes_no_other():
    first, second = section("first"), section("second")
    (alone,) = level_three(work(first)).section_modes
    together = level_three(work(second, first))
    assert together.section_modes[1] == alone != together.section_modes[0]
    assert max(together.failures.sections) < together.failures.work < sum(together.failures.sections)


def test_sections_meet_the_same_storms_even_in_climates_that_differ():
    armour = {"unit": "cube", "nominal_diameter_m": 2.25, "relative_density": 1.29, "damage_limit": 0.5}
    climate = laredo_document()["climate"] | {"level_gev": [4, 0.1, 0]}
    failures = count_failures(
        work(section("a", armour=armour), section("b", armour=armour, climate=climate)), 2000
    )
    assert 0 < failures.work < 2000
    assert failures.sections == (failures.work, failures.work)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("wave_factor", 1.1),
        ("sea_level_rise_m", 0.5),
        ("slope_cot", 1.5),
        ("seabed_level_m", -5),
        ("seabed_slope", 0.05),
        ("water_density_t_m3", 1.0),
        ("design_life_years", 10),
        ("concrete_density_t_m3.cov", 0.05),
        ("armour.damage_limit", 1),
        ("armour.steepness_period", "peak"),
        ("armour.nominal_diameter_m.cov", 0.06),
        ("crown_wall.friction.cov", 0.05),
        ("crown_wall.berm_level_m", 12),
        ("crown_wall.base_width_m", 12),
        ("crown_wall.area_m2", 30),
        ("crown_wall.run_up", [1.2, 0.6]),
        ("climate.bandwidth", 0.3),
    ],
)
def test_what_is_kept_never_serves_another_study(path, value):
    document = part = laredo_document(simulation=lives(1000))
    forget_lives()
    before = parse_breakwater(document)
    first = level_three(before)
    *parents, key = path.split(".")
    for parent in parents:
        part = part[parent]
    part[key] = value
    after = parse_breakwater(document)
    second = level_three(after)
    forget_lives()
    assert first != second == level_three(after)
    assert before.fingerprint() != after.fingerprint()


def test_a_change_of_mass_or_weight_simulates_no_storm(monkeypatch):
    before = headline_of(laredo())
    monkeypatch.setattr(storms, "sea_state", None)
    monkeypatch.setattr(margins, "wall_action", None)
    changes = [{"set_armour_mass": {"mass_t": 40}}, {"enlarge_wall": {"area_m2": 5}}]
    after = headline_of(laredo(scenarios={"later": changes}).variant("later"))
    assert 0 < after.failure_probability < before.failure_probability


def test_a_section_feels_higher_waves_and_a_higher_sea_and_nothing_else():
    (sea, wave), (high_sea, high_wave) = (
        simulators_of(study)[0].storms(0)
        for study in (laredo(), laredo(wave_factor=1.2, sea_level_rise_m=0.5))
    )
    np.testing.assert_allclose(high_sea, (sea.hs_m * 1.2, *sea[1:]))
    np.testing.assert_allclose(high_wave, (wave.height_m * 1.2, wave.period_s, wave.sea_level_m + 0.5))


@pytest.mark.parametrize(("failures", "count"), [(0, 1000), (1, 1000), (81, 1000), (1000, 1000), (8, 10**6)])
def test_intervals_are_exact(failures, count):
    exact = stats.binomtest(failures, count).proportion_ci(method="exact")
    assert clopper_pearson(failures, count) == pytest.approx(tuple(exact), rel=1e-5)


@pytest.mark.parametrize("key", ["duration_scale_h", "duration_shape"])
def test_a_duration_law_that_turns_negative_in_some_storms_is_refused(key):
    climate = laredo_document()["climate"]
    climate["sectors"][4][key] = [-1, 1, 6.2]
    shared = problems_of(assess, work(section("a"), climate=climate))
    assert "sector 'NW'" in shared[f"climate.sectors[4].{key}"]
    own = problems_of(headline_of, work(section("a"), section("b", climate=climate)))
    assert list(own) == [f"sections[1].climate.sectors[4].{key}"]


def test_a_period_deviation_that_turns_negative_in_some_storms_is_refused():
    climate = laredo_document()["climate"]
    climate["mean_period_s"]["sd"] = [-1, 1, 6.2]
    assert (
        "in a storm of sector"
        in problems_of(headline_of, laredo(climate=climate))["climate.mean_period_s.sd"]
    )


def test_a_negative_pressure_on_the_wall_is_refused():
    trunk = section("trunk")
    trunk["crown_wall"]["pressure_factor"] = [-10, 1, 0.5]
    assert list(problems_of(headline_of, work(trunk))) == ["sections[0].crown_wall.pressure_factor"]


@pytest.mark.parametrize("wrong", [np.nan, np.inf])
@pytest.mark.parametrize(
    ("function", "mode"),
    [
        ("armour_demand_m", "armour"),
        ("sliding_demand_kn_m", "sliding"),
        ("overturning_demand_knm_m", "overturning"),
    ],
)
def test_one_storm_that_is_not_a_number_is_never_survived(monkeypatch, function, mode, wrong):
    sound = getattr(margins, function)

    def spoilt(*arguments):
        demands = sound(*arguments)
        demands[7, 11] = wrong
        return demands

    forget_lives()
    monkeypatch.setattr(margins, function, spoilt)
    try:
        assert f"The {mode} margin of section 'trunk'" in problems_of(headline_of, laredo())[""]
    finally:
        forget_lives()


def test_the_farthest_tails_give_finite_margins():
    (placed,) = laredo().placed_sections()
    corners = np.random.default_rng(1).choice([-8.0, 0, 8], (len(storms.STORM_VARIABLES), 3000))
    for sector in range(len(placed.climate.sectors)):
        with warnings.catch_warnings(action="error"):
            storm = storms.storm_from_normals(
                placed.climate, sector, dict(zip(storms.STORM_VARIABLES, corners, strict=True))
            )
            found = margins.margins(placed, storm, margins.Life.of(placed))
        assert np.isfinite([*found.values()]).all()
        assert 0 < storm.wave.period_s.min() <= storm.wave.period_s.max() <= 25
