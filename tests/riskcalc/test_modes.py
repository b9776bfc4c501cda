"""Steps, their combination and modes' own consequences, each through a whole study with a known answer."""

import json
import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.interpolate import RegularGridInterpolator

from riskcalc import GUIDELINES, StudyError, assess, parse_dam
from riskcalc.outcomes import Outcome
from riskcalc.sliding import SlidingSection, sliding_probability

SECTION = {
    "base_level_m": 250,
    "base_width_m": 50,
    "area_m2": 1700,
    "friction_mean_deg": 50,
    "friction_sd_deg": 4,
}
SECTION |= {"cohesion_mean_kpa": 200, "cohesion_sd_kpa": 80}
GRID = [[300, 0.1, 0.001], [300, 0.5, 0.1], [312, 0.1, 0.01], [312, 0.5, 0.9]]


def dam(study, *modes, **parts):
    named = [{"name": f"m{index}", "loading": "normal", **mode} for index, mode in enumerate(modes)]
    held = {"failure_modes": named, "measures": [], "pool_levels": [[305, 1]]}
    return parse_dam(study.document() | held | parts)


def chance(study, step, loading="normal", **parts):
    return assess(dam(study, {"steps": [step], "loading": loading}, **parts)).failure_probability


def over_earthquakes(study, fails):
    periods, pgas_g = np.array([(1, 0), *study.earthquakes]).T
    logs = np.log(periods)
    within, _ = quad(
        lambda t: fails(np.interp(t, logs, pgas_g)) * math.exp(-t), 0, logs[-1], points=logs, epsabs=0
    )
    return within + fails(pgas_g[-1]) / periods[-1]


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ({"curve": [[300, 1e-6], [310, 1e-2]]}, 0.0050005),
        ({"curve": [[300, 1e-6], [310, 1e-2]], "logarithmic": True}, 1e-4),
        ({"curve": [[300, 0], [310, 1e-2]], "logarithmic": True}, 5e-3),
        ({"curve": [[290, 1e-6], [300, 1e-2]], "logarithmic": True}, 1e-2),
        ({"uncertain_curve": [[300, 0, 0, 0], [310, 0.1, 0.2, 0.9]]}, 0.2),
        ({"uncertain_curve": [[300, 0, 0, 0], [310, 0.1, 0.2, 0.9]], "curve_distribution": "pert"}, 0.15),
        ({"experts": [{"name": "a", "estimates": [[200, 0.1, 0.2, 0.3]]}]}, 0.2005),
    ],
)
def test_curves_by_hand(gated, step, expected):
    assert chance(gated, {"by": "level_m", **step}) == pytest.approx(expected)


@pytest.mark.parametrize("logarithmic", [False, True])
def test_a_grid_matches_quadrature(gated, logarithmic):
    table = np.array(GRID)[:, 2].reshape(2, 2)
    peer = RegularGridInterpolator(([300, 312], [0.1, 0.5]), np.log(table) if logarithmic else table)

    def fails(pga_g):
        value = float(peer((305, max(pga_g, 0.1))))
        return math.exp(value) if logarithmic else value

    step = {"by": "level_m", "and_by": "pga_g", "grid": GRID[::-1], "logarithmic": logarithmic}
    assert chance(gated, step, "earthquake") == pytest.approx(over_earthquakes(gated, fails), rel=1e-4)


def test_a_steep_logarithmic_curve_is_followed_closely(gated):
    step = {"by": "pga_g", "curve": [[0, 1e-14], [0.44, 1]], "logarithmic": True}
    expected = over_earthquakes(gated, lambda pga_g: 1e-14 ** (1 - pga_g / 0.44))
    assert chance(gated, step, "earthquake") == pytest.approx(expected, rel=0.01)


def test_sliding_under_each_loading(gated):
    section, step = SlidingSection(**SECTION), {"sliding": SECTION}
    assert chance(gated, step) == pytest.approx(float(sliding_probability(section, 305)), rel=0.01)
    expected = over_earthquakes(gated, lambda pga_g: float(sliding_probability(section, 305, pga_g)))
    assert chance(gated, step, "earthquake") == pytest.approx(expected, rel=0.02)
    levels_m = np.arange(300, 325, 0.05)
    exact = {
        "by": "level_m",
        "curve": np.column_stack([levels_m, sliding_probability(section, levels_m)]).tolist(),
    }
    assert chance(gated, step, "flood") == pytest.approx(chance(gated, exact, "flood"), rel=0.01)


def test_derived_steps_are_reported(gated):
    experts = {"by": "level_m", "experts": [{"name": "a", "estimates": [[300, 0.1, 0.2, 0.3]]}]}
    study = dam(
        gated,
        {"steps": [{"probability": 0.1}, experts]},
        {"loading": "earthquake", "steps": [{"sliding": SECTION}]},
    )
    pooled, sliding = json.loads(json.dumps(assess(study).document(), allow_nan=False))["steps"]
    assert (pooled["mode"], pooled["step"], pooled["source"]) == ("m0", 1, "experts")
    assert pooled["percentiles"] == [pytest.approx([300, 0.09, 0.1, 0.2, 0.3, 0.33])]
    assert (sliding["by"], sliding["and_by"], sliding["curve"]) == ("level_m", "pga_g", [])
    assert sliding["grid"][-1] == pytest.approx(
        [310, 0.44, float(sliding_probability(SlidingSection(**SECTION), 310, 0.44))]
    )


