import re

import pytest

from riskcalc import assess, load_study, parse_dam


def altered(study, **parts):
    return parse_dam(study.document() | {"measures": []} | parts)


def warnings_with(study, words):
    return [warning for warning in assess(study).warnings if words in warning]


def one_mode(loading, step, **parts):
    return [{"name": "a", "loading": loading, "steps": [step], **parts}]


def test_flat_parts_of_a_curve_are_fine(gated):
    flat = [[1500, 0], [3000, 0], [4000, 5], [9000, 5], [60_000, 500], [90_000, 500]]
    given = {"lives": flat, "damage": flat, "failure_cost": 0}
    assert assess(altered(gated, consequences=given)).warnings == ()


def test_more_life_loss_without_failure_than_with_it(gated):
    step = {"standard_curve": "overtopping"}
    mild, worse = (
        altered(gated, failure_modes=one_mode("flood", step, consequences={"lives": [[0, n], [1, n]]}))
        for n in (0.5, 900)
    )
    [warning] = warnings_with(mild, "More lives are lost without failure than with it")
    assert "'a'" in warning
    assert not warnings_with(worse, "without failure")
    assert not warnings_with(worse, "above 0")


def test_a_modes_own_curve_that_falls(gated):
    modes = one_mode("normal", {"probability": 1e-4}, consequences={"damage": [[0, 9], [1, 8]]})
    assert len(warnings_with(altered(gated, failure_modes=modes), "damage curve of the mode 'a' falls")) == 1


def test_stopping_short_says_what_is_cut_off(badajoz):
    result = assess(badajoz)
    times = result.extended.failure_probability / result.failure_probability
    assert warnings_with(badajoz, f"multiply the failure probability by {times:.1f}")
    assert warnings_with(altered(badajoz, max_return_period_years=5000), "100,000 years do fail the dam")
    assert not warnings_with(altered(badajoz, crest_level_m=495), "cut off")


def test_the_risk_beyond_the_rarest_flood_is_estimated(gated):
    modes = one_mode("flood", {"by": "level_m", "curve": [[317, 0], [330, 0.5]]})
    held = {
        "failure_modes": modes,
        "consequences": {"lives": [[0, 0], [1e6, 1e4]], "damage": [[0, 0], [1, 0]], "failure_cost": 0},
    }
    study = altered(gated, **held)
    [warning] = warnings_with(study, "cut off by the rarest flood, of 100,000 years")
    further = altered(study, max_return_period_years=1e9)
    more = assess(further).failure_probability / assess(study).failure_probability - 1
    assert float(re.search(r"probability by (\d+)%", warning)[1]) / 100 == pytest.approx(more, rel=0.25)
    assert not warnings_with(further, "rarest flood")


def test_risk_cut_off_by_the_rarest_earthquake(gated):
    modes = one_mode("earthquake", {"by": "pga_g", "curve": [[0.15, 0], [1, 1]]})
    study = altered(gated, failure_modes=modes, earthquakes=gated.document()["earthquakes"][:3])
    assert warnings_with(study, "cut off by the rarest earthquake, of 5,000 years")


@pytest.mark.parametrize(
    "step",
    [
        {"curve": [[300, 1e-6], [305, 1e-4]], "logarithmic": True},
        {"uncertain_curve": [[300, 0, 0, 0], [305, 0.1, 0.2, 0.3]]},
        {"experts": [{"name": "e", "estimates": [[300, 0, 0, 0], [305, 0.1, 0.2, 0.3]]}]},
        {"and_by": "overtopping_m", "grid": [[x, y, (x - 300) / 50] for x in (300, 305) for y in (-99, 9)]},
    ],
)
def test_loads_past_the_end_of_any_kind_of_step(gated, step):
    study = altered(gated, failure_modes=one_mode("normal", {"by": "level_m", **step}))
    assert warnings_with(study, "pass an end of a curve of the mode 'a'")
    assert not warnings_with(altered(study, pool_levels=[[303, 1]]), "pass an end")


@pytest.mark.parametrize("method", ["sufri", "defra"])
def test_each_life_method_is_reported_as_if_it_were_chosen(examples, method):
    study = load_study(examples / "full-model-dam.yaml")
    chosen = assess(altered(study, consequences=study.consequences.document() | {"life_method": method}))
    beside = assess(study).life_methods[method]
    assert (beside.lives, beside.status) == (chosen.lives, chosen.verdict.status)
