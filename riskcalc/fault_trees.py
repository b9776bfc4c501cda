"""The chance that a gate fails to open, from a fault tree that is solved exactly."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Annotated, Any

import numpy as np

from riskcalc.decision_diagrams import FALSE, TRUE, CutSets, Diagram, TooLargeError
from riskcalc.errors import Problem, quote, refusal, unknown
from riskcalc.model import Model, Parts
from riskcalc.values import Count, Fraction, Label, one_of, repeats

GATE_KINDS = ("and", "or", "at_least")
INFINITE = "infinite"
LISTED_CUT_SETS = 20
# The diagrams recurse once for each event.
MOST_EVENTS = 400


class BasicEvent(Model):
    """A fault, and its `probability` on one demand. Faults are independent of each other."""

    name: Label
    probability: Fraction


class Gate(Model):
    """Occurs if all (`and`), any (`or`) or `k` (`at_least`) of its `inputs` do: names of events or gates."""

    name: Label
    kind: Annotated[str, one_of("kind of gate", GATE_KINDS)]
    k: Count | None = None
    inputs: tuple[Label, ...]

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        kind, k, inputs = parts.get("kind"), parts.get("k"), parts.get("inputs", ())
        yield from repeats(inputs, "input", "inputs[{}]")
        if kind == "at_least" and parts.get("k", 0) is None:
            yield Problem("k", "Say how many of the inputs must fail.")
        elif k and kind in ("and", "or"):
            yield Problem("k", f"Only an at_least gate takes k, and this is an {kind} gate.")
        elif k and inputs and k > len(inputs):
            yield Problem("k", f"Must be at most the number of inputs, {len(inputs)}, not {k}.")


class FaultTree(Model):
    """`top` names the gate that stands for one unit's failing to work. An event may feed several gates."""

    top: Label
    gates: tuple[Gate, ...]
    events: tuple[BasicEvent, ...]

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        if "gates" not in parts or "events" not in parts:
            return
        gates, events = ([item.name for item in parts[key]] for key in ("gates", "events"))
        if len(events) > MOST_EVENTS:
            yield Problem("events", f"A tree may have {MOST_EVENTS} events, not {len(events):,}.")
            return
        yield from repeats(gates, "gate name", "gates[{}].name")
        yield from repeats(events, "event name", "events[{}].name")
        for index, name in enumerate(events):
            if name in gates:
                yield Problem(f"events[{index}].name", f"{quote(name)} is also the name of a gate.")
        if "top" in parts and parts["top"] not in gates:
            yield Problem("top", unknown("gate", parts["top"], gates))
        known = dict.fromkeys([*events, *gates])
        for index, gate in enumerate(parts["gates"]):
            for at, name in enumerate(gate.inputs):
                if name not in known:
                    yield Problem(f"gates[{index}].inputs[{at}]", unknown("event or gate", name, known))

    def _last_checks(self) -> Iterator[Problem]:
        try:
            _inputs_first(self)
        except CycleError as error:
            yield Problem("gates", f"A gate feeds itself: {' into '.join(map(quote, error.args[1]))}.")
            return
        reached = _depth_first(self)
        for key in ("gates", "events"):
            for index, item in enumerate(getattr(self, key)):
                if item.name not in reached:
                    yield Problem(
                        f"{key}[{index}]",
                        f"{quote(item.name)} does not lead to the top gate, so it would not count. "
                        "Make it an input, or remove it.",
                    )
        solve_fault_tree(self)


@dataclass(frozen=True)
class CutSet:
    """The fewest `events` that together fail the unit, and the `probability` that all of them occur."""

    events: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class Importance:
    """With P the top probability, and P1 and P0 the same with the event certain and impossible:

    `birnbaum` is P1 - P0, `fussell_vesely` (P - P0) / P, `achievement_worth` (RAW) P1 / P, and
    `reduction_worth` (RRW) P / P0. A ratio is infinite if it divides by 0, and None if it is 0 / 0.
    """

    event: str
    probability: float
    birnbaum: float
    fussell_vesely: float | None
    achievement_worth: float | None
    reduction_worth: float | None


