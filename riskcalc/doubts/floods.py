"""Doubts about a dam's floods and earthquakes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from riskcalc.doubts.doubt import Doubt
from riskcalc.doubts.scales import RAREST_YEARS, is_far_from_dam, largest_flood_m3s
from riskcalc.errors import quote
from riskcalc.formulas import (
    M3_PER_HM3,
    SECONDS_PER_HOUR,
    along_curve,
    francou_rodier_peak_m3s,
    weir_flow_m3s,
)
from riskcalc.parts import Outlet

if TYPE_CHECKING:
    from riskcalc.dam import DamStudy

RECORD_K = 6.5  # of Francou and Rodier: a little beyond the largest floods on record
STRONGEST_G = 3.0
_LEAST_K = 1.0
_RUNOFF_M = (0.001, 5.0)  # of the 1,000-year flood, over the whole catchment
_HOURS_AT_PEAK = (1 / 6, 120 * 24)
_FLOOD_FACTORS = (0.5, 3.0)
_MOST_STORAGE_IN_FLOODS = 30
_MOST_CAPACITY_IN_FLOODS = 8


def flood_doubts(study: DamStudy) -> Iterator[Doubt]:
    if study.floods:
        yield from _of_floods(study)
    yield from catchment_doubts(study)
    yield from _of_supplied_levels(study)
    strongest_g = max([study.earthquake_a500_g or 0, *(pga_g for _, pga_g in study.earthquakes)])
    if strongest_g > (STRONGEST_G if study.earthquakes else STRONGEST_G / 3):
        field = "earthquakes" if study.earthquakes else "earthquake_a500_g"
        message = f"An acceleration of {quote(strongest_g)} g is hard to believe. Is it in g?"
        yield Doubt.of("earthquake", field, [strongest_g], message)


def catchment_doubts(study: DamStudy) -> Iterator[Doubt]:
    if not (study.floods and (area_km2 := study.catchment_area_km2)):
        return
    peak_m3s, volume_hm3 = study.flood_at(1_000)
    least_m3s, most_m3s = (francou_rodier_peak_m3s(area_km2, k) for k in (_LEAST_K, RECORD_K))
    if not least_m3s <= peak_m3s <= most_m3s:
        yield Doubt.of(
            "catchment-peak",
            "floods",
            [peak_m3s, area_km2],
            f"A 1,000-year peak of {peak_m3s:,.6g} m3/s does not fit a catchment of {area_km2:,.6g} km2.",
        )
    if not _RUNOFF_M[0] <= volume_hm3 / area_km2 <= _RUNOFF_M[1]:
        yield Doubt.of(
            "catchment-volume",
            "floods",
            [volume_hm3, area_km2],
            f"A 1,000-year flood of {volume_hm3:,.6g} hm3 does not fit a catchment of {area_km2:,.6g} km2.",
        )


def _of_floods(study: DamStudy) -> Iterator[Doubt]:
    for index, flood in reversed(list(enumerate(study.floods))):
        hours = flood.volume_hm3 * M3_PER_HM3 / flood.peak_m3s / SECONDS_PER_HOUR
        if not _HOURS_AT_PEAK[0] <= hours <= _HOURS_AT_PEAK[1]:
            yield Doubt.of(
                "flood-duration",
                f"floods[{index}]",
                [value for each in study.floods for value in (each.peak_m3s, each.volume_hm3)],
                f"At its peak of {flood.peak_m3s:,.6g} m3/s, a flood of {flood.volume_hm3:,.6g} hm3 would pass "
                f"in {hours:,.6g} hours. Are they in m3/s and hm3?",
            )
            break
    if not _FLOOD_FACTORS[0] <= (factor := float(study.flood_factor)) <= _FLOOD_FACTORS[1]:
        yield Doubt.of(
            "flood-factor", "flood_factor", [factor], f"Every flood is multiplied by {factor:.3g}."
        )
    peak_m3s, volume_hm3 = study.flood_at(RAREST_YEARS)
    if (full_hm3 := study.storage_hm3(study.crest_level_m)) > _MOST_STORAGE_IN_FLOODS * volume_hm3:
        yield Doubt.of(
            "flood-storage",
            "floods",
            [full_hm3, volume_hm3],
            f"The reservoir holds {full_hm3 / volume_hm3:,.0f} times the 100,000-year flood. Are both in hm3?",
        )
    capacity_m3s = sum(_capacity_m3s(outlet, study.crest_level_m) for outlet in study.outlets)
    if capacity_m3s > _MOST_CAPACITY_IN_FLOODS * peak_m3s:
        yield Doubt.of(
            "capacity",
            "outlets",
            [capacity_m3s, peak_m3s],
            f"At the crest the outlets pass {capacity_m3s / peak_m3s:,.0f} times the peak of the 100,000-year "
            "flood. Are both in m3/s?",
        )


def _capacity_m3s(outlet: Outlet, level_m: float) -> float:
    if weir := outlet.weir:
        head_m = np.array(level_m - weir.sill_level_m)
        return outlet.units * float(weir_flow_m3s(head_m, weir.length_m, weir.coefficient, weir.contraction))
    return outlet.units * along_curve(outlet.rating, level_m, extend=True) if outlet.rating else 0.0


def _of_supplied_levels(study: DamStudy) -> Iterator[Doubt]:
    levels_m = [row[3] for row in study.routing_table] + [row[1] for row in study.level_frequency]
    if not levels_m:
        return
    field, highest_m = "routing_table" if study.routing_table else "level_frequency", max(levels_m)
    if highest_m < study.normal_level_m or is_far_from_dam(study, highest_m):
        yield Doubt.of(
            "flood-levels",
            field,
            [highest_m, study.normal_level_m, study.crest_level_m],
            f"The rarest flood reaches {quote(highest_m)} m, but the normal level is "
            f"{quote(study.normal_level_m)} m and the crest {quote(study.crest_level_m)} m. "
            "Are they in one unit, and on one datum?",
        )
    if study.routing_table and study.floods:
        outflow_m3s, inflow_m3s = largest_flood_m3s(study), study.flood_at(RAREST_YEARS)[0]
        if outflow_m3s > _MOST_CAPACITY_IN_FLOODS * inflow_m3s:
            message = (
                f"An outflow of {outflow_m3s:,.6g} m3/s is far more than any flood brings. Is it in m3/s?"
            )
            yield Doubt.of("outflow", field, [outflow_m3s, inflow_m3s], message)
