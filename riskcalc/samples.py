"""A dam's risk in each sample of its uncertain inputs.

Only the size of floods changes the routing. Without that, the branches of the mean study serve every
sample: gates reweight them, steps change who fails on them, and the factors scale what is lost.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskcalc.assessment import Solution
from riskcalc.branches import Indices
from riskcalc.dam import MODE_COMBINATIONS, DamStudy
from riskcalc.event_tree import Tree, solve_trees
from riskcalc.formulas import Array
from riskcalc.gates import gate_state_chances
from riskcalc.losses import CURVE_POINTS, ChanceTable, loss_classes
from riskcalc.modes import locate, response_of
from riskcalc.tree_sums import sum_loadings
from riskcalc.uncertain_inputs import Place, UncertainInput, drawn_study

Progress = Callable[[int, int], object]

AT_ONCE = 250  # samples, few enough for the rows in use to stay in the processor's nearest cache

# Rows of a loading's sums over branches: five totals, then the chance and expected loss of each F-N class.
_FAILS, _LIVES, _LIVES_SQUARED, _DAMAGE, _COST, _CLASS_CHANCES = range(6)
_CLASS_LIVES = _CLASS_CHANCES + CURVE_POINTS
_ROWS = _CLASS_LIVES + CURVE_POINTS


@dataclass(frozen=True)
class Samples:
    """Incremental risk a year, with samples along the last axis.

    Each sample's F-N curve is a column of `fn_lives`, and of `fn_chances` of that many or more. Points that
    it does not use have 0 lives.
    """

    failure_probability: Array
    lives: Array
    economic: Array
    lives_sd: Array
    worst_loading_lives: Array
    fn_lives: Array
    fn_chances: Array

    def table(self) -> Array:
        """A row for each figure, and a column for each sample."""
        return np.vstack([getattr(self, field.name) for field in fields(self)])

    @classmethod
    def of_table(cls, table: Array) -> "Samples":
        return cls(*table[: -2 * CURVE_POINTS], *np.split(table[-2 * CURVE_POINTS :], 2))


def solve_each(
    study: DamStudy, inputs: Sequence[UncertainInput], values: Sequence[Array], progress: Progress
) -> Samples:
    """Solve the whole study again for each sample."""
    count = values[0].shape[-1]
    totals, curves = np.zeros((5, count)), np.zeros((2, CURVE_POINTS, count))
    for index in range(count):
        solution = Solution(sum_loadings(drawn_study(study, inputs, [value[..., index] for value in values])))
        risk = solution.totals
        totals[:, index] = (
            risk.failure_probability,
            risk.lives.incremental,
            risk.economic.incremental,
            solution.lives_sd,
            max(0, *(sums.lives.incremental.sum() for sums in solution.loadings)),
        )
        curves[:, : len(solution.fn_curve), index] = np.reshape(solution.fn_curve, (-1, 2)).T
        progress(index + 1, count)
    return Samples(*totals, *curves)


def reweigh(
    study: DamStudy,
    mean: Solution,
    inputs: Sequence[UncertainInput],
    values: Sequence[Array],
    progress: Progress,
) -> Samples:
    """The same as `solve_each`, from the branches of the `mean` study, where no input changes the routing."""
    count = values[0].shape[-1]
    drawn = {item.place: value for item, value in zip(inputs, values, strict=True)}
    losses = ChanceTable.joined(sums.lives.added for sums in mean.loadings).positive().values
    total = np.zeros((_ROWS, count))
    lives = {sums.loading: np.zeros(count) for sums in mean.loadings}
    chunks = sum(sums.chunks for sums in mean.loadings)
    for number, tree in enumerate(solve_trees(study)):
        if len(tree.failures.failing):
            chunk = _Chunk(study, tree, _classes(tree, losses), drawn)
            for start in range(0, count, AT_ONCE):
                these = slice(start, start + AT_ONCE)
                sums = chunk.sums(these)
                total[:, these] += sums
                lives[tree.loading][these] += sums[_LIVES]
                progress((number * count + start) // chunks, count)
    progress(count, count)
    worst = np.maximum(np.max(list(lives.values()), axis=0), 0)

    lives_scale, damage_scale = (
        drawn["consequences", key] / getattr(study.consequences, key)
        if ("consequences", key) in drawn
        else 1.0
        for key in ("lives_factor", "damage_factor")
    )
    chances, class_lives = total[_CLASS_CHANCES:_CLASS_LIVES], total[_CLASS_LIVES:]
    return Samples(
        failure_probability=total[_FAILS],
        lives=total[_LIVES] * lives_scale,
        economic=total[_DAMAGE] * damage_scale + total[_COST],
        lives_sd=np.sqrt(np.maximum(total[_LIVES_SQUARED] - total[_LIVES] ** 2, 0)) * lives_scale,
        worst_loading_lives=worst * lives_scale,
        fn_lives=np.divide(class_lives, chances, out=np.zeros_like(chances), where=chances > 0) * lives_scale,
        fn_chances=np.cumsum(chances[::-1], axis=0)[::-1],
    )


def _classes(tree: Tree, losses: Array) -> list[Indices]:
    """The F-N class of its life-loss events on each failing branch, or -1 where no life is lost."""
    found = [np.full(len(event.added), -1) for event in tree.lives.events]
    for classes, event in zip(found, tree.lives.events, strict=True):
        if (counted := (event.added > 0) & (event.chance > 0)).any():
            classes[counted] = loss_classes(event.added[counted], losses)
    return found


class _Chunk:
    """Some of one loading's failing branches, laid out for `sum_branches`."""

    def __init__(
        self, study: DamStudy, tree: Tree, classes: Sequence[Indices], drawn: Mapping[Place, Array]
    ) -> None:
        self._study, self._tree, self._failing = study, tree, tree.failures.failing
        self._count = next(iter(drawn.values())).shape[-1]
        self._lay_out_modes(drawn)
        self._lay_out_terms(classes, self._lay_out_gates(drawn))

    def _lay_out_modes(self, drawn: Mapping[Place, Array]) -> None:
        study, failures = self._study, self._tree.failures
        loads = {key: load[self._failing] for key, load in failures.loads.items()}
        # What cannot happen at the mean cannot happen in any sample.
        self._fixed = np.ascontiguousarray((failures.shares.T > 0) * [mode.factor for mode in failures.modes])
        self._constants = np.ones((len(failures.modes), self._count))
        points, curves = [np.zeros((0, self._count))], []
        for column, mode in enumerate(failures.modes):
            for number, step in enumerate(mode.steps):
                place = ("failure_modes", study.failure_modes.index(mode), "steps", number)
                if step.probability is not None:
                    self._constants[column] *= drawn.get((*place, "probability"), step.probability)
                elif place not in drawn:
                    self._fixed[:, column] *= response_of(study, mode, step).at(loads)
                elif len(drawn[place]) == 1:
                    self._constants[column] *= drawn[place][0]
                else:
                    row, along = locate(response_of(study, mode, step).axes[0], loads[str(step.by)])
                    curves.append(_Curve(column, step.logarithmic, row + sum(map(len, points)), along))
                    points.append(drawn[place])
        self._points = np.concatenate(points)
        self._curve_modes = np.array([curve.mode for curve in curves], dtype=np.intp)
        self._curved = np.array([curve.logarithmic for curve in curves], dtype=bool)
        self._curve_rows = self._by_branch([curve.row for curve in curves], np.intp)
        self._curve_along = self._by_branch([curve.along for curve in curves], float)

    def _lay_out_gates(self, drawn: Mapping[Place, Array]) -> Array:
        """Returns the part of each branch's chance that is the same in every sample."""
        outlets, branches = self._study.outlets, self._tree.branches
        self._reliabilities = {
            outlet.name: drawn["outlets", index, "reliability"]
            for index, outlet in enumerate(outlets)
            if ("outlets", index, "reliability") in drawn and self._tree.loading == "flood"
        }
        if not self._reliabilities:
            self._gate_states = np.zeros_like(self._failing)
            return branches.chance[self._failing]
        self._gate_states = branches.gate_state[self._failing]
        return branches.chance_given_gates[self._failing]

    def _gate_chances(self, these: slice) -> Array:
        if not self._reliabilities:
            return np.ones((1, self._count))[:, these]
        # With fault trees solved once, and not looked up again for each sample.
        solved = (
            each.replace(fault_tree=None, reliability=each.unit_reliability) for each in self._study.outlets
        )
        study, names = self._study.replace(outlets=tuple(solved)), list(self._reliabilities)
        rows = np.array([values[these] for values in self._reliabilities.values()]).T.tolist()
        return np.array([gate_state_chances(study, dict(zip(names, row, strict=True))) for row in rows]).T

    def _lay_out_terms(self, classes: Sequence[Indices], load_chance: Array) -> None:
        tree = self._tree
        self._mode_groups = np.zeros(len(tree.modes), dtype=np.intp)
        terms: list[tuple[int, Indices, Array]] = []
        for group, outflow in enumerate(tree.failures.outflows):
            self._mode_groups[outflow.modes] = group
            totals = np.zeros((_CLASS_CHANCES, len(self._failing)))
            for event, in_class in zip(tree.lives.events, classes, strict=True):
                if event.modes == outflow.modes:
                    chance = event.pool_chance * load_chance
                    totals[[_FAILS, _LIVES, _LIVES_SQUARED]] += [chance * event.added**n for n in range(3)]
                    chance *= in_class >= 0
                    terms.append((group, _CLASS_CHANCES + in_class, chance))
                    terms.append((group, _CLASS_LIVES + in_class, chance * event.added))
            for event in tree.economic.events:
                if event.modes == outflow.modes:
                    totals[_DAMAGE] += event.pool_chance * load_chance * (event.added - event.cost)
                    totals[_COST] += event.pool_chance * load_chance * event.cost
            terms += [(group, np.full_like(self._failing, row), total) for row, total in enumerate(totals)]
        self._term_groups = np.array([group for group, _, _ in terms], dtype=np.intp)
        self._term_rows = self._by_branch([rows for _, rows, _ in terms], np.intp)
        self._term_weights = self._by_branch([weights for _, _, weights in terms], float)

    def _by_branch(self, columns: Sequence[NDArray[Any]], dtype: type) -> NDArray[Any]:
        table: NDArray[Any] = np.array(columns, dtype=dtype).reshape(len(columns), len(self._failing))
        return np.ascontiguousarray(table.T)

    def sums(self, these: slice) -> Array:
        from riskcalc.sampling_kernel import sum_branches

        drawn = (self._constants[:, these], self._points[:, these], self._gate_chances(these))
        constants, points, gate_chances = (np.ascontiguousarray(values) for values in drawn)
        with np.errstate(divide="ignore", invalid="ignore"):
            growth = np.diff(np.log(points), axis=0)
        sums = np.zeros((_ROWS, constants.shape[1]))
        sum_branches(
            self._fixed,
            constants,
            self._curve_modes,
            self._curved,
            points,
            growth,
            self._curve_rows,
            self._curve_along,
            MODE_COMBINATIONS.index(self._study.mode_combination),
            self._mode_groups,
            self._gate_states,
            gate_chances,
            self._term_groups,
            self._term_rows,
            self._term_weights,
            sums,
        )
        return sums


class _Curve(NamedTuple):
    """An uncertain curve of a mode, and where on it each branch lies."""

    mode: int
    logarithmic: bool
    row: Indices
    along: Array