@dataclass(frozen=True)
class FaultTreeResult:
    """`cut_sets` are the likeliest of the `cut_set_count` minimal ones. `importance` has the greatest first."""

    failure_probability: float
    cut_set_count: int
    cut_sets: tuple[CutSet, ...]
    importance: tuple[Importance, ...]

    @property
    def reliability(self) -> float:
        return 1 - self.failure_probability

    def document(self) -> dict[str, Any]:
        """Plain JSON, which has no infinity: it is written "infinite"."""
        return {
            "failure_probability": self.failure_probability,
            "reliability": self.reliability,
            "cut_set_count": self.cut_set_count,
            "cut_sets": [
                {"events": list(cut.events), "probability": cut.probability} for cut in self.cut_sets
            ],
            "importance": [
                {key: INFINITE if value == math.inf else value for key, value in asdict(row).items()}
                for row in self.importance
            ],
        }


@lru_cache(maxsize=128)
def solve_fault_tree(tree: FaultTree) -> FaultTreeResult:
    by_name = {event.name: event for event in tree.events}
    events = [by_name[name] for name in _depth_first(tree) if name in by_name]
    chances = [event.probability for event in events]
    diagram = Diagram(len(events))
    nodes = {event.name: diagram.variable(index) for index, event in enumerate(events)}
    try:
        for gate in _inputs_first(tree):
            k = gate.k or (len(gate.inputs) if gate.kind == "and" else 1)
            nodes[gate.name] = diagram.at_least(k, [nodes[name] for name in gate.inputs])
        cut_sets = CutSets(diagram, nodes[tree.top])
    except TooLargeError:
        raise refusal(
            "gates", "The tree is too entangled to solve exactly. Replace some of its branches by events."
        ) from None
    top, *conditional = _top_probabilities(diagram, nodes[tree.top], chances)
    rows = [_importance(event, top, *conditional[2 * at : 2 * at + 2]) for at, event in enumerate(events)]
    return FaultTreeResult(
        failure_probability=top,
        cut_set_count=cut_sets.count(),
        cut_sets=tuple(
            CutSet(tuple(sorted(events[at].name for at in members)), math.prod(chances[at] for at in members))
            for members in islice(cut_sets.likeliest_first(chances), LISTED_CUT_SETS)
        ),
        importance=tuple(
            sorted(rows, key=lambda row: (-(row.fussell_vesely or 0), -row.birnbaum, row.event))
        ),
    )


def _inputs_first(tree: FaultTree) -> list[Gate]:
    gates = {gate.name: gate for gate in tree.gates}
    order = TopologicalSorter({gate.name: gate.inputs for gate in tree.gates}).static_order()
    return [gates[name] for name in order if name in gates]


def _depth_first(tree: FaultTree) -> dict[str, None]:
    """The names under the top, in an order that keeps related events together, and so the diagram small."""
    inputs = {gate.name: gate.inputs for gate in tree.gates}
    reached: dict[str, None] = {}
    waiting = [tree.top]
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached[name] = None
            waiting += reversed(inputs.get(name, ()))
    return reached


def _top_probabilities(diagram: Diagram, root: int, chances: Sequence[float]) -> list[float]:
    """As given; then with each event in turn impossible and certain. Nothing is subtracted, so 0 is exact."""
    cases = np.tile(np.array(chances)[:, None], 1 + 2 * len(chances))
    for index in range(len(chances)):
        cases[index, 1 + 2 * index : 3 + 2 * index] = 0, 1
    numbers = diagram.below(root)
    last_use = {child: number for number in numbers for child in diagram.nodes[number][1:]}
    values = {FALSE: np.zeros(cases.shape[1]), TRUE: np.ones(cases.shape[1])}
    for number in numbers:
        variable, low, high = diagram.nodes[number]
        values[number] = cases[variable] * values[high] + (1 - cases[variable]) * values[low]
        for child in (low, high):
            if last_use[child] == number:
                del values[child]
    return [min(float(value), 1.0) for value in values[root]]


def _importance(event: BasicEvent, top: float, without: float, given: float) -> Importance:
    birnbaum = max(given - without, 0.0)
    return Importance(
        event=event.name,
        probability=event.probability,
        birnbaum=birnbaum,
        fussell_vesely=min(event.probability * birnbaum / top, 1.0) if top else None,
        achievement_worth=_ratio(given, top),
        reduction_worth=_ratio(top, without),
    )


def _ratio(above: float, below: float) -> float | None:
    if below:
        return above / below
    return math.inf if above else None
