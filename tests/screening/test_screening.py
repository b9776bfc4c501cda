import math

import pytest

import riskcalc
from screening import (
    Assumption,
    Basis,
    Caution,
    DamFacts,
    FloodRule,
    GatedSpillway,
    Policy,
    Status,
    class_limits,
    facts_from_study,
    resolve_inputs,
    screen,
)
from tests.verification.comparison import ROOT
from tests.verification.screening import thirty_dams

WHOLE = DamFacts(
    dam_type="gravity",
    freeboard_volume_hm3=2,
    ungated_capacity_m3s=300,
    gated_capacity_m3s=0,
    flood_volume_hm3=10,
    flood_peak_m3s=500,
)


def by_hand(storage_ratio, capacity_ratio):
    return 2.14e-5 / (storage_ratio**2 + 0.47 * capacity_ratio**2 + 0.05) ** 3.591


def screened(facts, policy=None, **options):
    return screen(resolve_inputs(facts, **options), policy)


@pytest.mark.parametrize(("code", "inputs", "expected"), list(thirty_dams()))
def test_the_thirty_dams_of_fluixa_sanmartin(code, inputs, expected):
    for basis in Basis:
        result = screen(inputs, Policy(basis))
        assert result.status is Status.COMPLETE
        assert result.probability == pytest.approx(float(expected["reference_probability"]), rel=1e-4)
        assert result.screening_class == expected[f"reference_class_{basis}"]


@pytest.mark.parametrize(
    ("basis", "dam_type", "a_below", "c_from"),
    [
        ("complete", "gravity", 3.3e-4, 1.5e-2),
        ("complete", "arch", 8.4e-4, 4.6e-2),
        ("complete", "weir", 1.1e-3, 5.1e-2),
        ("simplified", "gravity", 7.5e-5, 4.4e-3),
        ("simplified", "arch", 6.3e-4, 2.9e-2),
        ("simplified", "weir", 4.6e-4, 5.2e-3),
        ("complete", "buttress", 3.3e-4, 1.5e-2),
        ("complete", "arch_gravity", 8.4e-4, 4.6e-2),
    ],
)
def test_class_limits_to_their_two_published_figures(basis, dam_type, a_below, c_from):
    limits = class_limits(dam_type, Basis(basis))
    assert (float(f"{limits.a_below:.1e}"), float(f"{limits.c_from:.1e}")) == (a_below, c_from)
    assert limits.calibrated


@pytest.mark.parametrize("dam_type", ["embankment", "mixed", "unknown"])
def test_the_embankment_rule_is_marked_uncalibrated(dam_type):
    limits = class_limits(dam_type)
    assert limits == (pytest.approx(1e-5), pytest.approx(1e-3), False)
    assert [limits.classify(p) for p in (9.9e-6, limits.a_below, 9.9e-4, limits.c_from)] == [
        "A",
        "B",
        "B",
        "C",
    ]


def test_limits_follow_the_tolerable_probability():
    assert class_limits("gravity", tolerable_probability=1e-5).a_below == pytest.approx(1e-5 ** (1 / 1.15))
    assert class_limits("embankment", tolerable_probability=1e-5).c_from == pytest.approx(1e-4)


def test_a_dam_with_no_freeboard_and_no_spillway_overtops_every_year():
    assert screened(WHOLE._replace(freeboard_volume_hm3=0, ungated_capacity_m3s=0)).probability == 1


def test_one_unknown_term_gives_an_upper_bound_and_no_class_but_the_lowest():
    doubtful = screened(WHOLE._replace(flood_volume_hm3=None))
    assert (doubtful.status, doubtful.screening_class) == (Status.BOUNDED, None)
    assert doubtful.probability == pytest.approx(by_hand(0, 0.6))
    assert doubtful.missing == ("flood_volume_hm3",)

    ample = screened(WHOLE._replace(freeboard_volume_hm3=20, flood_peak_m3s=None))
    assert (ample.status, ample.screening_class) == (Status.BOUNDED, "A")
    assert ample.probability == pytest.approx(by_hand(2, 0))


def test_an_unknown_gated_capacity_is_not_taken_for_none():
    result = screened(WHOLE._replace(gated_capacity_m3s=None))
    assert (result.status, result.screening_class) == (Status.BOUNDED, None)
    assert result.missing == ("gated_capacity_m3s",)
    assert result.probability == pytest.approx(by_hand(0.2, 0.6))


def test_with_neither_term_there_is_no_number():
    result = screened(DamFacts(freeboard_volume_hm3=2, ungated_capacity_m3s=300, gated_capacity_m3s=0))
    assert result[:3] == (Status.INSUFFICIENT, None, None)
    assert result.missing == ("flood_volume_hm3", "flood_peak_m3s")


