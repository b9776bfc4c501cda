import json

import numpy as np
import pytest
from scipy.special import ndtr

from riskcalc.coastal import level_two as module
from riskcalc.coastal import margins
from riskcalc.coastal.level_two import LOADS, StormLimitState, level_two
from riskcalc.coastal.storms import LargestWave, SeaState, sector_probabilities, storm_from_normals
from riskcalc.form import FormResult
from riskcalc.results import as_document
from tests.verification.coastal import THESIS_STORM, laredo, one_storm_probabilities


@pytest.fixture(scope="module")
def study():
    """With the thesis's lighter wall, whose design points lie on the kink where the largest wave breaks."""
    return laredo(crown_wall={"area_m2": 34.7})


@pytest.fixture(scope="module")
def form(study):
    return level_two(study)[0]


def test_sectors_are_weighted_to_a_year_and_modes_to_series_bounds(study, form):
    for mode in form.modes.values():
        yearly = sector_probabilities(study.climate) @ [sector.probability for sector in mode.sectors]
        assert mode.yearly_probability == pytest.approx(yearly)
        assert mode.life_probability == pytest.approx(1 - (1 - yearly) ** 25)
    lives = np.array([mode.life_probability for mode in form.modes.values()])
    assert form.life_bounds == pytest.approx((lives.max(), 1 - (1 - lives).prod()), rel=1e-9)
    assert form.life_bounds[0] < form.life_bounds[1]
    json.dumps(as_document(form), allow_nan=False)


def test_the_margin_is_zero_at_each_design_point(study, form):
    section = study.placed_sections()[0]
    for sector in form.modes["armour"].sectors:
        point = sector.design_point
        sea = SeaState(*(point[key] for key in SeaState._fields))
        density, relative, side = (
            point[key] for key in ("concrete_density_t_m3", "relative_density", "nominal_diameter_m")
        )
        life = margins.Life(density, density, relative, side, 0)
        assert margins.armour_margin_t(section, sea, life) == pytest.approx(0, abs=0.01)
        assert sum(sector.shares.values()) == pytest.approx(1)
    sliding = form.modes["sliding"].sectors[4]
    point, wall = sliding.design_point, section.crown_wall
    wave = LargestWave(point["wave_height_m"], point["wave_period_s"], point["sea_level_m"])
    life = margins.Life(point["concrete_density_t_m3"], 0, 0, 0, point["friction"])
    load = margins.wall_action(section, wall, wave).dynamic
    assert margins.sliding_margin_kn_m(wall, load, life) == pytest.approx(0, abs=0.1)
    assert sliding.note == "The dynamic load governs."


def test_the_limit_states_fail_in_the_same_storms_as_level_three():
    study = laredo(crown_wall={"area_m2": 15, "lever_arm_m": 4}, wave_factor=1.1, sea_level_rise_m=0.3)
    section, random = study.placed_sections()[0], np.random.default_rng(0)
    inputs = margins.uncertain_inputs(section)
    normals = {name: 1.5 * random.standard_normal(2000) for name in (*module.STORM_VARIABLES, *inputs)}
    drawn = {name: number.distribution.quantile(ndtr(normals[name])) for name, number in inputs.items()}
    expected = margins.margins(
        section, storm_from_normals(study.climate, 4, normals), margins.Life.of(section, drawn)
    )
    for mode, margin in expected.items():
        states = [StormLimitState(section, study.climate, 4, mode, load) for load in LOADS]
        points = np.column_stack([normals[name] for name in states[0].variables])
        assert 0 < np.mean(margin <= 0) < 1
        assert np.array_equal(np.minimum(*(state(points) for state in states)) <= 0, margin <= 0)


def test_a_wall_that_only_standing_water_reaches_fails_by_that_load():
    wall = {"berm_level_m": 19, "top_level_m": 20, "area_m2": 14}
    sector = level_two(laredo(crown_wall=wall))[0].modes["sliding"].sectors[4]
    assert sector.note == "The pseudo-hydrostatic load governs."


def test_negligible_is_not_a_failure_to_converge(form):
    overturning = form.modes["overturning"]
    assert (overturning.yearly_probability, overturning.life_probability) == (0, 0)
    for sector in overturning.sectors:
        assert (sector.converged, sector.reliability_index, sector.probability) == (True, None, 0)
        assert sector.note.startswith("Negligible")


def test_armour_that_fails_in_most_storms_has_a_negative_index():
    study = laredo(armour={"nominal_diameter_m": 1.5}, crown_wall=None)
    (form,) = level_two(study)
    assert list(form.modes) == ["armour"]
    assert form.modes["armour"].sectors[4].reliability_index < 0
    simulated = one_storm_probabilities(study, 20_000)["armour"]
    assert form.modes["armour"].yearly_probability == pytest.approx(simulated, abs=0.03)
    assert form.life_bounds == pytest.approx((1, 1))


@pytest.mark.parametrize(("least_index", "matters"), [(None, True), (2.0, True), (5.0, False)])
def test_a_sector_that_matters_and_did_not_converge_leaves_no_total(monkeypatch, least_index, matters):
    solve = module.solve_form
    stuck = FormResult("not_converged", least_index=least_index, note="Stuck.")
    monkeypatch.setattr(
        module, "solve_form", lambda state, *rest: solve(state, *rest) if state.sector else stuck
    )
    (form,) = level_two(laredo(crown_wall=None))
    mode = form.modes["armour"]
    assert (mode.sectors[0].converged, mode.sectors[0].probability) == (False, None)
    assert mode.sectors[0].note == "FORM did not converge. Stuck."
    assert [mode.yearly_probability is None, mode.life_probability is None, form.life_bounds is None] == [
        matters
    ] * 3


@pytest.mark.parametrize(("highest_m", "solved"), [(9, True), (5.9, False)])
def test_a_law_that_breaks_down_matters_only_before_the_design_point(highest_m, solved):
    periods = {"mean": [4.368, 0.521, 0], "sd": [-0.1, 1, highest_m / 10]}
    climate = laredo().climate.document() | {"mean_period_s": periods}
    (form,) = level_two(laredo(climate=climate, crown_wall=None))
    north = form.modes["armour"].sectors[0]
    assert (north.converged, "mean_period_s.sd" in north.note) == (solved, not solved)
    assert solved or form.life_bounds is None


def test_there_is_none_without_a_climate():
    assert level_two(laredo(climate=None, design_storm=THESIS_STORM)) == ()


def test_sections_share_a_walls_solution_only_where_its_spread_is_the_same_too():
    document = laredo().document()
    armour, wall = document["armour"], document["crown_wall"]
    surer = wall | {"friction": wall["friction"] | {"cov": 0.12}}
    sections = [
        {"name": name, "armour": armour, "crown_wall": own}
        for name, own in zip("abc", (wall, wall, surer), strict=True)
    ]
    forms = level_two(laredo(armour=None, crown_wall=None, sections=sections))
    first, same, other = (form.modes["sliding"] for form in forms)
    assert same is first
    assert other.yearly_probability < first.yearly_probability / 2
