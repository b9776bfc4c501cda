"""Warnings that go with a dam's result: where it rests on something that the study does not say."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from riskcalc import consequence_checks
from riskcalc.consequences import BY_FLOW
from riskcalc.dam import FULL_RETURN_PERIOD_YEARS, DamStudy
from riskcalc.errors import quote
from riskcalc.event_tree import Tree, expected
from riskcalc.formulas import Array
from riskcalc.load_cautions import load_warnings
from riskcalc.losses import curves_of
from riskcalc.modes import mode_probability
from riskcalc.results import RoutedFlood

_MATERIAL_SHARE = 0.01
_REORDERING_SHARE = 0.1
_ROUNDING = 1e-9
_TOTALS = ("failure probability", "life risk")


def warnings_for(
    study: DamStudy, trees: Sequence[Tree], routing: Sequence[RoutedFlood], extended: Sequence[Tree] | None
) -> tuple[str, ...]:
    """`extended` is the same study solved to the 100,000-year flood, if it stops short."""
    if study.decommissioned:
        return tuple(_decommissioned(study))
    highest_m = max([float(trees[0].branches.level_m.max()), *(flood.max_level_m for flood in routing)])
    found = [
        *_assumptions(study),
        *load_warnings(study, highest_m),
        *_odd_losses(study),
        *_receptors(study, trees),
        *_understatements(study, trees, extended, _MATERIAL_SHARE),
    ]
    return tuple(dict.fromkeys(found))


def order_warnings(
    study: DamStudy, trees: Sequence[Tree], extended: Sequence[Tree] | None
) -> tuple[str, ...]:
    """Those that could change the dam's place among others."""
    if study.decommissioned:
        return ()
    return tuple(dict.fromkeys(_understatements(study, trees, extended, _REORDERING_SHARE)))


def _understatements(
    study: DamStudy, trees: Sequence[Tree], extended: Sequence[Tree] | None, share: float
) -> Iterator[str]:
    """Where the risk may be too low by more than this share of itself."""
    yield from _failures_that_help(trees)
    yield from _floods_beside_the_breach(study, trees[0], share)
    yield from stops_short(study, trees, extended, share) if extended else ()
    yield from _rarest_cut_off(study, trees, share, skip_floods=bool(extended))
    yield from _losses_cut_off(trees, share)
    yield from _steps_cut_off(study, trees, share)


def _floods_beside_the_breach(study: DamStudy, floods: Tree, share: float) -> Iterator[str]:
    failures = floods.failures
    outflows_m3s, chances = floods.branches.outflow_m3s[failures.failing], floods.chance[failures.failing]
    swamped = 0.0
    for outflow in failures.outflows:
        mode = floods.modes[outflow.modes[0]]
        reference, case = mode.breach or study.breach, study.consequences.resolved(mode=mode.consequences)
        if reference and reference.includes_flood and BY_FLOW in (case.lives_by, case.damage_by):
            swamped += expected(outflow.fails * (outflows_m3s > outflow.peak_m3s / 2), chances)
    if swamped > share * floods.mode_probabilities.sum():
        yield (
            f"In {swamped / floods.mode_probabilities.sum():.0%} of the failures in floods, the flood is over half "
            "of the breach's peak, which is taken to include it. If the dam-break study left the flood out, say "
            "so: the risk would be higher."
        )


def _decommissioned(study: DamStudy) -> Iterator[str]:
    yield "The dam is decommissioned: it cannot fail, and floods pass it unchanged."
    if study.consequences.by != BY_FLOW:
        yield "Losses are given by pool level, so the harm that floods do with no dam is not counted."


def _assumptions(study: DamStudy) -> Iterator[str]:
    uses_standard_curve = any(step.standard_curve for mode in study.failure_modes for step in mode.steps)
    if study.dam_type in ("mixed", "unknown") and uses_standard_curve:
        yield f"The dam's type is {study.dam_type}, so it takes the overtopping curve of an embankment."
    for key in study.guideline.missing_limits():
        yield f"This copy of the guideline lacks the limit {key}, which the built-in one has."
    loadings = {mode.loading for mode in study.failure_modes}
    if "flood" not in loadings:
        yield "No failure mode has the flood loading, so no flood can fail the dam, even by overtopping it."
    if study.has_earthquakes and "earthquake" not in loadings:
        yield "Earthquakes are listed, but no failure mode has the earthquake loading, so they add no risk."


def _odd_losses(study: DamStudy) -> Iterator[str]:
    given = study.consequences
    for kind, (by, points) in curves_of(given.resolved(failed=False)):
        if points[0][1] > 0:
            load, least = ("flow", "smallest outflow") if by == BY_FLOW else ("level", "lowest pool")
            yield (
                f"A {kind} curve starts above 0, so even the {least} counts that loss, and the "
                f"incremental risk leaves it out. Add the {load} at which losses begin."
            )
    for mode in (None, *(mode for mode in study.failure_modes if mode.consequences)):
        own = mode.consequences if mode else None
        for kind, (by, points) in curves_of(given.resolved(mode=own)):
            falls = any(after < before * (1 - _ROUNDING) for (_, before), (_, after) in pairwise(points))
            if falls and (own is None or getattr(own, kind)):
                whose = f" of the mode {quote(mode.name)}" if mode else ""
                yield (
                    f"A {kind} curve{whose} falls as the {'flow' if by == BY_FLOW else 'level'} rises, "
                    "so a failure may seem to lessen the loss."
                )


