import math

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import RegularGridInterpolator

from riskcalc.sliding import SlidingSection, sliding_curve, sliding_grid, sliding_probability
from tests.verification.methods import SECTION, forces_by_hand


def section(**changes):
    return SlidingSection(**SECTION | changes)


def test_forces():
    assert section().forces_kn(148, 0.3) == pytest.approx(forces_by_hand(148, 0.3))


@pytest.mark.parametrize(
    "safer",
    [{"drain_efficiency": 0.8}, {"area_m2": 1100}, {"friction_mean_deg": 48}, {"cohesion_sd_kpa": 50}],
)
def test_a_better_section_slides_less(safer):
    assert 0 < sliding_probability(section(**safer), 150) < sliding_probability(section(), 150)


def test_from_empty_to_afloat():
    chances = sliding_probability(section(), np.linspace(90, 320, 200))
    assert (chances[0], chances[-1]) == (0, 1)
    assert (np.diff(chances) >= -1e-9).all()


def test_a_narrow_spread_tends_to_a_known_value():
    known, narrow = (sliding_probability(section(cohesion_sd_kpa=sd), 150) for sd in (0, 0.01))
    assert narrow == pytest.approx(known, rel=1e-4, abs=0)
    shear, normal = forces_by_hand(165, 0)
    cohesion = stats.lognorm(math.sqrt(math.log(1.25)), scale=200 / math.sqrt(1.25))
    exact = cohesion.cdf((shear - normal) / 40)
    assert sliding_probability(section(friction_sd_deg=0.01), 165) == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("changes", [{}, {"cohesion_sd_kpa": 0}, {"bonded_share": 0}])
def test_curves_and_grids_can_be_interpolated(changes):
    given, random = section(**changes), np.random.default_rng(2)
    levels_m, pgas_g = random.uniform(120, 156, 500), random.uniform(0, 0.6, 500)
    exact = sliding_probability(given, levels_m)
    assert np.interp(levels_m, *np.array(sliding_curve(given, 120, 156)).T) == pytest.approx(
        exact, rel=0.011, abs=1e-12
    )

    level_m, pga_g, chance = np.array(sliding_grid(given, 120, 156, 0.6)).T
    axes = np.unique(level_m), np.unique(pga_g)
    between = RegularGridInterpolator(axes, np.log(chance).reshape(len(axes[0]), -1))
    exact = sliding_probability(given, levels_m, pgas_g)
    assert np.exp(between((levels_m, pgas_g))) == pytest.approx(exact, rel=0.03, abs=1e-11)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"drain_distance_m": None}, "how far the drains"),
        ({"drain_distance_m": 40}, "less than the base's width"),
        ({"cohesion_sd_kpa": None}, "spread of the cohesion"),
        ({"friction_mean_deg": 0.8}, "from 5 to 80"),
        ({"unit_weight_kn_m3": 2400}, "from 10 to 40"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(ValueError, match=words):
        section(**changes)
