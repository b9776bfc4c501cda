"""What a loading's branches show of risk that may be understated. `cautions.py` puts it into words."""

from dataclasses import dataclass

import numpy as np

from riskcalc.consequences import BY_FLOW
from riskcalc.dam import FULL_RETURN_PERIOD_YEARS, DamStudy
from riskcalc.event_tree import Losses, Tree, expected
from riskcalc.formulas import Array
from riskcalc.losses import ChanceTable
from riskcalc.modes import mode_probability

ROUNDING = 1e-9


@dataclass(frozen=True)
class AddedRange:
    """For each kind of event (a row): the least loss that each mode's failure adds, and the greatest of all."""

    least: Array
    greatest: Array

    @classmethod
    def of(cls, tree: Tree, losses: Losses) -> "AddedRange":
        least = np.zeros((len(losses.events), len(tree.modes)))
        for row, event in zip(least, losses.events, strict=True):
            negative = (event.added < 0) & (event.chance > 0)
            fails = tree.failures.shares[:, negative][event.modes] > 0
            row[event.modes] = (fails * event.added[negative]).min(axis=1, initial=0)
        return cls(least, np.array([event.added.max(initial=0) for event in losses.events]))

    def __add__(self, other: "AddedRange") -> "AddedRange":
        return AddedRange(np.minimum(self.least, other.least), np.maximum(self.greatest, other.greatest))

    def lessening_modes(self) -> list[int]:
        """Those whose failure, on some branch, lessens the loss by more than rounding."""
        found: list[int] = np.nonzero((-ROUNDING * self.greatest > self.least.T).any(axis=1))[0].tolist()
        return found


@dataclass(frozen=True)
class Signs:
    highest_level_m: float
    swamped: float  # the chance of failures in which the flood is over half of a peak that includes it
    lives_added: AddedRange
    economic_added: AddedRange
    breach_peaks_m3s: ChanceTable
    beyond_the_rarest: Array  # more failure probability and life risk
    beyond_the_curves: Array  # for each mode, how far its probability would move if its curves went on

    @classmethod
    def of(cls, study: DamStudy, tree: Tree) -> "Signs":
        at_risk, years = tree.chance[tree.failures.failing], rarest_years(study, tree.loading)
        outflows = tree.failures.outflows if study.consequences.receptors else []
        return cls(
            float(tree.branches.level_m.max()),
            _swamped(study, tree),
            AddedRange.of(tree, tree.lives),
            AddedRange.of(tree, tree.economic),
            ChanceTable.joined(ChanceTable(each.peak_m3s, at_risk * each.fails) for each in outflows),
            _beyond_the_rarest(tree, years) if years and tree.modes else np.zeros(2),
            _beyond_the_curves(study, tree),
        )

    def __add__(self, other: "Signs") -> "Signs":
        return Signs(
            max(self.highest_level_m, other.highest_level_m),
            self.swamped + other.swamped,
            self.lives_added + other.lives_added,
            self.economic_added + other.economic_added,
            self.breach_peaks_m3s.merged(other.breach_peaks_m3s),
            self.beyond_the_rarest + other.beyond_the_rarest,
            self.beyond_the_curves + other.beyond_the_curves,
        )


def rarest_years(study: DamStudy, loading: str) -> float | None:
    if loading == "earthquake":
        return study.earthquakes[-1][0] if study.earthquakes else FULL_RETURN_PERIOD_YEARS
    return study.max_return_period_years if loading == "flood" else None


def _swamped(study: DamStudy, tree: Tree) -> float:
    failures = tree.failures
    outflows_m3s, chances = tree.branches.outflow_m3s[failures.failing], tree.chance[failures.failing]
    swamped = 0.0
    for outflow in failures.outflows:
        mode = tree.modes[outflow.modes[0]]
        reference, case = mode.breach or study.breach, study.consequences.resolved(mode=mode.consequences)
        if reference and reference.includes_flood and BY_FLOW in (case.lives_by, case.damage_by):
            swamped += expected(outflow.fails * (outflows_m3s > outflow.peak_m3s / 2), chances)
    return swamped


def _beyond_the_curves(study: DamStudy, tree: Tree) -> Array:
    moves, loads = np.zeros(len(tree.modes)), tree.failures.loads
    for index, mode in enumerate(tree.modes):
        if not all(step.probability is not None or step.standard_curve for step in mode.steps):
            held, continued = (mode_probability(study, mode, loads, extend=e) for e in (False, True))
            moves[index] = expected(abs(continued - held), tree.chance)
    return moves


def _beyond_the_rarest(tree: Tree, years: float) -> Array:
    """The failure probability and life risk to add if each went on along its last slope in ln T."""
    branches, failing = tree.branches, tree.failures.failing
    fails, lives = 1 - tree.failures.survives, np.zeros(len(tree.chance))
    for event in tree.lives.events:
        lives[failing] += event.added * event.chance
    np.divide(lives, tree.chance, out=lives, where=tree.chance > 0)
    [last] = np.nonzero(np.append(np.diff(branches.pool) | np.diff(branches.gate_state), 1))
    # A series' last branch takes 1 / T and about half of the step in ln T before it, which gives that step.
    weight = branches.chance_given_gates[last] * years
    step = np.maximum(2 * np.log(weight), ROUNDING)
    rarer = tree.chance[last] / weight
    unbounded, more_lives = ((values[last] - values[last - 1]) / step for values in (fails, lives))
    more_fails = np.minimum(unbounded, 1 - fails[last])  # failure can become no more than certain
    lost_each = np.divide(lives[last], fails[last], out=np.zeros(len(last)), where=fails[last] > 0)
    more_lives -= (unbounded - more_fails) * lost_each
    return np.array([expected(more_fails, rarer), expected(more_lives, rarer)])
