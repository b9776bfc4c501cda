import random
from itertools import combinations

import pytest

from portfolio.assessments.differences import Comparison

RISK = {"failure_probability": 1e-4, "lives": 0.1, "economic": 5.0, "verdict": "tolerable"}


def result(codes, *, version="1", **costs):
    """One step for each structure, in this order."""
    same = {"measures": ["M"], "scenario": "present", "basis": "acsls", "justification": None, "indicator": 1}
    same |= {"annual_cost": 1, "before": RISK, "after": RISK}
    steps = [same | {"structure": code, "cost": costs.get(code, 1)} for code in codes]
    return {"method_version": version, "steps": steps, "left_out": []}


def edit(code):
    return {"source": "measures.measure", "structure": code, "items": ["M"]}


def setting(column):
    return {"source": "assessments.plan", "changes": {column: [1, 2]}, "items": []}


def found(*arguments):
    return [(row.kind, row.structure, *row.reasons) for row in Comparison(*arguments).steps()]


def test_steps_that_only_shift_are_no_news():
    assert found(result("ABCD"), result("BECD"), [edit("A"), edit("E")]) == [
        ("new", "E", "edits"),
        ("dropped", "A", "edits"),
    ]


@pytest.mark.parametrize("edited", "AB")
def test_of_two_that_swap_the_edited_one_moved(edited):
    assert found(result("ABC"), result("BAC", **{edited: 2}), [edit(edited)]) == [("moved", edited, "edits")]


def test_one_that_others_overtake_was_displaced_even_if_it_had_an_idle_edit():
    assert found(result("ABC"), result("BCA", B=2, C=2), [*map(edit, "ABC"), setting("budget")]) == [
        ("revalued", "B", "edits"),
        ("revalued", "C", "edits"),
        ("moved", "A", "displaced"),
    ]


@pytest.mark.parametrize(
    ("cause", "version", "reason"),
    [
        ([setting("discount_rate")], "1", "settings"),
        ([setting("budget")], "1", "unrecorded"),
        ([{"source": "more", "count": 7}, edit("B")], "1", "unrecorded"),
        ([{"source": "assessments.tabulatedoutcome", "items": ["A"]}], "1", "edits"),
        ([{"source": "method"}], "2", "method"),
    ],
)
def test_only_what_can_have_changed_a_step_is_blamed(cause, version, reason):
    assert found(result("AB"), result("AB", version=version, A=2), cause) == [("revalued", "A", reason)]


def test_the_steps_of_a_structure_that_changed_hands_say_so():
    assert found(result("AB"), result("B"), [{"source": "left"}]) == [("dropped", "A", "left")]


def test_a_step_is_completed_only_if_the_later_sequence_no_longer_knows_it():
    later = result("") | {"left_out": [{"structure": "B", "measure": "M"}]}
    kinds = [row[:2] for row in found(result("AB"), later, [], [("A", "M"), ("B", "M")])]
    assert kinds == [("completed", "A"), ("dropped", "B")]


@pytest.mark.parametrize("seed", range(25))
def test_the_moves_are_as_few_as_exhaustive_search_finds(seed):
    order = random.Random(seed).sample("ABCDEFGH", 8)
    moved = {row[1] for row in found(result("ABCDEFGH"), result(order), [])}
    still = [code for code in order if code not in moved]
    assert still == sorted(still)
    assert not any(list(kept) == sorted(kept) for kept in combinations(order, len(still) + 1))
