"""Sensitivity, and the search for a cheaper section."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from riskcalc.coastal.designs import discounted_failure, section_designs
from riskcalc.coastal.level_three import count_failures
from riskcalc.coastal.lives import simulators_of
from riskcalc.coastal.storms_met import storms_met
from tests.support.breakwaters import laredo, laredo_document, section, work

COSTS = {"armour_cost_per_m3": 125, "wall_cost_per_m3": 120}


def designs_of(study):
    return section_designs(study, [{}] * len(study.placed_sections()))


def built(design):
    wall = laredo_document()["crown_wall"] | {"area_m2": design.wall_weight_kn_m / 9.81 / 2.35}
    scenarios = {"built": [{"set_armour_mass": {"mass_t": design.unit_mass_t}}]}
    return laredo(crown_wall=wall, scenarios=scenarios).variant("built")


@pytest.fixture(scope="module")
def designs():
    return designs_of(laredo(length_m=800, failure_cost=5e7, **COSTS))[0]


def test_each_design_fails_as_often_as_the_study_built_to_it(designs):
    tried = [designs.present, designs.cheapest, designs.least_total, *designs.by_mass[::12]]
    for design in (*tried, *designs.by_wall_weight[:3], *designs.frontier[::20]):
        assert count_failures(built(design), 4000).work / 4000 == design.life_failure_probability


def test_heavier_is_safer_and_dearer(designs):
    for curve in (designs.by_mass, designs.by_wall_weight, designs.frontier):
        assert curve[0].life_failure_probability > curve[-1].life_failure_probability
        for light, heavy in pairwise(curve):
            assert light.life_failure_probability >= heavy.life_failure_probability
            assert light.cost < heavy.cost


def test_the_cost_is_that_of_the_armour_less_its_voids_and_of_the_wall(designs):
    armour_m2 = 2 * 2.4 * (21.8 * math.sqrt(5) + 3 * 2.4) * 0.8
    assert designs.present.cost == pytest.approx(800 * (125 * armour_m2 + 120 * 40.5))


def test_no_design_beats_the_optima(designs):
    others = (*designs.by_mass, *designs.by_wall_weight, *designs.frontier)
    assert designs.cheapest.interval[1] <= 0.1
    assert designs.cheapest.cost == min(each.cost for each in others if each.interval[1] <= 0.1)
    best = designs.least_total
    assert best.cost + best.expected_damage == min(each.cost + each.expected_damage for each in others)


def test_damage_is_discounted_from_the_year_of_failure(designs):
    assert discounted_failure(0.3, 25, 0) == pytest.approx(0.3)
    assert discounted_failure(0.19, 2, 0.1) == pytest.approx(0.1 / 1.1 + 0.09 / 1.21)
    assert discounted_failure(1.0, 25, 0.05) == pytest.approx(1 / 1.05)
    present = designs.present
    assert present.expected_damage == pytest.approx(
        5e7 * discounted_failure(present.life_failure_probability, 25, 0.05)
    )


def test_the_range_grows_to_hold_a_design_that_meets_the_limit():
    (designs,) = designs_of(work(section("light", 1.6, wall=False, berm_level_m=12), **COSTS))
    assert 30 < designs.cheapest.unit_mass_t < 35 > 3 * designs.present.unit_mass_t
    assert (designs.cheapest.wall_weight_kn_m, designs.by_wall_weight) == (None, ())


@pytest.mark.parametrize(
    ("own", "keys", "words", "lacks"),
    [
        ({}, {"wall_cost_per_m3": None}, "the wall's cost", "cheapest"),
        ({"wall": False}, {}, "the level of the berm", "cheapest"),
        ({}, {"max_failure_probability": 0.0001}, "too few", "cheapest"),
        ({"diameter_m": 0.5}, {}, "No design in the range", "cheapest"),
        ({}, {"failure_cost": 1e7}, "no length", "least_total"),
        ({"length_m": 100}, {}, "No cost of failure", "least_total"),
        ({"length_m": 100}, {"failure_cost": 1}, "lightest unit of the range", None),
        ({"length_m": 100}, {"failure_cost": 1}, "plus damage does not meet the limit", None),
    ],
)
def test_a_missing_or_doubtful_optimum_is_explained(own, keys, words, lacks):
    (designs,) = designs_of(work(section("trunk", **own), **COSTS | keys))
    assert words in " ".join(designs.notes)
    assert lacks is None or getattr(designs, lacks) is None


def test_sections_that_each_meet_the_limit_may_not_together(designs):
    for each in designs_of(work(section("a"), section("b"), **COSTS)):
        assert each.cheapest.interval[1] <= 0.1
        assert "built together they do not" in each.notes[-1]
    assert "together" not in " ".join(designs.notes)


def test_sensitivity_is_spearmans_correlation():
    (simulator,) = simulators_of(laredo())
    sensitivity, block = storms_met(simulator, 1000).sensitivity, simulator.block(0)
    inputs = {**block.drawn, "highest_hs": np.max(simulator.storms(0)[0].hs_m, axis=0)}
    for mode, worst in block.modes.items():
        for name, values in inputs.items():
            assert sensitivity[mode][name] == pytest.approx(stats.spearmanr(values, worst.margin).statistic)
    assert sensitivity["sliding"]["friction"] > 0.8 > -0.2 > sensitivity["overturning"]["highest_run_up"]


def test_the_cheapest_design_is_the_same_whatever_the_present_one():
    found = [designs_of(work(section("trunk", diameter_m), **COSTS))[0] for diameter_m in (1.9, 2.4, 2.9, 8)]
    assert len({each.present.unit_mass_t for each in found}) == 4
    for optimum in ("cheapest", "cheapest_armour"):
        designs = [getattr(each, optimum) for each in found]
        assert len({(each.unit_mass_t, each.wall_weight_kn_m) for each in designs}) == 1, optimum


def test_the_armour_alone_has_an_answer_even_with_no_costs():
    (designs,) = designs_of(work(section("trunk")))
    found = designs.cheapest_armour
    lighter = [each for each in designs.by_mass[: designs.by_mass.index(found)] if each != designs.present]
    assert designs.cheapest is None
    assert found.interval[1] <= 0.1 < lighter[-1].interval[1]
    assert designs.cheapest_armour.wall_weight_kn_m == designs.present.wall_weight_kn_m
