"""A dam's risk, from its study."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np

from riskcalc.cautions import warnings_for
from riskcalc.coastal.results import BreakwaterResult
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.consequences import LIFE_METHODS
from riskcalc.dam import FULL_RETURN_PERIOD_YEARS, DamStudy
from riskcalc.doubts.doubt import Doubt, doubted_summary
from riskcalc.event_tree import Losses, Tree, expected, solve_trees
from riskcalc.fault_trees import solve_fault_tree
from riskcalc.footing import footing_of
from riskcalc.guideline import Guideline
from riskcalc.hydrographs import route_listed_floods
from riskcalc.losses import exceedance_curve
from riskcalc.model import METHOD_VERSIONS
from riskcalc.modes import derived_steps
from riskcalc.receptor_table import receptor_table
from riskcalc.results import (
    DamResult,
    ExtendedResult,
    Footing,
    LifeMethodResult,
    LoadingResult,
    ModeResult,
    ModeRisk,
    Risk,
    Status,
    Verdict,
)
from riskcalc.tolerability import RiskFigures, doubted, explain, judge, mean_lives_lost, overall_status


@dataclass(frozen=True)
class Solution:
    """A study's event trees and, if it stops short of the 100,000-year flood, the same solved to there."""

    trees: list[Tree]
    extended: "Solution | None" = None

    @cached_property
    def totals(self) -> LoadingResult:
        return _totals(self.trees)

    @cached_property
    def fn_curve(self) -> tuple[tuple[float, float], ...]:
        return _exceedance([tree.lives for tree in self.trees])

    @cached_property
    def lives_sd(self) -> float:
        events = (event for tree in self.trees for event in tree.lives.events)
        square = sum(expected(event.added**2, event.chance) for event in events)
        return math.sqrt(max(square - self.totals.lives.incremental**2, 0))

    @cached_property
    def figures(self) -> RiskFigures:
        """All that a guideline may ask."""
        by_loading = {tree.loading: float(tree.lives.incremental.sum()) for tree in self.trees}
        totals = self.totals
        return RiskFigures(
            totals.failure_probability, totals.lives.incremental, by_loading, self.fn_curve, self.lives_sd
        )

    def status(self, guideline: Guideline) -> Status:
        extended = self.extended.status(guideline) if self.extended else None
        return overall_status(judge(guideline, self.figures).status, extended)

    def with_life_method(self, study: DamStudy, method: str) -> "Solution":
        if method == study.consequences.life_method:
            return self
        extended = self.extended.with_life_method(study, method) if self.extended else None
        return Solution([tree.with_life_method(study, method) for tree in self.trees], extended)


def solve(study: DamStudy) -> Solution:
    study = study.adjusted()
    return Solution(solve_trees(study), _extended(study))


def _extended(study: DamStudy) -> Solution | None:
    if study.max_return_period_years >= FULL_RETURN_PERIOD_YEARS:
        return None
    return Solution(solve_trees(study.replace(max_return_period_years=FULL_RETURN_PERIOD_YEARS)))


@overload
def assess(study: DamStudy) -> DamResult: ...
@overload
def assess(study: BreakwaterStudy) -> BreakwaterResult: ...
def assess(study: DamStudy | BreakwaterStudy) -> DamResult | BreakwaterResult:
    """Solve a structure as it stands. For a scenario, or with measures in place, pass `study.variant(...)`.

    Whatever is uncertain in a dam takes its mean. In a breakwater it is sampled.
    """
    if not isinstance(study, BreakwaterStudy):
        return _assess_dam(study)
    from riskcalc.coastal.assessment import assess_breakwater  # loads scipy, which is slow

    return assess_breakwater(study)


