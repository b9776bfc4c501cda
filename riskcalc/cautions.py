"""Warnings that go with a dam's result: where it rests on something that the study does not say."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from riskcalc.dam import DamStudy
from riskcalc.errors import quote
from riskcalc.event_tree import Tree, mode_probability
from riskcalc.losses import loss_curves
from riskcalc.results import RoutedFlood

_MATERIAL_SHARE = 0.01


def warnings_for(study: DamStudy, trees: Sequence[Tree], routing: Sequence[RoutedFlood]) -> tuple[str, ...]:
    if study.decommissioned:
        return ("The dam is decommissioned: it cannot fail, and floods pass it unchanged.",)
    highest_m = max([float(trees[0].branches.level_m.max()), *(flood.max_level_m for flood in routing)])
    found = [
        *_assumptions(study),
        *_tables_passed(study, highest_m),
        *_odd_losses(study),
        *_losses_cut_off(trees),
        *_steps_cut_off(study, trees),
    ]
    return tuple(dict.fromkeys(found))


def _assumptions(study: DamStudy) -> Iterator[str]:
    uses_standard_curve = any(step.standard_curve for mode in study.failure_modes for step in mode.steps)
    if study.dam_type in ("mixed", "unknown") and uses_standard_curve:
        yield f"The dam's type is {study.dam_type}, so it takes the overtopping curve of an embankment."
    loadings = {mode.loading for mode in study.failure_modes}
    if "flood" not in loadings:
        yield "No failure mode has the flood loading, so no flood can fail the dam, even by overtopping it."
    if study.earthquakes and "earthquake" not in loadings:
        yield "Earthquakes are listed, but no failure mode has the earthquake loading, so they add no risk."
    if (rarest := study.floods[-1].return_period_years) > study.max_return_period_years:
        yield (
            f"Floods are listed up to {rarest:,.10g} years, but the risk counts them only up to "
            f"max_return_period_years, {study.max_return_period_years:,.10g}."
        )
    if not study.outlets:
        yield "The dam has no outlets, so every flood that fills it passes over the crest."


def _tables_passed(study: DamStudy, highest_m: float) -> Iterator[str]:
    tops_m = {"the storage curve": study.storage_curve[-1][0]}
    for outlet in study.outlets:
        if outlet.rating and outlet.reliability != 0:
            tops_m[f"the rating of {quote(outlet.name)}"] = outlet.rating[-1][0]
    for table, top_m in tops_m.items():
        if highest_m > top_m + 1e-6:
            yield (
                f"The pool reaches {highest_m:.2f} m, but {table} ends at {quote(top_m)} m. "
                "It was continued along its last slope."
            )


def _odd_losses(study: DamStudy) -> Iterator[str]:
    seasons: list[str | None] = [*study.seasons] or [None]
    for season in seasons:
        for kind, _, curve in loss_curves(study, season):
            if curve[0][1] > 0:
                yield (
                    f"A {kind} curve starts above 0, so even the smallest outflow counts that loss, and the "
                    "incremental risk leaves it out. Add the flow at which losses begin."
                )
            if any(after < before for (_, before), (_, after) in pairwise(curve)):
                yield f"A {kind} curve falls as the flow rises, so a failure may seem to lessen the loss."


def _losses_cut_off(trees: Sequence[Tree]) -> Iterator[str]:
    by_kind = {"lives": [tree.lives for tree in trees], "damage": [tree.economic for tree in trees]}
    for kind, losses in by_kind.items():
        incremental = sum(float(loss.incremental.sum()) for loss in losses)
        cut_off = sum(loss.cut_off for loss in losses)
        if cut_off > _MATERIAL_SHARE * abs(incremental):
            more = f"{cut_off / incremental:.0%} " if incremental > 0 else ""
            yield (
                f"Breach flows pass the end of the {kind} curve, whose last value was held. "
                f"Along its last slope, that incremental risk would be {more}higher."
            )


def _steps_cut_off(study: DamStudy, trees: Sequence[Tree]) -> Iterator[str]:
    total = sum(float(tree.mode_probabilities.sum()) for tree in trees)
    for tree in trees:
        for mode in (mode for mode in tree.modes if any(step.curve for step in mode.steps)):
            held, continued = (mode_probability(study, mode, tree.branches, extend=e) for e in (False, True))
            if (abs(continued - held) * tree.chance).sum() > _MATERIAL_SHARE * total:
                yield (
                    f"Loads pass an end of a curve of the mode {quote(mode.name)}, whose end value was held. "
                    "Continuing the curve would change the failure probability by more than 1%."
                )
