import numpy as np
import pytest

import riskcalc
from portfolio.exchange.demo.studies import generate_studies
from riskcalc.breach import failure_flows_m3s
from tests.support.hazel import hazel


def test_a_large_reservoir_with_a_wide_spillway_costs_lives_when_it_fails():
    study = hazel(
        crest_level_m=130,
        crest_length_m=900,
        normal_level_m=122,
        foundation_level_m=100,
        storage_curve=[[100, 0], [110, 60], [122, 330], [130, 700], [136, 1100]],
        outlets=[{"name": "spillway", "weir": {"sill_level_m": 122, "length_m": 380, "coefficient": 2.1}}],
        floods=[
            {"return_period_years": 100, "peak_m3s": 11_000, "volume_hm3": 1500},
            {"return_period_years": 1000, "peak_m3s": 17_500, "volume_hm3": 2400},
        ],
        failure_modes=[{"name": "over", "loading": "flood", "steps": [{"standard_curve": "overtopping"}]}],
        consequences={
            "lives": [[5000, 0], [20_000, 10], [60_000, 600]],
            "damage": [[2000, 0], [60_000, 9e8]],
            "failure_cost": 2e8,
        },
    )
    result = riskcalc.assess(study)
    assert (result.lives.incremental, result.economic.incremental) == pytest.approx(
        (0.0848, 156_000), rel=0.01
    )


@pytest.mark.parametrize(("dam_type", "width_m"), [("gravity", 50), ("arch", 120), ("unknown", 50)])
def test_concrete_fails_at_once(dam_type, width_m):
    ritter_m3s = 8 / 27 * width_m * 9.81**0.5 * 23**1.5
    crest = np.array([223.0])
    assert hazel(dam_type=dam_type).breach_peaks_m3s(crest) == pytest.approx([ritter_m3s], rel=1e-3)
    narrower = hazel(dam_type=dam_type, breach_width_m=width_m / 2)
    assert narrower.breach_peaks_m3s(crest) == pytest.approx([ritter_m3s / 2], rel=1e-3)


@pytest.mark.parametrize(("includes_flood", "flows_m3s"), [(True, [900, 2000]), (False, [1000, 2900])])
def test_a_reference_peak_may_or_may_not_include_the_flood(includes_flood, flows_m3s):
    study = hazel(
        breach={"reference_level_m": 223, "reference_peak_m3s": 900, "includes_flood": includes_flood}
    )
    assert failure_flows_m3s(study, np.full(2, 223.0), np.array([100, 2000]), None) == pytest.approx(
        flows_m3s
    )


def test_a_failure_never_gives_less_flow_than_the_same_branch_without_it(gated):
    random = np.random.default_rng(1)
    for study in (gated, *generate_studies(count=20)):
        levels_m = random.uniform(study.foundation_level_m - 1, study.crest_level_m + 5, 500)
        outflows_m3s = 10 ** random.uniform(-1, 6, 500)
        assert (failure_flows_m3s(study, levels_m, outflows_m3s, None) >= outflows_m3s).all()
