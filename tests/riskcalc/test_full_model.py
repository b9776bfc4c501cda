"""The derived steps and receptors, as they reach a dam's risk."""

import json

import numpy as np
import pytest

from riskcalc import assess, load_study, parse_dam
from riskcalc.sliding import sliding_probability


@pytest.fixture(scope="module")
def full(examples):
    return load_study(examples / "full-model-dam.yaml")


def test_a_plan_and_then_training_save_lives_by_both_methods(full):
    results = [assess(full.variant(None, measures)) for measures in ([], ["PEP"], ["PEP", "TRAIN"])]
    for method in ("sufri", "defra"):
        none, plan, trained = (result.life_methods[method].lives.incremental for result in results)
        assert none > plan > trained > 0
    assert len({(result.failure_probability, result.economic.incremental) for result in results}) == 1


def test_notice_of_a_flood_lowers_only_the_loss_without_failure(full):
    sudden = assess(full.replace(consequences=full.consequences.replace(flood_notice_hours=None))).lives
    noticed = assess(full).lives
    assert noticed.failure == pytest.approx(sudden.failure, rel=1e-6)
    assert noticed.non_failure < sudden.non_failure / 2


def test_sliding_in_an_earthquake_agrees_with_a_direct_sum(full):
    name = "sliding in an earthquake"
    [section] = [mode.steps[0].sliding for mode in full.failure_modes if mode.name == name]
    years = np.geomspace(1, 100_000, 2001)
    chances = np.append(-np.diff(1 / years), 1e-5)
    pgas_g = 0.07 * (np.append(np.sqrt(years[:-1] * years[1:]), 100_000) / 500) ** 0.37
    direct = sum(
        share * chance * (chances * sliding_probability(section, level_m, pgas_g)).sum()
        for season, share in full.seasons.items()
        for level_m, chance in full.pool_levels[season]
    )
    assert assess(full).modes[name].failure_probability == pytest.approx(direct, rel=0.02)


def test_the_study_and_its_result_survive_json(full):
    assert parse_dam(json.loads(json.dumps(full.document()))).document() == full.document()
    result = json.loads(json.dumps(assess(full).document(), allow_nan=False))
    assert result["fault_trees"]["spillway"]["cut_set_count"] == 8
    assert {row["receptor"] for row in result["receptors"]} == {
        "camp site",
        "road bridge",
        "village",
        "orchards",
    }