def _assess_dam(study: DamStudy) -> DamResult:
    study = study.adjusted()
    solution = solve(study)
    trees, totals, extended = solution.trees, solution.totals, solution.extended
    routing, doubts, footing = route_listed_floods(study), study.doubts(), footing_of(study)
    modes = {mode.name: _mode_result(tree, index) for tree in trees for index, mode in enumerate(tree.modes)}
    return DamResult(
        method_version=METHOD_VERSIONS["dam"],
        currency=study.currency,
        max_return_period_years=study.max_return_period_years,
        failure_probability=totals.failure_probability,
        overtopping_probability=_overtopping_probability(study, trees[0]),
        mean_lives_lost=mean_lives_lost(totals.failure_probability, totals.lives.incremental),
        lives=totals.lives,
        economic=totals.economic,
        verdict=_verdict(study, solution, doubts),
        extended=_extended_result(study, extended, footing) if extended else None,
        loadings={tree.loading: _totals([tree]) for tree in trees},
        modes={mode.name: modes[mode.name] for mode in study.failure_modes},
        routing=routing,
        fn_curve=solution.fn_curve,
        fd_curve=_exceedance([tree.economic for tree in trees]),
        warnings=warnings_for(study, trees, routing, extended.trees if extended else None),
        lives_sd=solution.lives_sd,
        steps=tuple(derived_steps(study)),
        fault_trees={
            outlet.name: solve_fault_tree(outlet.fault_tree).document()
            for outlet in study.outlets
            if outlet.fault_tree
        },
        receptors=tuple(receptor_table(study.consequences)) or None,
        life_methods=dict(_life_methods(study, solution, footing)),
        footing=footing,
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
    events = [event for loss in losses for event in loss.events]
    return exceedance_curve(
        np.concatenate([event.added for event in events]), np.concatenate([event.chance for event in events])
    )


def _extended_result(study: DamStudy, extended: Solution, footing: Footing) -> ExtendedResult:
    totals = extended.totals
    return ExtendedResult(
        max_return_period_years=FULL_RETURN_PERIOD_YEARS,
        failure_probability=totals.failure_probability,
        overtopping_probability=_overtopping_probability(study, extended.trees[0]),
        mean_lives_lost=mean_lives_lost(totals.failure_probability, totals.lives.incremental),
        lives=totals.lives,
        economic=totals.economic,
        status=doubted(extended.status(study.guideline), footing.is_doubted),
    )


def _life_methods(
    study: DamStudy, solution: Solution, footing: Footing
) -> Iterator[tuple[str, LifeMethodResult]]:
    for method in LIFE_METHODS if study.consequences.receptors else ():
        other = solution.with_life_method(study, method)
        totals = other.totals
        per_failure = mean_lives_lost(totals.failure_probability, totals.lives.incremental)
        status = doubted(other.status(study.guideline), footing.is_doubted)
        yield method, LifeMethodResult(totals.lives, per_failure, status)


def _verdict(study: DamStudy, solution: Solution, doubts: Sequence[Doubt]) -> Verdict:
    judgement = judge(study.guideline, solution.figures)
    summary = explain(study.guideline, judgement, solution.figures)
    extended = solution.extended.status(study.guideline) if solution.extended else None
    if extended and extended != judgement.status:
        short, full = (
            status.replace("special_", "due a special ") for status in (judgement.status, extended)
        )
        summary = (
            f"Undetermined: the dam is {short} with floods up to {study.max_return_period_years:,.10g} "
            f"years, but {full} with floods up to {FULL_RETURN_PERIOD_YEARS:,.10g}."
        )
    status, unconfirmed = (
        overall_status(judgement.status, extended),
        [each for each in doubts if not each.reason],
    )
    if unconfirmed and status != "intolerable":
        status, summary = "undetermined", doubted_summary(unconfirmed)
    return Verdict(
        status=status,
        guideline=study.guideline.code,
        governing=judgement.governing,
        ratio=judgement.ratio,
        summary=summary,
        loadings=tuple(tree.loading for tree in solution.trees if tree.modes),
        modes=tuple(mode.name for mode in study.failure_modes),
        coverage=study.coverage(),
        doubts=tuple(unconfirmed),
        confirmed=tuple(each for each in doubts if each.reason),
    )
