"""All that results need of a loading's branches, added up chunk by chunk so that memory stays bounded."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from operator import add, attrgetter

import numpy as np

from riskcalc.dam import DamStudy
from riskcalc.event_tree import Losses, Tree, expected, solve_trees
from riskcalc.failure import FailureMode
from riskcalc.formulas import Array
from riskcalc.losses import ChanceTable
from riskcalc.tree_signs import Signs


@dataclass(frozen=True)
class LossSums:
    """Expected lives or money a year, as in `Losses`. `added` holds each loss that a failure adds."""

    incremental: Array
    failure: Array
    non_failure: float
    cut_off: float
    squared: float  # the expected square of the added loss
    added: ChanceTable

    @classmethod
    def of(cls, losses: Losses) -> "LossSums":
        return cls(
            losses.incremental,
            losses.failure,
            losses.non_failure,
            losses.cut_off,
            sum(expected(event.added**2, event.chance) for event in losses.events),
            ChanceTable.joined(ChanceTable(event.added, event.chance) for event in losses.events),
        )

    def __add__(self, other: "LossSums") -> "LossSums":
        return LossSums(
            self.incremental + other.incremental,
            self.failure + other.failure,
            self.non_failure + other.non_failure,
            self.cut_off + other.cut_off,
            self.squared + other.squared,
            self.added.merged(other.added),
        )


@dataclass(frozen=True)
class LoadingSums:
    loading: str
    modes: tuple[FailureMode, ...]
    mode_probabilities: Array
    overtopping_probability: float
    lives: LossSums
    economic: LossSums
    lives_by_method: Mapping[str, LossSums]
    _signs: Signs | None
    chunks: int = 1

    @classmethod
    def of(cls, study: DamStudy, tree: Tree, life_methods: Sequence[str], with_signs: bool) -> "LoadingSums":
        return cls(
            tree.loading,
            tree.modes,
            tree.mode_probabilities,
            float(tree.chance[tree.branches.level_m > study.crest_level_m].sum()),
            LossSums.of(tree.lives),
            LossSums.of(tree.economic),
            {method: LossSums.of(tree.lives_by(study, method)) for method in life_methods},
            Signs.of(study, tree) if with_signs else None,
        )

    def __add__(self, other: "LoadingSums") -> "LoadingSums":
        return LoadingSums(
            self.loading,
            self.modes,
            self.mode_probabilities + other.mode_probabilities,
            self.overtopping_probability + other.overtopping_probability,
            self.lives + other.lives,
            self.economic + other.economic,
            {method: sums + other.lives_by_method[method] for method, sums in self.lives_by_method.items()},
            self._signs and self._signs + other.signs,
            self.chunks + other.chunks,
        )

    @property
    def signs(self) -> Signs:
        assert self._signs  # they are gathered only on request
        return self._signs


def sum_loadings(
    study: DamStudy, *, life_methods: Sequence[str] = (), with_signs: bool = False
) -> list[LoadingSums]:
    """The floods' come first."""

    def summed(trees: Iterable[Tree]) -> LoadingSums:
        with_each = (LoadingSums.of(study, tree, life_methods, with_signs) for tree in trees)
        total: LoadingSums = reduce(add, with_each)
        return total

    return [summed(trees) for _, trees in groupby(solve_trees(study), attrgetter("loading"))]


def total_probability(loadings: Iterable[LoadingSums]) -> float:
    return sum(float(np.sum(each.mode_probabilities)) for each in loadings)
