import pytest

from riskcalc import StudyError, assess, load_study, parse_dam
from tests.verification.comparison import ROOT


def changed(study, *changes):
    measure = {"code": "M", "cost": 1, "changes": list(changes)}
    variant = parse_dam(study.document() | {"measures": [measure]}).variant(None, ["M"])
    assert parse_dam(variant.document()) == variant
    return variant


def test_raising_the_crest_keeps_the_breach_reference(badajoz):
    study = changed(badajoz, {"raise_crest_m": 0.1})
    assert (study.crest_level_m, study.breach) == (490.55, badajoz.breach)


def test_lowering_a_free_sill_lowers_the_normal_level(badajoz):
    study = changed(badajoz, {"lower_sill": {"outlet": "spillway", "by_m": 0.5}})
    assert (study.outlets[0].weir.sill_level_m, study.normal_level_m) == (486, 486)


def test_lowering_a_controlled_sill_keeps_the_normal_level(badajoz):
    study = changed(badajoz, {"lower_sill": {"outlet": "bottom outlets", "by_m": 1}})
    assert (study.outlets[1].rating[:2], study.normal_level_m) == (((478.4, 0), (480, 1.21)), 486.5)


def test_an_added_outlet_can_be_changed_and_lowers_the_risk(badajoz):
    outlet = {"name": "new", "controlled": True, "reliability": 0, "rating": [[480, 0], [495, 5]]}
    study = changed(
        badajoz, {"add_outlet": outlet}, {"set_reliability": {"outlet": "new", "reliability": 0.9}}
    )
    assert assess(study).failure_probability < assess(badajoz).failure_probability / 2


def test_capping_the_pool(badajoz):
    study = changed(badajoz, {"cap_pool_level_m": {"level_m": 485, "season": "winter"}})
    assert study.pool_levels["summer"] == badajoz.pool_levels
    assert max(level for level, _ in study.pool_levels["winter"]) == 485
    always_full = parse_dam(badajoz.document() | {"pool_levels": None})
    study = changed(always_full, {"cap_pool_level_m": 485})
    assert (study.pool_levels, study.normal_level_m) == (((485, 1),), 486.5)


def test_floods_take_the_last_factor_that_they_reach(gated):
    study = changed(gated, {"scale_floods": [[100, 1.5], [1001, 2]]})
    assert [flood.peak_m3s for flood in study.floods] == [620, 2100, 3675, 7400]
    assert [flood.volume_hm3 for flood in study.floods] == [48, 168, 300, 620]


def test_scaling_losses_in_one_season(gated):
    seasonal = parse_dam(gated.document() | {"seasons": {"dry": 0.25, "wet": 0.75}})
    dry = {"factor": 3, "season": "dry"}
    before, after = assess(gated), assess(changed(seasonal, {"scale_lives": dry}, {"scale_damage": dry}))
    assert after.lives.incremental == pytest.approx(1.5 * before.lives.incremental)
    rebuilding = 37e6 * before.failure_probability
    assert after.economic.failure - rebuilding == pytest.approx(1.5 * (before.economic.failure - rebuilding))


@pytest.mark.parametrize(("factor", "expected"), [(3, 3 * 5.09e-5), (1e9, 0.85)])
def test_a_scaled_mode_stays_a_probability(gated, factor, expected):
    study = changed(gated, {"scale_mode": {"mode": "piping", "factor": factor}})
    assert assess(study).modes["piping"].failure_probability == pytest.approx(expected)


def test_decommissioning_ends_incremental_risk_and_flood_control(gated):
    result = assess(changed(gated, {"decommission": True}))
    assert (result.failure_probability, result.lives.incremental, result.economic.incremental) == (0, 0, 0)
    assert result.overtopping_probability == 0
    assert result.economic.non_failure > assess(gated).economic.non_failure


def test_variants_follow_the_order_of_the_study(badajoz):
    assert badajoz.variant("2050", ["PFC", "PEP", "PEP"]) == badajoz.variant("2050", ["PEP", "PFC"])
    assert badajoz.variant("present") == badajoz
    assert badajoz.variant("2050").measures == ()


@pytest.mark.parametrize(
    ("scenario", "measures", "words"),
    [
        ("2051", [], "Did you mean '2050'"),
        (None, ["pep"], "Did you mean 'PEP'"),
        (None, ["PFC"], "'PFC' needs 'PEP'"),
        (None, ["ALIV1", "ALIV05"], "'ALIV05' and 'ALIV1' exclude each other"),
    ],
)
def test_impossible_variants(badajoz, scenario, measures, words):
    with pytest.raises(StudyError, match=words):
        badajoz.variant(scenario, measures)


def test_training_listed_before_the_plan_that_it_follows_is_refused():
    document = load_study(ROOT / "examples/full-model-dam.yaml").document()
    document["measures"].reverse()
    with pytest.raises(StudyError, match="would undo this one's preparedness"):
        parse_dam(document)
