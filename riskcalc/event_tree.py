"""One loading's event tree, solved: its branches meet the failure modes and their consequences."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from riskcalc.branches import Branches, Indices, Pool, earthquake_branches, flood_branches, normal_branches
from riskcalc.breach import failure_flows_m3s
from riskcalc.competing import competing_shares
from riskcalc.consequences import Breach, ModeConsequences
from riskcalc.dam import DamStudy
from riskcalc.failure import FailureMode
from riskcalc.formulas import Array
from riskcalc.losses import curves_by_period
from riskcalc.modes import Loads, mode_probability, share_among

_BRANCHES = {"flood": flood_branches, "earthquake": earthquake_branches, "normal": normal_branches}
_MOST_VALUES = 16_000_000  # in hand for one chunk of branches: 128 MB


class Outflow(NamedTuple):
    """The `modes` that share a breach and its consequences, with a value for each failing branch."""

    modes: list[int]
    consequences: ModeConsequences | None
    peak_m3s: Array
    fails: Array


@dataclass(frozen=True)
class Failures:
    """Where a loading fails the dam. `shares` has a row for each mode and a column for each `failing` branch."""

    loading: str
    modes: tuple[FailureMode, ...]
    pool: Pool
    branches: Branches
    loads: Loads
    failing: Indices
    shares: Array
    survives: Array
    outflows: list[Outflow]

    def pool_chance(self, seasons: Mapping[str | None, float]) -> Array:
        """For each branch, the chance of its starting level in the given shares of the given seasons."""
        chances: Array = np.sum([self.pool.chances[name] * share for name, share in seasons.items()], axis=0)
        return chances[self.branches.pool]


class Events(NamedTuple):
    """Failures in some `modes` at some time of the year and day, with a value for each failing branch.

    `added` is the incremental loss, `cost` included. `chance` is that of the whole event, and `pool_chance`
    that of the time and the starting level alone.
    """

    modes: list[int]
    added: Array
    cost: float
    chance: Array
    pool_chance: Array


@dataclass
class Losses:
    """Expected lives or money a year. `incremental` and `failure` have a value for each mode."""

    incremental: Array
    failure: Array
    non_failure: float = 0.0
    # What failures would add if the loss curves went on along their last slope.
    cut_off: float = 0.0
    events: list[Events] = field(default_factory=list)


@dataclass(frozen=True)
class Tree:
    """One chunk of a loading's branches, solved. `chance` is each branch's own, over the whole year."""

    failures: Failures
    chance: Array
    mode_probabilities: Array
    lives: Losses
    economic: Losses

    @property
    def loading(self) -> str:
        return self.failures.loading

    @property
    def modes(self) -> tuple[FailureMode, ...]:
        return self.failures.modes

    @property
    def branches(self) -> Branches:
        return self.failures.branches

    def lives_by(self, study: DamStudy, method: str) -> Losses:
        if method == study.consequences.life_method:
            return self.lives
        return _losses(study, self.failures, "lives", method)


def solve_trees(study: DamStudy) -> Iterator[Tree]:
    """Floods always count, since they do harm with no failure. Other loadings count if they have a mode."""
    pool = Pool.of(study)
    loaded = {"flood", *(mode.loading for mode in study.failure_modes)}
    for loading in filter(loaded.__contains__, _BRANCHES):
        for branches in _BRANCHES[loading](study, pool, _MOST_VALUES // values_per_branch(study, loading)):
            yield _solve(study, pool, loading, branches)


def values_per_branch(study: DamStudy, loading: str) -> int:
    """Roughly, how many numbers are held for each branch while it is solved."""
    modes = [mode for mode in study.failure_modes if mode.loading == loading]
    own_outflows = sum(bool(mode.breach or mode.consequences) for mode in modes)
    return 14 + 3 * len(modes) + 6 * (1 + own_outflows) * max(len(study.seasons), 1)


def _solve(study: DamStudy, pool: Pool, loading: str, branches: Branches) -> Tree:
    failures = _failures(study, pool, loading, branches)
    chance = failures.pool_chance(dict.fromkeys(pool.chances, 1.0)) * failures.branches.chance
    probabilities = (failures.shares * chance[failures.failing]).sum(axis=1)
    lives, damage = (_losses(study, failures, kind) for kind in ("lives", "damage"))
    return Tree(failures, chance, probabilities, lives, damage)


def _failures(study: DamStudy, pool: Pool, loading: str, branches: Branches) -> Failures:
    loads = {
        "level_m": branches.level_m,
        "overtopping_m": branches.level_m - study.crest_level_m,
        "outflow_m3s": branches.outflow_m3s,
        "overtopping_hours": branches.overtopping_hours,
        "pga_g": branches.pga_g,
    }
    modes = tuple(mode for mode in study.failure_modes if mode.loading == loading)
    alone = np.array([mode_probability(study, mode, loads) for mode in modes])
    alone = alone.reshape(len(modes), len(branches.chance))
    [failing] = np.nonzero(alone.any(axis=0))
    if study.mode_combination == "competing" and len(modes) > 1 and len(failing):
        shares = competing_shares(study, modes, {key: load[failing] for key, load in loads.items()})
    else:
        shares = share_among(alone[:, failing], study.mode_combination)
    survives = np.ones(len(branches.chance))
    survives[failing] = np.maximum(1 - shares.sum(axis=0), 0)

    alike: dict[tuple[Breach | None, ModeConsequences | None], list[int]] = {}
    for index, mode in enumerate(modes):
        alike.setdefault((mode.breach or study.breach, mode.consequences), []).append(index)
    outflows = []
    for (breach, own), indices in alike.items():
        peak_m3s = failure_flows_m3s(study, branches.level_m[failing], branches.outflow_m3s[failing], breach)
        outflows.append(Outflow(indices, own, peak_m3s, shares[indices].sum(axis=0)))
    return Failures(loading, modes, pool, branches, loads, failing, shares, survives, outflows)


def _losses(study: DamStudy, failures: Failures, kind: str, method: str | None = None) -> Losses:
    branches, failing, given = failures.branches, failures.failing, study.consequences
    level_m = branches.level_m[failing]
    cases = [given.resolved(method, mode=outflow.consequences) for outflow in failures.outflows]
    periods = curves_by_period(study, kind, [given.resolved(method, failed=False), *cases])
    total = Losses(np.zeros(len(failures.modes)), np.zeros(len(failures.modes)))
    for (standing, *curves), seasons in periods.items():
        pool_chance = failures.pool_chance(seasons)
        chance = pool_chance * branches.chance
        at_risk, intact = chance[failing], np.zeros(len(failing))
        if failures.loading == "flood":  # under the other loadings, a dam that stands does no harm
            everywhere = standing.at(branches.level_m, branches.outflow_m3s)
            total.non_failure += expected(everywhere, chance * failures.survives)
            intact = everywhere[failing]
        for (modes, _, peak_m3s, fails), case, curve in zip(failures.outflows, cases, curves, strict=True):
            cost = case.failure_cost if kind == "damage" else 0.0
            breached = curve.at(level_m, peak_m3s)
            total.cut_off += expected(curve.at(level_m, peak_m3s, extend=True) - breached, at_risk * fails)
            added, by_mode = breached - intact + cost, failures.shares[modes] * at_risk
            total.incremental[modes] += (by_mode * added).sum(axis=1)
            total.failure[modes] += (by_mode * (breached + cost)).sum(axis=1)
            total.events.append(Events(modes, added, cost, at_risk * fails, pool_chance[failing]))
    return total


def expected(values: Array, chances: Array) -> float:
    # Not a dot product: BLAS would start threads, and sum in an order that depends on the machine.
    return float((values * chances).sum())
