"""Binary decision diagrams of functions with no negation, and their minimal cut sets, after Rauzy (1993).

A node is a number. Its children always have lower numbers, so a pass in order needs no recursion.
"""

import heapq
from collections.abc import Iterator, Sequence

FALSE, TRUE = 0, 1
MOST_STEPS = 250_000


class TooLargeError(Exception):
    """The diagram took more than MOST_STEPS to build."""


class _Nodes:
    """Each node is (variable, child if it does not hold, child if it does)."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.nodes = [(variables, FALSE, FALSE), (variables, TRUE, TRUE)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._done: dict[tuple[int, ...], int] = {}

    def _intern(self, node: tuple[int, int, int]) -> int:
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def _remember(self, key: tuple[int, ...], result: int) -> int:
        if len(self._done) >= MOST_STEPS:
            raise TooLargeError
        self._done[key] = result
        return result

    def below(self, root: int) -> list[int]:
        """The inner nodes that a root leads to, children first."""
        reached = {root}
        for number in range(root, TRUE, -1):
            if number in reached:
                reached.update(self.nodes[number][1:])
        return sorted(reached - {FALSE, TRUE})


class Diagram(_Nodes):
    def variable(self, index: int) -> int:
        return self._intern((index, FALSE, TRUE))

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        """`and` is all of its inputs, and `or` is one."""
        reached = [TRUE] + [FALSE] * k
        # Last variables first, so that each input goes on top of what is already built.
        for done, node in enumerate(sorted(inputs, key=lambda node: -self.nodes[node][0]), start=1):
            for count in range(min(k, done), max(k - (len(inputs) - done) - 1, 0), -1):
                with_it = self._combine(FALSE, node, reached[count - 1])
                reached[count] = self._combine(TRUE, reached[count], with_it)
        return reached[k]

    def _combine(self, decisive: int, a: int, b: int) -> int:
        """`or` if one TRUE input is decisive; `and` if one FALSE is."""
        if a > b:
            a, b = b, a
        if a == b:
            return a
        if a <= TRUE:
            return decisive if a == decisive else b
        if (known := self._done.get((decisive, a, b))) is not None:
            return known
        (a_variable, a_low, a_high), (b_variable, b_low, b_high) = self.nodes[a], self.nodes[b]
        if a_variable < b_variable:
            b_low = b_high = b
        elif b_variable < a_variable:
            a_low = a_high = a
        low, high = self._combine(decisive, a_low, b_low), self._combine(decisive, a_high, b_high)
        result = low if low == high else self._intern((min(a_variable, b_variable), low, high))
        return self._remember((decisive, a, b), result)


class CutSets(_Nodes):
    """The minimal cut sets of a diagram's root, as a zero-suppressed diagram."""

    def __init__(self, diagram: Diagram, root: int) -> None:
        super().__init__(diagram.variables)
        minimal = {FALSE: FALSE, TRUE: TRUE}
        for number in diagram.below(root):
            variable, low, high = diagram.nodes[number]
            minimal[number] = self._node(variable, minimal[low], self._less(minimal[high], minimal[low]))
        self.root = minimal[root]

    def _node(self, variable: int, low: int, high: int) -> int:
        return low if high == FALSE else self._intern((variable, low, high))

    def _less(self, a: int, b: int) -> int:
        """The sets of `a` that are not in `b`.

        With no negation, a minimal set of the high branch can contain one of the low branch only by equalling it.
        """
        while self.nodes[b][0] < self.nodes[a][0]:
            b = self.nodes[b][1]
        if a in (FALSE, b):
            return FALSE
        if b == FALSE:
            return a
        if (known := self._done.get((a, b))) is not None:
            return known
        (variable, low, high), (b_variable, b_low, b_high) = self.nodes[a], self.nodes[b]
        if variable < b_variable:
            b_low, b_high = b, FALSE
        return self._remember((a, b), self._node(variable, self._less(low, b_low), self._less(high, b_high)))

    def count(self) -> int:
        counts = [0, 1]
        for _, low, high in self.nodes[2:]:
            counts.append(counts[low] + counts[high])
        return counts[self.root]

    def likeliest_first(self, chances: Sequence[float]) -> Iterator[tuple[int, ...]]:
        best = [0.0, 1.0]
        for variable, low, high in self.nodes[2:]:
            best.append(max(best[low], chances[variable] * best[high]))
        # Each entry is a branch not yet taken, with the likeliest set that it leads to.
        waiting: list[tuple[float, tuple[int, ...], int, float]] = [(-best[self.root], (), self.root, 1.0)]
        while waiting:
            _, members, number, chance = heapq.heappop(waiting)
            while number > TRUE:
                variable, low, high = self.nodes[number]
                with_it = chance * chances[variable]
                taken = (-with_it * best[high], (*members, variable), high, with_it)
                if low != FALSE:
                    taken, other = sorted([taken, (-chance * best[low], members, low, chance)])
                    heapq.heappush(waiting, other)
                _, members, number, chance = taken
            if number == TRUE:
                yield members
