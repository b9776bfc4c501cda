from pathlib import Path

import pytest

from riskcalc import load_study, parse_dam
from screening.inputs import DamFacts, facts_from_study

GATED = load_study(Path(__file__).parents[2] / "examples" / "gated-dam.yaml").document() | {"measures": []}
TYPED = DamFacts(flood_peak_m3s=11, flood_volume_hm3=22)


def facts(**keys):
    return facts_from_study(parse_dam(GATED | keys), TYPED)


def test_the_flood_comes_from_a_hydrograph_after_the_flood_factor():
    floods = [{"return_period_years": 1000, "hydrograph": [[0, 0], [10, 1000], [50, 0]]}]
    found = facts(floods=floods, flood_factor=1.5)
    assert (found.flood_peak_m3s, found.flood_volume_hm3) == pytest.approx((1500, 135))


def test_with_no_floods_the_typed_flood_stands():
    found = facts(floods=[], level_frequency=[[2, 305], [1000, 314]])
    assert (found.flood_peak_m3s, found.flood_volume_hm3, found.flood_is_extrapolated) == (11, 22, False)


def test_gates_with_a_fault_tree_and_a_common_cause_stay_gates():
    tree = {
        "top": "stuck",
        "gates": [{"name": "stuck", "kind": "and", "inputs": ["mains", "generator"]}],
        "events": [{"name": "mains", "probability": 0.5}, {"name": "generator", "probability": 0.4}],
    }
    outlet = GATED["outlets"][0] | {"reliability": None, "fault_tree": tree, "common_cause_probability": 0.1}
    found = facts(outlets=[outlet])
    assert found.ungated_capacity_m3s == 0
    assert found.gated_spillways[0] == pytest.approx((2200, 4, 0.8 * 0.9))
