"""Doubts about a dam's breach and its consequences."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from riskcalc.breach import eroded_peaks_m3s, fails_at_once, gap_width_m
from riskcalc.consequences import BY_FLOW, Breach, curves_in
from riskcalc.doubts.doubt import Doubt
from riskcalc.doubts.scales import height_m, is_far_from_dam, largest_flood_m3s
from riskcalc.errors import quote
from riskcalc.failure import FailureMode
from riskcalc.formulas import ritter_peak_m3s
from riskcalc.receptors import Receptor
from riskcalc.values import Curve

if TYPE_CHECKING:
    from riskcalc.dam import DamStudy

MOST_LIVES = 2_000_000
_LOSS_FACTORS = (0.1, 10.0)
_FORMATION_HOURS = {False: 12.0, True: 3.0}  # by whether the dam fails at once
_FURTHEST_KM = 200
_FASTEST_M_S = 30
_MOST_FLOW_IN_PEAKS = 20  # depth and velocity are the greatest there, so their product overshoots
_SMALLEST_TOWN_M2 = 10_000
_LEAST_DAMAGE_A_LIFE = 100  # in any currency


def loss_doubts(study: DamStudy) -> Iterator[Doubt]:
    given = study.consequences
    yield from _of_breach(study, study.breach, "breach")
    yield from _of_formation(study, given.breach_formation_hours, "consequences")
    for key in ("lives_factor", "damage_factor"):
        if not _LOSS_FACTORS[0] <= (factor := float(getattr(given, key))) <= _LOSS_FACTORS[1]:
            yield Doubt.of(
                key, f"consequences.{key}", [factor], f"{key} multiplies every loss by {factor:.3g}."
            )
    for index, receptor in enumerate(given.receptors):
        yield from _of_receptor(study, receptor, f"consequences.receptors[{index}]")
    # Modes that have no breach or losses of their own all share the study's.
    if shared := next((mode for mode in study.failure_modes if not (mode.breach or mode.consequences)), None):
        yield from _of_curves(study, shared, "consequences")
    for index, mode in enumerate(study.failure_modes):
        field, own = f"failure_modes[{index}]", mode.consequences
        yield from _of_breach(study, mode.breach, f"{field}.breach")
        yield from _of_formation(study, own.breach_formation_hours if own else None, f"{field}.consequences")
        if own and (own.lives or own.damage):
            yield from _of_curves(study, mode, f"{field}.consequences")
        elif shared is None and (mode.breach or own):
            yield from _of_curves(study, mode, "consequences")


def _of_breach(study: DamStudy, breach: Breach | None, field: str) -> Iterator[Doubt]:
    if breach is None:
        return
    level_m, peak_m3s = breach.reference_level_m, breach.reference_peak_m3s
    if is_far_from_dam(study, level_m):
        yield Doubt.of(
            "breach-level",
            f"{field}.reference_level_m",
            [level_m, study.crest_level_m],
            f"The breach's reference level, {quote(level_m)} m, is far above the crest. Is it in metres?",
        )
        return
    eroded_m3s = float(eroded_peaks_m3s(study, np.array([level_m]))[0])
    whole_dam_m3s = ritter_peak_m3s(study.crest_length_m or 0, level_m - study.foundation_level_m)
    if not eroded_m3s / 10 <= peak_m3s <= max(10 * eroded_m3s, whole_dam_m3s):
        yield Doubt.of(
            "breach-peak",
            f"{field}.reference_peak_m3s",
            [peak_m3s, eroded_m3s],
            f"The breach's reference peak is {peak_m3s:,.6g} m3/s, where Froehlich's formula gives "
            f"{eroded_m3s:,.0f} m3/s. Is it in m3/s?",
        )


def _of_formation(study: DamStudy, hours: float | None, field: str) -> Iterator[Doubt]:
    may_be_earth = study.dam_type in ("embankment", "mixed", "unknown")
    if hours and hours > _FORMATION_HOURS[not may_be_earth]:
        message = f"A breach of this dam would hardly take {quote(hours)} hours to form. Is that in minutes?"
        yield Doubt.of("breach-time", f"{field}.breach_formation_hours", [hours], message)


def _of_receptor(study: DamStudy, receptor: Receptor, field: str) -> Iterator[Doubt]:
    name, wet = quote(receptor.name), [flood for flood in receptor.mapped_floods if flood.depth_m > 0]
    mapped = [value for flood in wet for value in flood]
    if any(flood.velocity_m_s * flood.arrival_hours * 3.6 > _FURTHEST_KM for flood in wet):
        message = (
            f"A flood takes so long to reach {name} that it must be hundreds of km away. Is that in hours?"
        )
        yield Doubt.of("arrival", f"{field}.floods", mapped, message)
    if any(
        depth_m > 1.5 * height_m(study)
        or velocity_m_s > _FASTEST_M_S
        or depth_m * velocity_m_s * width_m > _MOST_FLOW_IN_PEAKS * peak_m3s
        for peak_m3s, depth_m, velocity_m_s, _, width_m in wet
    ):
        message = f"The depths, velocities and widths at {name} do not fit the dam and its flows. Are they in metres?"
        yield Doubt.of("mapped-flood", f"{field}.floods", mapped, message)
    people = max(
        count or 0 for row in receptor.seasons or [receptor] for count in (row.people, row.night_people)
    )
    is_town = receptor.land_use == "town" and receptor.area_m2 >= _SMALLEST_TOWN_M2
    if (is_town and 0 < people < 1) or people > receptor.area_m2 > 0:
        yield Doubt.of(
            "people",
            field,
            [people, receptor.area_m2],
            f"{people:,.6g} people do not fit the {receptor.area_m2:,.10g} m2 of {name}. Are they counted "
            "one by one, and is the area in m2?",
        )


def _of_curves(study: DamStudy, mode: FailureMode, field: str) -> Iterator[Doubt]:
    """The losses of a failure in this mode."""
    case = study.consequences.resolved(mode=mode.consequences)
    lives, damage = ([curve for _, curve in curves_in(losses, "")] for losses in (case.lives, case.damage))
    most_lives, most_damage = (max(loss for curve in kind for _, loss in curve) for kind in (lives, damage))
    if most_lives > MOST_LIVES or 0 < most_damage < _LEAST_DAMAGE_A_LIFE * most_lives:
        yield Doubt.of(
            "lives-and-damage",
            field,
            [most_lives, most_damage],
            f"A loss of {most_lives:,.6g} lives does not fit damage of {most_damage:,.10g} {study.currency}. "
            "Are the two swapped, or is one in thousands or millions?",
        )
    by_flow = BY_FLOW in (case.lives_by, case.damage_by)
    lacks_width = fails_at_once(study.dam_type) and gap_width_m(study) is None
    if by_flow and lacks_width and not (mode.breach or study.breach):
        yield Doubt.of(
            "breach-width",
            "breach_width_m",
            [height_m(study)],
            "With no crest length or breach width, the breach is that of an embankment, which may be several "
            "times too small.",
        )
    breach_m3s = float(study.breach_peaks_m3s(np.array([study.crest_level_m]), mode.breach)[0])
    for kind, by, curves in (("lives", case.lives_by, lives), ("damage", case.damage_by, damage)):
        harmful = (curve for curve in curves if any(loss > 0 for _, loss in curve))
        if odd := next((curve for curve in harmful if not _fits(study, by, curve, breach_m3s)), None):
            first, last = odd[0][0], odd[-1][0]
            message = (
                f"A {kind} curve runs from {first:,.10g} to {last:,.10g} m3/s, but a breach at the crest gives "
                f"{breach_m3s:,.0f} m3/s. Are its flows in m3/s, and in its first column?"
                if by == BY_FLOW
                else f"A {kind} curve runs from {first:,.10g} to {last:,.10g} m, which does not fit the dam's levels."
            )
            yield Doubt.of(f"{kind}-curve", field, [*(load for load, _ in odd), breach_m3s], message)


def _fits(study: DamStudy, by: str, curve: Curve, breach_m3s: float) -> bool:
    last = curve[-1][0]
    harmful = next(at for at, (_, loss) in enumerate(curve) if loss > 0)
    begins = curve[max(harmful - 1, 0)][0]
    if by != BY_FLOW:
        return not (
            is_far_from_dam(study, last) or last < study.foundation_level_m or begins > study.crest_level_m
        )
    flood_m3s = largest_flood_m3s(study)
    largest_m3s = breach_m3s + flood_m3s
    # Too far up the curve's scale for any failure to do harm, or over before a breach is told from a flood.
    too_high = begins > largest_m3s or curve[harmful][0] > 4 * largest_m3s
    too_high |= last > 20 * largest_m3s and begins > 4 * flood_m3s
    return not (too_high or last < breach_m3s / 5)
