"""Doubts about a dam's levels, its reservoir and its outlets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from riskcalc.doubts.doubt import Doubt
from riskcalc.doubts.scales import height_m, is_far_from_dam
from riskcalc.errors import quote
from riskcalc.formulas import M3_PER_HM3

if TYPE_CHECKING:
    from riskcalc.dam import DamStudy

TALLEST_M = 340  # a little above the world's record
_MOST_HM3_PER_HEIGHT_SQUARED = 3.0
_LEAST_REACH_UPSTREAM = 0.5  # the reservoir's mean length, as a share of the dam's height
_MOST_COEFFICIENT = 2.5  # an ogee crest reaches about 2.25, and in feet none is below 2.6
_SHORT_M = 5.0


def body_doubts(study: DamStudy) -> Iterator[Doubt]:
    yield from _of_levels(study)
    yield from _of_storage(study)
    yield from _of_outlets(study)


def _of_levels(study: DamStudy) -> Iterator[Doubt]:
    height, crest_m = height_m(study), study.crest_level_m
    if height > TALLEST_M:
        message = f"The crest would stand {height:,.6g} m above the foundation, higher than any dam."
        yield Doubt.of("height", "crest_level_m", [height], message)
    pools = study.pool_levels.values() if isinstance(study.pool_levels, Mapping) else [study.pool_levels]
    if (highest_m := max((level_m for rows in pools for level_m, _ in rows), default=crest_m)) > crest_m:
        message = f"A pool level of {quote(highest_m)} m is above the crest, at {quote(crest_m)} m."
        yield Doubt.of("pool", "pool_levels", [highest_m, crest_m], message)


def _of_storage(study: DamStudy) -> Iterator[Doubt]:
    height, crest_m, normal_m = height_m(study), study.crest_level_m, study.normal_level_m
    (bottom_m, _), *_, (top_m, _) = study.storage_curve
    full_hm3 = study.storage_hm3(crest_m)
    levels = [bottom_m, top_m, study.foundation_level_m, normal_m, crest_m]
    stops_short = top_m < normal_m or crest_m - top_m > max(_SHORT_M, top_m - normal_m)
    if stops_short or is_far_from_dam(study, bottom_m) or is_far_from_dam(study, top_m):
        yield Doubt.of(
            "storage-levels",
            "storage_curve",
            levels,
            f"The storage curve runs from {quote(bottom_m)} to {quote(top_m)} m, but the dam from "
            f"{quote(study.foundation_level_m)} to {quote(crest_m)} m. Are they in one unit, and on one datum?",
        )
    elif full_hm3 > _MOST_HM3_PER_HEIGHT_SQUARED * height**2:
        yield Doubt.of(
            "storage-large",
            "storage_curve",
            [full_hm3, height],
            f"{full_hm3:,.0f} hm3 can hardly stand behind a dam of {height:.4g} m. Are the volumes in hm3?",
        )
    elif full_hm3 * M3_PER_HM3 < _LEAST_REACH_UPSTREAM * (study.crest_length_m or height) * height**2:
        yield Doubt.of(
            "storage-small",
            "storage_curve",
            [full_hm3, height, study.crest_length_m or 0],
            f"{full_hm3:.3g} hm3 is too little for a dam of this length and a height of {height:.4g} m. "
            "Are the volumes in hm3?",
        )


def _of_outlets(study: DamStudy) -> Iterator[Doubt]:
    crest_m, foundation_m = study.crest_level_m, study.foundation_level_m
    coefficients = {"crest_coefficient": study.crest_coefficient}
    for index, outlet in enumerate(study.outlets):
        if not (outlet.weir or outlet.rating):
            continue
        field, sill_m, name = f"outlets[{index}]", outlet.sill_level_m, quote(outlet.name)
        if sill_m > crest_m:
            message = (
                f"The sill of {name} is {sill_m - crest_m:,.4g} m above the crest. Is its level in metres?"
            )
            yield Doubt.of("sill-high", field, [sill_m, crest_m], message)
        elif sill_m < foundation_m - _SHORT_M:
            message = f"The sill of {name} is {foundation_m - sill_m:,.4g} m below the foundation."
            yield Doubt.of("sill-low", field, [sill_m, foundation_m], message)
        if outlet.weir:
            coefficients[f"{field}.weir.coefficient"] = outlet.weir.coefficient
    for field, coefficient in coefficients.items():
        if coefficient > _MOST_COEFFICIENT:
            message = (
                f"No weir has a discharge coefficient of {quote(coefficient)} in metres. Is it for feet?"
            )
            yield Doubt.of("coefficient", field, [coefficient], message)
