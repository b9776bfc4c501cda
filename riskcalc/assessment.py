"""A dam's risk, from its study."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import overload

from riskcalc.cautions import warnings_for
from riskcalc.coastal.results import BreakwaterResult
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.consequences import LIFE_METHODS
from riskcalc.dam import FULL_RETURN_PERIOD_YEARS, DamStudy
from riskcalc.doubts.doubt import Doubt, doubted_summary
from riskcalc.fault_trees import solve_fault_tree
from riskcalc.footing import footing_of
from riskcalc.guideline import Guideline
from riskcalc.hydrographs import route_listed_floods
from riskcalc.losses import ChanceTable, exceedance_curve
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
from riskcalc.tree_sums import LoadingSums, LossSums, sum_loadings, total_probability


@dataclass(frozen=True)
class Solution:
    """A study's loadings, solved, and, if it stops short of the 100,000-year flood, the same solved to there."""

    loadings: list[LoadingSums]
    extended: "Solution | None" = None

    @cached_property
    def totals(self) -> LoadingResult:
        return _totals(self.loadings)

    @cached_property
    def fn_curve(self) -> tuple[tuple[float, float], ...]:
        return _exceedance([sums.lives for sums in self.loadings])

    @cached_property
    def lives_sd(self) -> float:
        square = sum(sums.lives.squared for sums in self.loadings)
        return math.sqrt(max(square - self.totals.lives.incremental**2, 0))

    @cached_property
    def figures(self) -> RiskFigures:
        """All that a guideline may ask."""
        by_loading = {sums.loading: float(sums.lives.incremental.sum()) for sums in self.loadings}
        totals = self.totals
        return RiskFigures(
            totals.failure_probability, totals.lives.incremental, by_loading, self.fn_curve, self.lives_sd
        )

    def status(self, guideline: Guideline) -> Status:
        extended = self.extended.status(guideline) if self.extended else None
        return overall_status(judge(guideline, self.figures).status, extended)

    def with_life_method(self, method: str) -> "Solution":
        extended = self.extended.with_life_method(method) if self.extended else None
        return Solution(
            [replace(sums, lives=sums.lives_by_method[method]) for sums in self.loadings], extended
        )


def solve(study: DamStudy, *, life_methods: Sequence[str] = (), with_signs: bool = False) -> Solution:
    """`with_signs` also gathers what warnings rest on."""
    study = study.adjusted()
    loadings = sum_loadings(study, life_methods=life_methods, with_signs=with_signs)
    return Solution(loadings, _extended(study, life_methods))


def _extended(study: DamStudy, life_methods: Sequence[str]) -> Solution | None:
    if study.max_return_period_years >= FULL_RETURN_PERIOD_YEARS:
        return None
    whole = study.replace(max_return_period_years=FULL_RETURN_PERIOD_YEARS)
    return Solution(sum_loadings(whole, life_methods=life_methods))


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
    solution = solve(study, life_methods=_life_methods_of(study), with_signs=True)
    loadings, totals, extended = solution.loadings, solution.totals, solution.extended
    routing, doubts, footing = route_listed_floods(study), study.doubts(), footing_of(study)
    modes = {
        mode.name: _mode_result(sums, index) for sums in loadings for index, mode in enumerate(sums.modes)
    }
    return DamResult(
        method_version=METHOD_VERSIONS["dam"],
        currency=study.currency,
        max_return_period_years=study.max_return_period_years,
        failure_probability=totals.failure_probability,
        overtopping_probability=_overtopping_probability(loadings[0]),
        mean_lives_lost=mean_lives_lost(totals.failure_probability, totals.lives.incremental),
        lives=totals.lives,
        economic=totals.economic,
        verdict=_verdict(study, solution, doubts),
        extended=_extended_result(study, extended, footing) if extended else None,
        loadings={sums.loading: _totals([sums]) for sums in loadings},
        modes={mode.name: modes[mode.name] for mode in study.failure_modes},
        routing=routing,
        fn_curve=solution.fn_curve,
        fd_curve=_exceedance([sums.economic for sums in loadings]),
        warnings=warnings_for(study, loadings, routing, extended.loadings if extended else None),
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


def _totals(loadings: Sequence[LoadingSums]) -> LoadingResult:
    return LoadingResult(
        failure_probability=total_probability(loadings),
        lives=_risk([sums.lives for sums in loadings]),
        economic=_risk([sums.economic for sums in loadings]),
    )


def _risk(losses: Sequence[LossSums]) -> Risk:
    incremental = sum(float(loss.incremental.sum()) for loss in losses)
    failure = sum(float(loss.failure.sum()) for loss in losses)
    non_failure = sum(loss.non_failure for loss in losses)
    return Risk(incremental, failure, non_failure, failure + non_failure)


def _mode_result(sums: LoadingSums, index: int) -> ModeResult:
    lives, economic = (
        ModeRisk(float(losses.incremental[index]), float(losses.failure[index]))
        for losses in (sums.lives, sums.economic)
    )
    return ModeResult(sums.loading, float(sums.mode_probabilities[index]), lives, economic)


def _overtopping_probability(floods: LoadingSums) -> float:
    return min(floods.overtopping_probability, 1.0)


def _exceedance(losses: Sequence[LossSums]) -> tuple[tuple[float, float], ...]:
    return exceedance_curve(*ChanceTable.joined(loss.added for loss in losses))


def _extended_result(study: DamStudy, extended: Solution, footing: Footing) -> ExtendedResult:
    totals = extended.totals
    return ExtendedResult(
        max_return_period_years=FULL_RETURN_PERIOD_YEARS,
        failure_probability=totals.failure_probability,
        overtopping_probability=_overtopping_probability(extended.loadings[0]),
        mean_lives_lost=mean_lives_lost(totals.failure_probability, totals.lives.incremental),
        lives=totals.lives,
        economic=totals.economic,
        status=doubted(extended.status(study.guideline), footing.is_doubted),
    )


def _life_methods_of(study: DamStudy) -> Sequence[str]:
    return tuple(LIFE_METHODS) if study.consequences.receptors else ()


def _life_methods(
    study: DamStudy, solution: Solution, footing: Footing
) -> Iterator[tuple[str, LifeMethodResult]]:
    for method in _life_methods_of(study):
        other = solution.with_life_method(method)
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
        loadings=tuple(sums.loading for sums in solution.loadings if sums.modes),
        modes=tuple(mode.name for mode in study.failure_modes),
        coverage=study.coverage(),
        doubts=tuple(unconfirmed),
        confirmed=tuple(each for each in doubts if each.reason),
    )
