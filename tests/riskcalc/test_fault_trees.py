import json
import math
from itertools import combinations, product

import numpy as np
import pytest

from riskcalc.fault_trees import LISTED_CUT_SETS, MOST_EVENTS, FaultTree, solve_fault_tree


def tree(gates, events, top="top"):
    return FaultTree(
        top=top,
        gates=[
            {"name": name, "inputs": inputs}
            | ({"kind": kind} if isinstance(kind, str) else {"kind": "at_least", "k": kind})
            for name, (kind, inputs) in gates.items()
        ],
        events=[{"name": name, "probability": chance} for name, chance in events.items()],
    )


def random_tree(seed):
    random = np.random.default_rng(seed)
    events = {f"e{at}": float(10 ** random.uniform(-3, 0)) for at in range(random.integers(3, 10))}
    gates, unused = {}, set(events)
    for name in [f"g{at}" for at in range(random.integers(1, 7))] + ["top"]:
        names = [*events, *gates]
        inputs = random.choice(names, random.integers(2, min(len(names), 4) + 1), replace=False).tolist()
        if name == "top":
            inputs = sorted(unused | set(inputs))
        gates[name] = (int(random.integers(1, len(inputs) + 1)), inputs)
        unused = unused - set(inputs) | {name}
    return gates, events


def occurs(gates, failed, name="top"):
    if name not in gates:
        return name in failed
    k, inputs = gates[name]
    return sum(occurs(gates, failed, each) for each in inputs) >= k


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_listing_every_state(seed):
    gates, events = random_tree(seed)
    states = [
        {name for name, on in zip(events, flags, strict=True) if on}
        for flags in product([0, 1], repeat=len(events))
    ]
    failing = [state for state in states if occurs(gates, state)]
    minimal = [state for state in failing if not any(occurs(gates, state - {name}) for name in state)]

    def top(chances):
        return sum(
            math.prod(p if name in state else 1 - p for name, p in chances.items()) for state in failing
        )

    solved = solve_fault_tree(tree(gates, events))
    assert solved.failure_probability == pytest.approx(top(events), rel=1e-12, abs=0)
    assert solved.cut_set_count == len(minimal)
    likeliest = sorted((math.prod(events[name] for name in cut) for cut in minimal), reverse=True)
    assert [cut.probability for cut in solved.cut_sets] == pytest.approx(
        likeliest[:LISTED_CUT_SETS], rel=1e-12, abs=0
    )
    assert all(set(cut.events) in minimal for cut in solved.cut_sets)
    for row in solved.importance:
        whole, without, given = top(events), top(events | {row.event: 0}), top(events | {row.event: 1})
        assert (
            row.birnbaum,
            row.fussell_vesely,
            row.achievement_worth,
            row.reduction_worth,
        ) == pytest.approx(
            (given - without, 1 - without / whole, given / whole, whole / without if without else math.inf)
        )


def test_an_event_in_every_cut_set_has_an_infinite_reduction_worth():
    solved = solve_fault_tree(
        tree(
            {"top": ("and", ["mains", "spare"]), "spare": ("or", ["fuel", "starter"])},
            {"mains": 0.1, "fuel": 0.02, "starter": 0.05},
        )
    )
    document = json.loads(json.dumps(solved.document(), allow_nan=False))
    assert document["importance"][0]["event"] == "mains"
    assert document["importance"][0]["reduction_worth"] == "infinite"
    assert document["cut_sets"][0]["events"] == ["mains", "starter"]
    assert document["reliability"] == pytest.approx(1 - 0.1 * (1 - 0.98 * 0.95))


def test_a_tree_that_cannot_fail():
    solved = solve_fault_tree(tree({"top": ("and", ["a", "b"])}, {"a": 0, "b": 0.5}))
    assert solved.failure_probability == 0
    a, b = solved.importance
    assert (a.fussell_vesely, a.achievement_worth, b.achievement_worth) == (None, math.inf, None)


def test_cut_sets_are_counted_without_being_listed():
    events = {f"e{at}": 0.01 for at in range(60)}
    solved = solve_fault_tree(tree({"top": (30, list(events))}, events))
    assert (solved.cut_set_count, len(solved.cut_sets)) == (math.comb(60, 30), LISTED_CUT_SETS)


def test_the_deepest_tree_allowed():
    events = {f"e{at}": 0.001 for at in range(MOST_EVENTS)}
    gates = {f"g{at}": ("or", [f"g{at - 1}" if at > 1 else "e0", f"e{at}"]) for at in range(1, MOST_EVENTS)}
    solved = solve_fault_tree(tree(gates, events, top=f"g{MOST_EVENTS - 1}"))
    assert solved.failure_probability == pytest.approx(1 - 0.999**MOST_EVENTS)


def test_an_entangled_tree_is_refused_instead_of_filling_the_memory():
    pairs = {
        f"g{a}-{b}": ("and", [f"e{a}", f"e{b}"])
        for a, b in combinations(range(120), 2)
        if (a * b + a + 7 * b) % 23 == 0
    }
    events = {name: 0.1 for _, inputs in pairs.values() for name in inputs}
    with pytest.raises(ValueError, match="too entangled"):
        tree({"top": ("or", list(pairs)), **pairs}, events)


@pytest.mark.parametrize(
    ("gates", "words"),
    [
        ({"top": ("or", ["pump", "valv"])}, r"gates\[0\].inputs\[1\].*Did you mean 'valve'"),
        ({"top": ("or", ["pump", "g"]), "g": ("and", ["valve", "top"])}, "feeds itself"),
        ({"top": ("or", ["pump"])}, "'valve' does not lead to the top"),
        ({"top": (3, ["pump", "valve"])}, "at most the number of inputs"),
        ({"top": ("at_least", ["pump", "valve"])}, "how many"),
        ({"top": (2, ["pump", "pump", "valve"])}, "used twice"),
        ({"top": ("or", ["pump"]), "pump": ("or", ["valve"])}, "also the name of a gate"),
        ({"other": ("or", ["pump", "valve"])}, "no gate 'top'"),
    ],
)
def test_refusals(gates, words):
    with pytest.raises(ValueError, match=words):
        tree(gates, {"pump": 0.1, "valve": 0.2})
