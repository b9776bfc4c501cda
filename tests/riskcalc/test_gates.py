import numpy as np
import pytest

from riskcalc import StudyError, assess, parse_dam
from riskcalc.branches import Pool, flood_branches
from riskcalc.gates import gate_state_chances
from riskcalc.hydrographs import route_listed_floods

TREE = {
    "top": "stuck",
    "gates": [{"name": "stuck", "kind": "or", "inputs": ["motor", "chain"]}],
    "events": [{"name": "motor", "probability": 0.1}, {"name": "chain", "probability": 1 / 18}],
}


def with_gates(gated, **keys):
    document = gated.document()
    return parse_dam(document | {"outlets": [document["outlets"][0] | keys]})


def test_a_common_cause_fails_every_unit_at_once(gated):
    study = with_gates(gated, units=2, reliability=0.9, common_cause_probability=0.1)
    assert gate_state_chances(study) == pytest.approx([0.1 + 0.9 * 0.01, 0.9 * 0.18, 0.9 * 0.81])


def test_a_common_cause_mixes_the_dam_with_one_whose_gates_never_work(gated):
    mixed, never = with_gates(gated, common_cause_probability=0.02), with_gates(gated, reliability=0)
    expected = 0.98 * assess(gated).lives.incremental + 0.02 * assess(never).lives.incremental
    assert assess(mixed).lives.incremental == pytest.approx(expected)
    assert route_listed_floods(with_gates(gated, common_cause_probability=1)) == route_listed_floods(never)


def test_a_fault_tree_stands_for_a_reliability_until_a_measure_replaces_it(gated):
    study = with_gates(gated, reliability=None, fault_tree=TREE, common_cause_probability=0)
    assert study.outlets[0].unit_reliability == pytest.approx(0.85)
    assert assess(study).failure_probability == pytest.approx(assess(gated).failure_probability)
    [outlet] = parse_dam(study.variant(None, ["GATES"]).document()).outlets
    assert (outlet.unit_reliability, outlet.fault_tree) == (0.95, None)


def test_an_outlets_name_counts_only_where_the_result_shows_it(gated):
    plain = gated.replace(measures=())
    assert with_gates(plain, name="other").fingerprint() == gated.fingerprint()
    one, other = (with_gates(plain, name=name, reliability=None, fault_tree=TREE) for name in "ab")
    assert one.fingerprint() != other.fingerprint()


def test_a_measure_changes_the_common_cause_only_if_it_says_so(gated):
    document = with_gates(gated, common_cause_probability=0.02).document()
    assert parse_dam(document).variant(None, ["GATES"]).outlets[0].common_cause_probability == 0.02
    document["measures"][0]["changes"][0]["set_reliability"]["common_cause_probability"] = 0
    assert parse_dam(document).variant(None, ["GATES"]).outlets[0].common_cause_probability == 0


def test_branches_can_be_reweighted_for_another_reliability(gated):
    document = gated.document()
    valve = {"name": "valve", "controlled": True, "reliability": 1, "rating": [[280, 0], [320, 90]]}
    free = {"name": "free", "rating": [[312, 0], [320, 90]]}
    study = parse_dam(document | {"outlets": [valve, free, *document["outlets"]]})
    before, after = (
        next(flood_branches(dam, Pool.of(dam), 10**9)) for dam in (study, study.variant(None, ["GATES"]))
    )
    chances = gate_state_chances(study, {"spillway": 0.95})
    assert np.unique(before.gate_state).tolist() == [5, 6, 7, 8, 9]
    assert before.chance_given_gates * chances[before.gate_state] == pytest.approx(after.chance, rel=1e-12)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"fault_tree": TREE}, "reliability: This follows from the fault tree"),
        ({"common_cause_probability": 2}, "common_cause_probability: Must be a fraction"),
        ({"release_table": [[310, 5], [311, 9]]}, "release_table[0]: Start at the level where the flow is 0"),
        ({"release_table": [[310, 0], [311, 9], [312, 8]]}, "release_table[2]: The flow must not fall"),
        *(
            (
                {"controlled": False, "reliability": None, key: value},
                f"{key}: An uncontrolled outlet has no gates",
            )
            for key, value in (
                ("fault_tree", TREE),
                ("common_cause_probability", 0.1),
                ("release_table", [[310, 0], [311, 9]]),
            )
        ),
    ],
)
def test_gate_keys_that_do_not_fit_are_refused(gated, keys, reason):
    with pytest.raises(StudyError) as error:
        with_gates(gated, **keys)
    assert f"outlets[0].{reason}" in str(error.value)


def test_the_end_of_a_release_table_is_warned_of(gated):
    result = assess(with_gates(gated, release_table=[[310, 0], [311, 800]]))
    assert result.routing[1].peak_outflow_m3s == pytest.approx(800)
    assert any("release table of 'spillway' ends at 311 m" in warning for warning in result.warnings)
