"""Warnings that go with a dam's result: where it rests on something that the study does not say."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from riskcalc import consequence_checks
from riskcalc.consequences import BY_FLOW
from riskcalc.dam import FULL_RETURN_PERIOD_YEARS, DamStudy
from riskcalc.errors import quote
from riskcalc.formulas import Array
from riskcalc.load_cautions import load_warnings
from riskcalc.losses import ChanceTable, curves_of
from riskcalc.results import RoutedFlood
from riskcalc.tree_signs import ROUNDING, rarest_years
from riskcalc.tree_sums import LoadingSums, total_probability

_MATERIAL_SHARE = 0.01
_REORDERING_SHARE = 0.1
_TOTALS = ("failure probability", "life risk")


def warnings_for(
    study: DamStudy,
    loadings: Sequence[LoadingSums],
    routing: Sequence[RoutedFlood],
    extended: Sequence[LoadingSums] | None,
) -> tuple[str, ...]:
    """`extended` is the same study solved to the 100,000-year flood, if it stops short."""
    if study.decommissioned:
        return tuple(_decommissioned(study))
    highest_m = max([loadings[0].signs.highest_level_m, *(flood.max_level_m for flood in routing)])
    found = [
        *_assumptions(study),
        *load_warnings(study, highest_m),
        *_odd_losses(study),
        *_receptors(study, loadings),
        *_understatements(study, loadings, extended, _MATERIAL_SHARE),
    ]
    return tuple(dict.fromkeys(found))


def order_warnings(
    study: DamStudy, loadings: Sequence[LoadingSums], extended: Sequence[LoadingSums] | None
) -> tuple[str, ...]:
    """Those that could change the dam's place among others."""
    if study.decommissioned:
        return ()
    return tuple(dict.fromkeys(_understatements(study, loadings, extended, _REORDERING_SHARE)))


def _understatements(
    study: DamStudy, loadings: Sequence[LoadingSums], extended: Sequence[LoadingSums] | None, share: float
) -> Iterator[str]:
    """Where the risk may be too low by more than this share of itself."""
    yield from _failures_that_help(loadings)
    yield from _floods_beside_the_breach(loadings[0], share)
    yield from stops_short(study, loadings, extended, share) if extended else ()
    yield from _rarest_cut_off(study, loadings, share, skip_floods=bool(extended))
    yield from _losses_cut_off(loadings, share)
    yield from _steps_cut_off(loadings, share)


def _floods_beside_the_breach(floods: LoadingSums, share: float) -> Iterator[str]:
    swamped = floods.signs.swamped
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
    loaded = {mode.loading for mode in study.failure_modes}
    if "flood" not in loaded:
        yield "No failure mode has the flood loading, so no flood can fail the dam, even by overtopping it."
    if study.has_earthquakes and "earthquake" not in loaded:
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
            falls = any(after < before * (1 - ROUNDING) for (_, before), (_, after) in pairwise(points))
            if falls and (own is None or getattr(own, kind)):
                whose = f" of the mode {quote(mode.name)}" if mode else ""
                yield (
                    f"A {kind} curve{whose} falls as the {'flow' if by == BY_FLOW else 'level'} rises, "
                    "so a failure may seem to lessen the loss."
                )


def _failures_that_help(loadings: Sequence[LoadingSums]) -> Iterator[str]:
    floods = loadings[0]  # under other loadings, nothing is lost without a failure
    for added, more, curve in (
        (floods.signs.lives_added, "More lives are lost", "F-N"),
        (floods.signs.economic_added, "More damage is done", "F-D"),
    ):
        if names := [quote(floods.modes[index].name) for index in added.lessening_modes()]:
            yield (
                f"{more} without failure than with it in some floods, for {', '.join(names)}. Those floods "
                f"lower the incremental risk, and are left out of the {curve} curve. Check the consequences."
            )


def _receptors(study: DamStudy, loadings: Sequence[LoadingSums]) -> list[str]:
    if not study.consequences.receptors:
        return []
    peaks_m3s, chances = ChanceTable.joined(sums.signs.breach_peaks_m3s for sums in loadings)
    largest_m3s = None
    if chances.any():
        order = np.argsort(-peaks_m3s)
        passed = np.searchsorted(np.cumsum(chances[order]), _MATERIAL_SHARE * chances.sum())
        largest_m3s = float(peaks_m3s[order[passed]])
    own = {mode.name: mode.consequences for mode in study.failure_modes}
    return consequence_checks.warnings(study.consequences, own, largest_m3s)


def _totals(loadings: Sequence[LoadingSums]) -> Array:
    by_loading = [(sums.mode_probabilities.sum(), sums.lives.incremental.sum()) for sums in loadings]
    return np.asarray(np.sum(by_loading, axis=0))


def _increase(more: Array, totals: Array, least: float) -> str | None:
    """The greater of two increases in words, if it is above the `least` share."""
    shares = np.divide(more, totals, out=np.zeros(len(totals)), where=totals > 0)
    share, what = float(shares.max()), _TOTALS[shares.argmax()]
    if share <= least:
        return None
    return f"raise the {what} by {share:.0%}" if share < 1 else f"multiply the {what} by {1 + share:,.1f}"


def stops_short(
    study: DamStudy,
    loadings: Sequence[LoadingSums],
    extended: Sequence[LoadingSums],
    share: float = _MATERIAL_SHARE,
) -> Iterator[str]:
    short, full = _totals(loadings), _totals(extended)
    change = "do fail the dam" if short[0] == 0 < full[0] else _increase(full - short, short, share)
    if change:
        yield (
            f"Risk is cut off by the rarest flood, of {study.max_return_period_years:,.10g} years. "
            f"Floods up to {FULL_RETURN_PERIOD_YEARS:,.10g} years {change}."
        )


def _rarest_cut_off(
    study: DamStudy, loadings: Sequence[LoadingSums], share: float, *, skip_floods: bool
) -> Iterator[str]:
    for sums in loadings:
        years = None if skip_floods and sums.loading == "flood" else rarest_years(study, sums.loading)
        if years and (change := _increase(sums.signs.beyond_the_rarest, _totals(loadings), share)):
            yield (
                f"Risk is cut off by the rarest {sums.loading}, of {years:,.10g} years, which stands for all "
                f"that are rarer. If the trend goes on, they {change}."
            )


def _losses_cut_off(loadings: Sequence[LoadingSums], share: float) -> Iterator[str]:
    by_kind = {"lives": [sums.lives for sums in loadings], "damage": [sums.economic for sums in loadings]}
    for kind, losses in by_kind.items():
        incremental = sum(float(loss.incremental.sum()) for loss in losses)
        cut_off = sum(loss.cut_off for loss in losses)
        if cut_off > share * abs(incremental):
            more = f"{cut_off / incremental:.0%} " if incremental > 0 else ""
            yield (
                f"Failures pass the end of the {kind} curve, whose last value was held. "
                f"Along its last slope, that incremental risk would be {more}higher."
            )


def _steps_cut_off(loadings: Sequence[LoadingSums], share: float) -> Iterator[str]:
    total = total_probability(loadings)
    for sums in loadings:
        for mode, move in zip(sums.modes, sums.signs.beyond_the_curves, strict=True):
            if move > share * total:
                yield (
                    f"Loads pass an end of a curve of the mode {quote(mode.name)}, whose end value was held. "
                    "Continuing the curve would change the failure probability by more than 1%."
                )
