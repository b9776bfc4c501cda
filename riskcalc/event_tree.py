"""One loading's event tree, solved: its branches meet the failure modes and their consequences."""

from dataclasses import dataclass, field

import numpy as np

from riskcalc.branches import Branches, Pool, earthquake_branches, flood_branches, normal_branches, step_curve
from riskcalc.dam import DamStudy
from riskcalc.failure import FailureMode
from riskcalc.formulas import Array, sample_curve, share_union
from riskcalc.losses import loss_at, loss_curves
from riskcalc.values import Curve

_BRANCHES = {"flood": flood_branches, "earthquake": earthquake_branches, "normal": normal_branches}


@dataclass
class Losses:
    """Expected lives or money a year. `incremental` and `failure` have a value for each mode."""

    incremental: Array
    failure: Array
    non_failure: float = 0.0
    # What failures would add if the loss curves went on along their last slope.
    cut_off: float = 0.0
    # Incremental losses and their chances, for the exceedance curve.
    events: list[tuple[Array, Array]] = field(default_factory=list)


@dataclass(frozen=True)
class Tree:
    loading: str
    modes: tuple[FailureMode, ...]
    branches: Branches
    chance: Array
    mode_probabilities: Array
    lives: Losses
    economic: Losses


def solve_trees(study: DamStudy) -> list[Tree]:
    """Floods always count, since they do harm with no failure. Other loadings count if they have a mode."""
    pool = Pool.of(study)
    loaded = {"flood", *(mode.loading for mode in study.failure_modes)}
    return [_solve(study, pool, loading) for loading in _BRANCHES if loading in loaded]


def mode_probability(
    study: DamStudy, mode: FailureMode, branches: Branches, *, extend: bool = False
) -> Array:
    """The chance of this mode alone on each branch. `extend` continues the study's curves at both ends."""
    probability = np.full(len(branches.chance), 0.0 if study.decommissioned else mode.factor)
    for step in mode.steps:
        if step.probability is not None:
            probability *= step.probability
            continue
        by, curve = step_curve(study, step)
        load = branches.level_m - study.crest_level_m if by == "overtopping_m" else getattr(branches, by)
        probability *= _continued(curve, load) if extend and step.curve else sample_curve(curve, load)
    return probability.clip(max=1)


def _continued(curve: Curve, load: Array) -> Array:
    (x0, y0), (x1, y1) = curve[:2]
    before_start = np.minimum(load - x0, 0) * ((y1 - y0) / (x1 - x0))
    return np.clip(sample_curve(curve, load, extend=True) + before_start, 0, 1)


def _solve(study: DamStudy, pool: Pool, loading: str) -> Tree:
    branches = _BRANCHES[loading](study, pool)
    modes = tuple(mode for mode in study.failure_modes if mode.loading == loading)
    alone = np.array([mode_probability(study, mode, branches) for mode in modes])
    alone = alone.reshape(len(modes), len(branches.chance))
    [failing] = np.nonzero(alone.any(axis=0))
    shares = share_union(alone[:, failing])
    fails = shares.sum(axis=0)
    survives = np.ones(len(branches.chance))
    survives[failing] = np.maximum(1 - fails, 0)
    breach_m3s = np.maximum(study.breach_peaks_m3s(branches.level_m[failing]), branches.outflow_m3s[failing])

    all_year = np.zeros(len(branches.chance))
    losses = {kind: Losses(np.zeros(len(modes)), np.zeros(len(modes))) for kind in ("lives", "damage")}
    for season, pool_chances in pool.chances.items():
        in_season = pool_chances[branches.pool] * branches.chance
        all_year += in_season
        for kind, share, curve in loss_curves(study, season):
            chance = in_season * share
            at_risk = chance[failing]
            intact, breached = loss_at(curve, branches.outflow_m3s), loss_at(curve, breach_m3s)
            total = losses[kind]
            total.cut_off += _expected(loss_at(curve, breach_m3s, extend=True) - breached, at_risk * fails)
            if kind == "damage":
                breached += study.consequences.failure_cost
            added = breached - intact[failing]
            total.incremental += (shares * (at_risk * added)).sum(axis=1)
            total.failure += (shares * (at_risk * breached)).sum(axis=1)
            total.non_failure += _expected(intact, chance * survives)
            total.events.append((added, at_risk * fails))
    probabilities = (shares * all_year[failing]).sum(axis=1)
    return Tree(loading, modes, branches, all_year, probabilities, losses["lives"], losses["damage"])


def _expected(values: Array, chances: Array) -> float:
    # Not a dot product: BLAS would start threads, and sum in an order that depends on the machine.
    return float((values * chances).sum())
