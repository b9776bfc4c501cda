"""A dam's risk, from its study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskcalc.cautions import warnings_for
from riskcalc.dam import FULL_RETURN_PERIOD_YEARS, DamStudy
from riskcalc.event_tree import Losses, Tree, solve_trees
from riskcalc.losses import exceedance_curve
from riskcalc.model import METHOD_VERSION
from riskcalc.results import (
    DamResult,
    ExtendedResult,
    LoadingResult,
    ModeResult,
    ModeRisk,
    Risk,
    RoutedFlood,
    Verdict,
)
from riskcalc.routing import Reservoir
from riskcalc.tolerability import explain, judge, mean_lives_lost, overall_status


@dataclass(frozen=True)
class Solution:
    """A study's event trees and totals, without the detail that only a full result needs."""

    trees: list[Tree]
    totals: LoadingResult
    extended: ExtendedResult | None


def solve(study: DamStudy) -> Solution:
    trees = solve_trees(study)
    return Solution(trees, _totals(trees), _extended(study))


def assess(study: DamStudy) -> DamResult:
    """Solve a dam as it stands. For a scenario, or with measures in place, pass `study.variant(...)`."""
    solution = solve(study)
    trees, totals = solution.trees, solution.totals
    routing = _route_listed_floods(study)
    modes = {mode.name: _mode_result(tree, index) for tree in trees for index, mode in enumerate(tree.modes)}
    return DamResult(
        method_version=METHOD_VERSION,
        currency=study.currency,
        max_return_period_years=study.max_return_period_years,
        failure_probability=totals.failure_probability,
        overtopping_probability=_overtopping_probability(study, trees[0]),
        mean_lives_lost=mean_lives_lost(totals.failure_probability, totals.lives.incremental),
        lives=totals.lives,
        economic=totals.economic,
        verdict=_verdict(study, solution),
        extended=solution.extended,
        loadings={tree.loading: _totals([tree]) for tree in trees},
        modes={mode.name: modes[mode.name] for mode in study.failure_modes},
        routing=routing,
        fn_curve=_exceedance([tree.lives for tree in trees]),
        fd_curve=_exceedance([tree.economic for tree in trees]),
        warnings=warnings_for(study, trees, routing),
    )


def _totals(trees: Sequence[Tree]) -> LoadingResult:
    return LoadingResult(
        failure_probability=sum(float(tree.mode_probabilities.sum()) for tree in trees),
        lives=_risk([tree.lives for tree in trees]),
        economic=_risk([tree.economic for tree in trees]),
    )


def _risk(losses: Sequence[Losses]) -> Risk:
    incremental = sum(float(loss.incremental.sum()) for loss in losses)
    failure = sum(float(loss.failure.sum()) for loss in losses)
    non_failure = sum(loss.non_failure for loss in losses)
    return Risk(incremental, failure, non_failure, failure + non_failure)


def _mode_result(tree: Tree, index: int) -> ModeResult:
    lives, economic = (
        ModeRisk(float(losses.incremental[index]), float(losses.failure[index]))
        for losses in (tree.lives, tree.economic)
    )
    return ModeResult(tree.loading, float(tree.mode_probabilities[index]), lives, economic)


def _overtopping_probability(study: DamStudy, floods: Tree) -> float:
    return min(float(floods.chance[floods.branches.level_m > study.crest_level_m].sum()), 1.0)


def _exceedance(losses: Sequence[Losses]) -> tuple[tuple[float, float], ...]:
    added, chances = zip(*(event for loss in losses for event in loss.events), strict=True)
    return exceedance_curve(np.concatenate(added), np.concatenate(chances))


def _extended(study: DamStudy) -> ExtendedResult | None:
    if study.max_return_period_years >= FULL_RETURN_PERIOD_YEARS:
        return None
    trees = solve_trees(study.replace(max_return_period_years=FULL_RETURN_PERIOD_YEARS))
    totals = _totals(trees)
    return ExtendedResult(
        max_return_period_years=FULL_RETURN_PERIOD_YEARS,
        failure_probability=totals.failure_probability,
        overtopping_probability=_overtopping_probability(study, trees[0]),
        mean_lives_lost=mean_lives_lost(totals.failure_probability, totals.lives.incremental),
        lives=totals.lives,
        economic=totals.economic,
        status=judge(study.guideline, totals.failure_probability, totals.lives.incremental).status,
    )


def _verdict(study: DamStudy, solution: Solution) -> Verdict:
    totals, extended = solution.totals, solution.extended
    judgement = judge(study.guideline, totals.failure_probability, totals.lives.incremental)
    summary = explain(study.guideline, judgement)
    if extended and extended.status != judgement.status:
        short, full = (
            status.replace("special_", "due a special ") for status in (judgement.status, extended.status)
        )
        summary = (
            f"Undetermined: the dam is {short} with floods up to {study.max_return_period_years:,.10g} "
            f"years, but {full} with floods up to {extended.max_return_period_years:,.10g}."
        )
    return Verdict(
        status=overall_status(judgement.status, extended.status if extended else None),
        guideline=study.guideline.code,
        governing=judgement.governing,
        ratio=judgement.ratio,
        summary=summary,
        loadings=tuple(tree.loading for tree in solution.trees if tree.modes),
        modes=tuple(mode.name for mode in study.failure_modes),
    )


def _route_listed_floods(study: DamStudy) -> tuple[RoutedFlood, ...]:
    """Each listed flood from normal level, with every unit working that ever does."""
    if study.decommissioned:
        return ()
    peaks_m3s = np.array([flood.peak_m3s for flood in study.floods])
    volumes_hm3 = np.array([flood.volume_hm3 for flood in study.floods])
    working_units = [0 if outlet.reliability == 0 else outlet.units for outlet in study.outlets]
    reservoir = Reservoir.of(study, working_units, float(peaks_m3s.max()))
    routed = reservoir.route(np.full(len(peaks_m3s), study.normal_level_m), peaks_m3s, volumes_hm3)
    return tuple(
        RoutedFlood(flood.return_period_years, float(level_m), float(outflow_m3s))
        for flood, level_m, outflow_m3s in zip(
            study.floods, routed.max_level_m, routed.peak_outflow_m3s, strict=True
        )
    )