def test_stand_ins_are_used_and_named():
    facts = DamFacts(
        max_storage_hm3=12,
        normal_storage_hm3=10,
        spillway_capacity_m3s=400,
        design_flood_m3s=500,
        catchment_area_km2=100,
    )
    inputs = resolve_inputs(facts, design_flood_is_1000_years=True, flood_rule=FloodRule(9, 9, 1, 0.5))
    assert set(inputs.assumptions) == {
        Assumption.STORAGE_DIFFERENCE,
        Assumption.SPILLWAY_TAKEN_AS_GATED,
        Assumption.ONE_GATE,
        Assumption.GATE_RELIABILITY,
        Assumption.DESIGN_FLOOD,
        Assumption.VOLUME_FROM_RULE,
    }
    result = screen(inputs)
    assert result.status is Status.ESTIMATED
    assert result.probability == pytest.approx(by_hand(2 / 10, 400 * 0.75 / 500))


def test_a_design_flood_counts_only_where_the_inventory_says_so():
    assert resolve_inputs(DamFacts(design_flood_m3s=500)).flood_peak_m3s is None


def test_equal_storages_say_nothing_of_the_freeboard():
    facts = DamFacts(max_storage_hm3=10, normal_storage_hm3=10)
    assert resolve_inputs(facts).freeboard_volume_hm3 is None
    by_area = resolve_inputs(facts._replace(surface_area_km2=0.5, crest_level_m=-2, normal_level_m=-5))
    assert (by_area.freeboard_volume_hm3, by_area.assumptions) == (1.5, (Assumption.AREA_TIMES_FREEBOARD,))


def test_caution_where_many_unreliable_gates_keep_most_of_their_capacity():
    facts = WHOLE._replace(ungated_capacity_m3s=0, gated_capacity_m3s=600, gate_count=8, gate_reliability=0.5)
    result = screened(facts)
    assert result.probability == pytest.approx(by_hand(0.2, 600 * 0.5 ** (1 / 8) / 500))
    assert (result.screening_class, result.cautions) == ("A", (Caution("gates", "B"),))


def test_badajoz_takes_its_inputs_from_its_model_and_its_low_class_carries_a_caution():
    study = riskcalc.load_study(ROOT / "examples/badajoz-gravity-dam.yaml")
    inputs = resolve_inputs(facts_from_study(study, WHOLE))
    assert inputs.freeboard_volume_hm3 == pytest.approx(1.65 + 0.24 * 0.95 / 2.79 - 0.70)
    assert (inputs.ungated_capacity_m3s, inputs.gated_spillways) == (167.6, ())  # low outlets do not count
    assert (inputs.flood_peak_m3s, inputs.flood_volume_hm3) == pytest.approx((166.82, 7.1499))
    assert inputs.lives_lost_on_failure == pytest.approx(452.45, rel=1e-3)
    result = screen(inputs)
    assert (result.status, result.screening_class) == (Status.COMPLETE, "A")
    assert result.cautions == (Caution("life_loss", "B"),)


def test_several_gated_spillways_add_up():
    gates = (GatedSpillway(100, 2, 0.81), GatedSpillway(200, 1, 0.5))
    result = screened(WHOLE._replace(gated_spillways=gates))
    assert result.probability == pytest.approx(by_hand(0.2, (300 + 90 + 100) / 500))


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("gate_reliability", 85),
        ("flood_peak_m3s", 0),
        ("freeboard_volume_hm3", -1),
        ("flood_volume_hm3", math.nan),
        ("dam_type", "concrete"),
    ],
)
def test_bad_facts_are_refused_by_name(field, value):
    with pytest.raises(ValueError, match=field):
        screened(WHOLE._replace(**{field: value}))


@pytest.mark.parametrize(
    ("given", "ungated_m3s", "gated_m3s"),
    [
        ({"gated_capacity_m3s": 0}, 400, 0),
        ({"ungated_capacity_m3s": 0}, 0, 400),
        ({"gated_capacity_m3s": 150}, 250, 150),
        ({"ungated_capacity_m3s": 150}, 150, 250),
        ({"ungated_capacity_m3s": 150, "spillway_kind": "ungated"}, 150, 0),
    ],
)
def test_the_rest_of_a_known_total_is_the_other_kind_of_spillway(given, ungated_m3s, gated_m3s):
    inputs = resolve_inputs(DamFacts(spillway_capacity_m3s=400, **given))
    assert (inputs.ungated_capacity_m3s, sum(each.capacity_m3s for each in inputs.gated_spillways)) == (
        ungated_m3s,
        gated_m3s,
    )
    assert (Assumption.REST_OF_SPILLWAY in inputs.assumptions) == bool(ungated_m3s and gated_m3s)