def _failures_that_help(trees: Sequence[Tree]) -> Iterator[str]:
    floods = trees[0]  # under other loadings, nothing is lost without a failure
    for losses, more, curve in (
        (floods.lives, "More lives are lost", "F-N"),
        (floods.economic, "More damage is done", "F-D"),
    ):
        helpful = np.zeros(len(floods.modes), dtype=bool)
        for event in losses.events:
            negative = (event.added < -_ROUNDING * event.added.max(initial=0)) & (event.chance > 0)
            helpful[event.modes] |= floods.failures.shares[:, negative][event.modes].any(axis=1)
        if names := [quote(mode.name) for mode, helps in zip(floods.modes, helpful, strict=True) if helps]:
            yield (
                f"{more} without failure than with it in some floods, for {', '.join(names)}. Those floods "
                f"lower the incremental risk, and are left out of the {curve} curve. Check the consequences."
            )


def _receptors(study: DamStudy, trees: Sequence[Tree]) -> list[str]:
    if not study.consequences.receptors:
        return []
    outflows = [(tree, outflow) for tree in trees for outflow in tree.failures.outflows]
    peaks_m3s = np.concatenate([outflow.peak_m3s for _, outflow in outflows])
    chances = np.concatenate([tree.chance[tree.failures.failing] * out.fails for tree, out in outflows])
    largest_m3s = None
    if chances.any():
        order = np.argsort(-peaks_m3s)
        passed = np.searchsorted(np.cumsum(chances[order]), _MATERIAL_SHARE * chances.sum())
        largest_m3s = float(peaks_m3s[order[passed]])
    own = {mode.name: mode.consequences for mode in study.failure_modes}
    return consequence_checks.warnings(study.consequences, own, largest_m3s)


def _totals(trees: Sequence[Tree]) -> Array:
    by_loading = [(tree.mode_probabilities.sum(), tree.lives.incremental.sum()) for tree in trees]
    return np.asarray(np.sum(by_loading, axis=0))


def _increase(more: Array, totals: Array, least: float) -> str | None:
    """The greater of two increases in words, if it is above the `least` share."""
    shares = np.divide(more, totals, out=np.zeros(len(totals)), where=totals > 0)
    share, what = float(shares.max()), _TOTALS[shares.argmax()]
    if share <= least:
        return None
    return f"raise the {what} by {share:.0%}" if share < 1 else f"multiply the {what} by {1 + share:,.1f}"


def stops_short(
    study: DamStudy, trees: Sequence[Tree], extended: Sequence[Tree], share: float = _MATERIAL_SHARE
) -> Iterator[str]:
    short, full = _totals(trees), _totals(extended)
    change = "do fail the dam" if short[0] == 0 < full[0] else _increase(full - short, short, share)
    if change:
        yield (
            f"Risk is cut off by the rarest flood, of {study.max_return_period_years:,.10g} years. "
            f"Floods up to {FULL_RETURN_PERIOD_YEARS:,.10g} years {change}."
        )


def _rarest_cut_off(
    study: DamStudy, trees: Sequence[Tree], share: float, *, skip_floods: bool
) -> Iterator[str]:
    rarest = {"earthquake": study.earthquakes[-1][0] if study.earthquakes else FULL_RETURN_PERIOD_YEARS}
    if not skip_floods:
        rarest["flood"] = study.max_return_period_years
    for tree in (tree for tree in trees if tree.loading in rarest and tree.modes):
        years = rarest[tree.loading]
        if change := _increase(_beyond_the_rarest(tree, years), _totals(trees), share):
            yield (
                f"Risk is cut off by the rarest {tree.loading}, of {years:,.10g} years, which stands for all "
                f"that are rarer. If the trend goes on, they {change}."
            )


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
    step = np.maximum(2 * np.log(weight), _ROUNDING)
    rarer = tree.chance[last] / weight
    unbounded, more_lives = ((values[last] - values[last - 1]) / step for values in (fails, lives))
    more_fails = np.minimum(unbounded, 1 - fails[last])  # failure can become no more than certain
    lost_each = np.divide(lives[last], fails[last], out=np.zeros(len(last)), where=fails[last] > 0)
    more_lives -= (unbounded - more_fails) * lost_each
    return np.array([expected(more_fails, rarer), expected(more_lives, rarer)])


def _losses_cut_off(trees: Sequence[Tree], share: float) -> Iterator[str]:
    by_kind = {"lives": [tree.lives for tree in trees], "damage": [tree.economic for tree in trees]}
    for kind, losses in by_kind.items():
        incremental = sum(float(loss.incremental.sum()) for loss in losses)
        cut_off = sum(loss.cut_off for loss in losses)
        if cut_off > share * abs(incremental):
            more = f"{cut_off / incremental:.0%} " if incremental > 0 else ""
            yield (
                f"Failures pass the end of the {kind} curve, whose last value was held. "
                f"Along its last slope, that incremental risk would be {more}higher."
            )


def _steps_cut_off(study: DamStudy, trees: Sequence[Tree], share: float) -> Iterator[str]:
    total = sum(float(tree.mode_probabilities.sum()) for tree in trees)
    for tree in trees:
        for mode in tree.modes:
            if all(step.probability is not None or step.standard_curve for step in mode.steps):
                continue
            loads = tree.failures.loads
            held, continued = (mode_probability(study, mode, loads, extend=e) for e in (False, True))
            if expected(abs(continued - held), tree.chance) > share * total:
                yield (
                    f"Loads pass an end of a curve of the mode {quote(mode.name)}, whose end value was held. "
                    "Continuing the curve would change the failure probability by more than 1%."
                )