@pytest.mark.parametrize(
    ("combination", "union"), [("independent", 0.75625), ("dependent", 0.5), ("exclusive", 1.0)]
)
def test_modes_share_their_union_in_proportion(gated, combination, union):
    alone = [0.25, 0.35, 0.5]
    modes = [{"steps": [{"probability": p}]} for p in alone]
    result = assess(dam(gated, *modes, mode_combination=combination))
    assert [mode.failure_probability for mode in result.modes.values()] == pytest.approx(
        [union * p / 1.1 for p in alone]
    )


def test_tiny_modes_are_not_lost_to_rounding(gated):
    result = assess(dam(gated, *[{"steps": [{"probability": 1e-20}]}] * 2))
    assert result.failure_probability == pytest.approx(2e-20, abs=0)


def test_each_mode_has_its_own_breach_and_losses(gated):
    step = {"steps": [{"probability": 1e-4}]}
    own = {
        "by": "level_m",
        "lives": {"day": [[300, 0], [310, 20]], "night": [[300, 0], [310, 60]]},
        "failure_cost": 5,
    }
    study = dam(
        gated,
        step,
        step | {"breach": {"reference_level_m": 305, "reference_peak_m3s": 4000}},
        step | {"consequences": own},
        breach={"reference_level_m": 305, "reference_peak_m3s": 16_000},
        day_share=0.25,
        mode_combination="exclusive",
    )
    result = assess(study)
    assert [mode.lives.incremental for mode in result.modes.values()] == pytest.approx([12e-4, 1e-4, 25e-4])
    damage = [mode.economic.incremental * 1e4 for mode in result.modes.values()]
    assert damage == pytest.approx([157e6, 67e6, 120e6 + 5], rel=1e-12)
    assert np.array(result.fn_curve) == pytest.approx(
        np.array([[1, 3e-4], [10, 2e-4], [12, 1.75e-4], [30, 0.75e-4]])
    )
    assert result.lives_sd == pytest.approx(math.sqrt((144 + 1 + 25 + 675) * 1e-4 - 38e-4**2))


def test_losses_by_level_count_a_standing_dam_only_in_floods(gated):
    own = {"by": "level_m", "lives": [[300, 50], [320, 50]]}
    given = {"by": "level_m", "lives": [[300, 0], [320, 20]], "damage": [[0, 0], [1, 0]], "failure_cost": 0}
    modes = [
        {"loading": loading, "steps": [{"probability": 1e-3}], "consequences": own}
        for loading in ("flood", "normal")
    ]
    result = assess(dam(gated, *modes, consequences=given, level_frequency=[[2, 308], [100, 308]]))
    assert result.loadings["flood"].lives.incremental == pytest.approx(42e-3)
    assert result.loadings["normal"].lives.incremental == pytest.approx(50e-3)
    assert result.lives.non_failure == pytest.approx(8 * 0.999)


@pytest.mark.parametrize(
    ("step", "field", "words"),
    [
        ({}, "", "Give one of probability, curve"),
        ({"probability": 0.1, "sliding": SECTION}, "", "probability and sliding together"),
        ({"probability": 0.1, "logarithmic": True}, ".logarithmic", "no meaning"),
        ({"by": "level_m", "sliding": SECTION}, ".by", "Remove 'by'"),
        ({"by": "level_m", "grid": GRID}, ".and_by", "second load"),
        ({"by": "level_m", "and_by": "level_m", "grid": GRID}, ".and_by", "two different loads"),
        ({"by": "level_m", "and_by": "pga_g", "grid": GRID}, ".and_by", "always 0 under the normal"),
        ({"by": "level_m", "and_by": "overtopping_m", "grid": GRID[1:]}, ".grid", "none for [300, 0.1]"),
        ({"by": "level_m", "and_by": "overtopping_m", "grid": GRID[:2]}, ".grid", "at least 2 values"),
        ({"by": "level_m", "and_by": "overtopping_m", "grid": GRID * 2}, ".grid", "given twice"),
        ({"by": "overtopping_hours", "curve": [[0, 0], [1, 1]]}, ".by", "always 0"),
        (
            {"by": "level_m", "uncertain_curve": [[0, 0, 0, 0], [1, 0.2, 0.1, 1]]},
            ".uncertain_curve[1]",
            "not fall",
        ),
        (
            {"by": "level_m", "curve": [[0, 0], [1, 1]], "curve_distribution": "pert"},
            ".curve_distribution",
            "no meaning",
        ),
        ({"experts": [{"name": "a", "estimates": [[0, 0, 0, 0]]}]}, ".by", "Say what"),
    ],
)
def test_refusals(gated, step, field, words):
    with pytest.raises(StudyError) as refusal:
        dam(gated, {"steps": [step]})
    [problem] = refusal.value.problems
    assert problem.field == f"failure_modes[0].steps[0]{field}"
    assert words in problem.message


def test_naming_a_step_changes_no_fingerprint(gated):
    steps = ({"probability": 0.1}, {"probability": 0.1, "name": "initiation"}, {"probability": 0.2})
    plain, named, other = (dam(gated, {"steps": [step]}).fingerprint() for step in steps)
    assert plain == named != other


@pytest.mark.parametrize("code", GUIDELINES)
@pytest.mark.parametrize("name", ["gated", "badajoz"])
def test_a_stored_outcome_is_judged_as_its_study_is(request, name, code):
    study = parse_dam(request.getfixturevalue(name).document() | {"guideline": code})
    outcome = Outcome.of(study)
    stored = Outcome.from_document(json.loads(json.dumps(outcome.document())))
    assert stored == outcome
    assert stored.status(study.guideline) == assess(study).verdict.status
