"""One structure through the years: a path from each year's combination to one that may follow it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskcalc.formulas import Array, Indices

Flags = NDArray[np.bool_]
Path = tuple[int, ...]


def as_flags(sets: Sequence[int], size: int) -> Flags:
    """A row for each set, and a column for each of its bits."""
    rows = [[each >> bit & 1 for bit in range(size)] for each in sets]
    return np.array(rows, dtype=bool).reshape(len(sets), size)


@dataclass(frozen=True)
class _Links:
    """Pairs of combinations, sorted by `own`. Those of combination c are `edges[c]` up to `edges[c + 1]`."""

    own: Indices
    other: Indices
    edges: Indices

    @classmethod
    def of(cls, linked: Flags) -> "_Links":
        own, other = np.nonzero(linked)
        return cls(own, other, np.searchsorted(own, np.arange(len(linked) + 1)))

    def least(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.minimum.reduceat(values, self.edges[:-1])


class Lattice:
    """Which combination may follow which: measures stay, and none is added once another rules it out."""

    def __init__(self, combinations: Sequence[int], rules_out: Sequence[int]) -> None:
        self.holds = as_flags(combinations, len(rules_out))
        self.rules_out = as_flags(rules_out, len(rules_out))

    def _follows(self) -> Flags:
        barred = (self.holds @ self.rules_out) & ~self.holds
        earlier = np.hstack([self.holds, barred]).astype(np.float32)
        later = np.hstack([~self.holds, self.holds]).astype(np.float32)
        follows: Flags = earlier @ later.T == 0
        return follows

    @cached_property
    def before(self) -> _Links:
        return _Links.of(self._follows().T)

    @cached_property
    def after(self) -> _Links:
        return _Links.of(self._follows())

    def allows(self, path: Path) -> bool:
        earlier, later = self.holds[list(path[:-1])], self.holds[list(path[1:])]
        return not ((earlier & ~later) | ((earlier @ self.rules_out) & later & ~earlier)).any()

    def lightest(self, weights: NDArray[Any], open_links: Sequence[Flags] = ()) -> tuple[Path, Any]:
        """The path of least weight, and that weight. `weights` has a row for each year.

        `open_links` limits the moves of `before` into each year but the first.
        """
        reached, arrivals = weights[0], []
        for year in range(1, len(weights)):
            arriving = reached[self.before.other]
            arrivals.append(np.where(open_links[year - 1], arriving, np.inf) if open_links else arriving)
            reached = weights[year] + self.before.least(arrivals[-1])
        path = [int(reached.argmin())]
        for arriving in reversed(arrivals):
            first, end = self.before.edges[path[-1] : path[-1] + 2]
            path.append(int(self.before.other[first + arriving[first:end].argmin()]))
        return tuple(reversed(path)), reached[path[0]]

    def lightest_through(self, weights: Array) -> Array:
        """For each year and combination, the least weight of a path that passes there."""
        up_to, beyond = weights.copy(), np.zeros_like(weights)
        for year in range(1, len(weights)):
            up_to[year] += self.before.least(up_to[year - 1][self.before.other])
            beyond[-year - 1] = self.after.least((beyond[-year] + weights[-year])[self.after.other])
        return up_to + beyond
