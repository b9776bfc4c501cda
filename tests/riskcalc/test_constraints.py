import pytest

from riskcalc import StudyError
from tests.riskcalc.plans import order, reasons, solve, structure

THREE = {"X": (1, 1, 0.5, 1), "Y": (10, 1, 0.5, 1), "Z": (100, 1, 0.5, 1)}


def dam(code="A", **rules):
    return structure(code, THREE, **rules)


def test_eliminates_works_one_way():
    result = solve(dam(X={"eliminates": ["Y"]}))
    assert order(result) == ["A.X", "A.Z"]
    assert "eliminated by X" in reasons(result)["Y"]
    assert order(solve(dam(Y={"eliminates": ["X"]}))) == ["A.X", "A.Y", "A.Z"]


def test_measures_that_go_together_are_one_step_at_their_joint_cost():
    first, second = solve(dam(Z={"together_with": ["X"]})).steps
    assert (first.measures, second.measures, second.annual_cost) == (("Y",), ("X", "Z"), 101)
    assert second.indicator == pytest.approx(101 / (0.005 * 0.75))


def test_omitting_a_measure_omits_what_needs_it():
    result = solve(dam(X={"omit": "It was rejected."}, Y={"after": ["X"]}))
    assert order(result) == ["A.Z"]
    assert reasons(result) == {
        "X": "It was rejected.",
        "Y": "It needs X first, which the plan does not take.",
    }


def test_a_step_is_kept_in_the_whole_plan_and_later_values_rest_on_it():
    result = solve(dam(Z={"at_step": 2}), dam("B"))
    assert order(result) == ["A.X", "A.Z", "B.X", "B.Y", "A.Y", "B.Z"]
    assert result.steps[1].basis == "constraint"
    assert result.steps[4].indicator == pytest.approx(10 / 0.00125)


def test_what_a_fixed_step_needs_is_taken_just_in_time():
    rules = {"Y": {"at_step": 4, "after": ["Z"]}}
    assert order(solve(dam(**rules), dam("B")))[:4] == ["A.X", "B.X", "A.Z", "A.Y"]


def test_a_rank_is_kept_within_its_structure():
    assert order(solve(dam(Z={"at_rank": 1}), dam("B"))) == ["B.X", "B.Y", "A.Z", "A.X", "A.Y", "B.Z"]


def test_a_fixed_measure_is_not_ruled_out_by_a_better_one():
    result = solve(dam(X={"excludes": ["Z"]}, Z={"at_rank": 2}))
    assert order(result) == ["A.Y", "A.Z"]


def test_a_place_beyond_the_end_is_reported():
    result = solve(dam(X={"at_step": 9}))
    assert order(result) == ["A.Y", "A.Z", "A.X"]
    assert "fixed at step 9, but comes earlier" in result.warnings[0]


def test_a_fixed_measure_that_raises_risk_is_taken_with_a_warning():
    result = solve(structure("A", {"BAD": (1, 1, 2, 1)}, BAD={"at_step": 1}))
    assert result.warnings == (
        "Step 1, BAD at A, is there by a constraint, and raises the life risk, from 0.01 to 0.02 lives a year.",
    )


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"X": {"together_with": ["Y"], "excludes": ["Y"]}}, "'X' and 'Y', which exclude each other"),
        ({"X": {"together_with": ["Y"], "after": ["Y"]}}, "'X' comes after 'Y', yet they go in one step"),
        ({"X": {"together_with": ["Y"], "eliminates": ["Y"]}}, "'X' eliminates 'Y', yet"),
        ({"X": {"eliminates": ["Y"]}, "Y": {"after": ["X"]}}, "'Y' can never be taken: of 'Y', 'X'"),
        ({"X": {"together_with": ["Y"], "after": ["Z"]}, "Z": {"after": ["Y"]}}, "comes after itself"),
        ({"X": {"at_step": 1, "omit": True}}, "'X' has a fixed place, but it is omitted"),
        ({"X": {"at_rank": 2, "after": ["Y"]}, "Y": {"omit": True}}, "'Y', which it needs, is omitted"),
        ({"X": {"at_rank": 1}, "Y": {"at_rank": 1}}, "'X' and 'Y' are both fixed at rank 1"),
        ({"X": {"at_step": 1, "after": ["Y"]}}, "'X' cannot be at step 1, with 'Y' first"),
        (
            {"X": {"at_step": 2, "after": ["Y"]}, "Y": {"at_step": 3}},
            "must follow 'Y', which is fixed at step 3",
        ),
        ({"X": {"at_step": 1}, "Y": {"at_rank": 1}}, "'X' cannot be at step 1, with 'Y' first"),
        (
            {"X": {"at_step": 1, "excludes": ["Y"]}, "Y": {"at_step": 2}},
            "'X', 'Y', which rule each other out",
        ),
        ({"X": {"at_step": 1, "together_with": ["Y"]}, "Y": {"at_step": 2}}, "differ in at_step"),
        ({"X": {"at_step": 1, "at_rank": 2}}, "rank above its step"),
        ({"X": {"eliminates": ["W"]}}, "no measure 'W'"),
        ({"X": {"together_with": ["X"]}}, "'X' names itself"),
    ],
)
def test_contradictions_are_refused_by_name(rules, words):
    with pytest.raises(StudyError, match=words):
        solve(dam(**rules))


def test_contradictions_between_structures():
    with pytest.raises(StudyError, match="'X' at 'A' and 'Y' at 'B' are both fixed at step 2"):
        solve(dam(X={"at_step": 2}), dam("B", Y={"at_step": 2}))
    with pytest.raises(StudyError, match="'Y' at 'B' cannot be at step 2, with 'X' at 'A', 'Z' at 'B' first"):
        solve(dam(X={"at_step": 1}), dam("B", Y={"at_step": 2, "after": ["Z"]}))
