"""Doubts about a dam's failure modes: their curves against the loads that can occur, and their sections."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from riskcalc.doubts.doubt import Doubt
from riskcalc.doubts.floods import STRONGEST_G
from riskcalc.doubts.scales import is_far_from_dam, largest_flood_m3s
from riskcalc.errors import quote
from riskcalc.failure import FailureMode, Step
from riskcalc.sliding import SlidingSection

if TYPE_CHECKING:
    from riskcalc.dam import DamStudy

_DEEPEST_OVER_M = 5.0  # by when any dam has begun to suffer
# For each load: by when a step must have begun to act, and how far a curve may go.
_REACH = {
    "overtopping_m": (_DEEPEST_OVER_M, 20.0),
    "overtopping_hours": (100.0, 1_000.0),
    "pga_g": (0.8, STRONGEST_G),
}
_MOST_OF_A_SECTION = {"unit_weight_kn_m3": 28.0, "friction_mean_deg": 65.0, "cohesion_mean_kpa": 4_000.0}


def mode_doubts(study: DamStudy) -> Iterator[Doubt]:
    for index, mode in enumerate(study.failure_modes):
        for number, step in enumerate(mode.steps):
            field = f"failure_modes[{index}].steps[{number}]"
            if step.sliding:
                yield from _of_section(study, mode, step.sliding, f"{field}.sliding")
            elif step.tables:
                yield from _of_curves(study, mode, step, field)


def _of_curves(study: DamStudy, mode: FailureMode, step: Step, field: str) -> Iterator[Doubt]:
    rows = [row for table in step.tables for row in table]
    name = quote(mode.name)
    if step.falls:
        message = f"A step of the mode {name} grows less likely as its load rises."
        yield Doubt.of("step-falls", field, [value for row in rows for value in row], message)
    for column, load in enumerate(filter(None, (step.by, step.and_by))):
        loads = sorted({row[column] for row in rows})
        first_acting = min((row[column] for row in rows if row[-1] > 0), default=loads[-1])
        harmless = max((at for at in loads if at < first_acting), default=None)
        if not _fits(study, mode, load, loads, harmless):
            yield Doubt.of(
                f"step-loads-{column + 1}",
                field,
                [*loads, first_acting, study.normal_level_m, study.crest_level_m],
                f"A step of the mode {name} runs from {quote(loads[0])} to {quote(loads[-1])} in {load}, which "
                "does not fit the loads that this dam can meet. Is it in that unit?",
            )


def _fits(
    study: DamStudy, mode: FailureMode, load: str, loads: Sequence[float], harmless: float | None
) -> bool:
    """`harmless` is the load up to which the step is 0, if there is one."""
    if load == "level_m":
        highest_m = study.crest_level_m + _DEEPEST_OVER_M if mode.loading == "flood" else study.normal_level_m
        if loads[-1] < study.foundation_level_m or is_far_from_dam(study, loads[-1]):
            return False
        return harmless is None or harmless < highest_m
    if load == "outflow_m3s":
        # Twice the largest flood leaves room for a scenario's.
        largest_m3s = largest_flood_m3s(study)
        acts_by, ends_by = (2 * largest_m3s, 20 * largest_m3s) if largest_m3s else (loads[-1], loads[-1])
    else:
        acts_by, ends_by = _REACH[load]
    if load == "overtopping_m" and mode.loading != "flood":
        acts_by = study.normal_level_m - study.crest_level_m
    return loads[-1] <= ends_by and (harmless is None or harmless < acts_by)


def _of_section(study: DamStudy, mode: FailureMode, section: SlidingSection, field: str) -> Iterator[Doubt]:
    name, height_m = quote(mode.name), study.crest_level_m - section.base_level_m
    width_m, area_m2 = section.base_width_m, section.area_m2
    if section.base_level_m >= study.normal_level_m or is_far_from_dam(study, section.base_level_m):
        yield Doubt.of(
            "section-level",
            f"{field}.base_level_m",
            [section.base_level_m, study.foundation_level_m, study.normal_level_m],
            f"The section of the mode {name} has its base at {quote(section.base_level_m)} m, which is not "
            "between the foundation and the pool.",
        )
    elif width_m > 2 * height_m or area_m2 > width_m * height_m:
        yield Doubt.of(
            "section-size",
            field,
            [width_m, area_m2, height_m],
            f"The section of the mode {name} has {quote(area_m2)} m2 on a base of {quote(width_m)} m, which "
            f"does not fit its height of {height_m:.4g} m. Are they in metres?",
        )
    for key, most in _MOST_OF_A_SECTION.items():
        if (value := getattr(section, key)) > most:
            message = (
                f"The section of the mode {name} has {quote(value)} for {key}, which is hard to believe."
            )
            yield Doubt.of("section-strength", f"{field}.{key}", [value, most], message)
