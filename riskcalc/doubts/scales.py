"""The sizes against which a dam's other values are held. None needs a flood to be routed."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from riskcalc.dam import DamStudy

RAREST_YEARS = 100_000
_LEAST_REACH_M = 15.0


def height_m(study: DamStudy) -> float:
    return study.crest_level_m - study.foundation_level_m


def is_far_from_dam(study: DamStudy, level_m: float) -> bool:
    """Further below the foundation or above the crest than the dam is high."""
    reach_m = max(height_m(study), _LEAST_REACH_M)
    return not study.foundation_level_m - reach_m <= level_m <= study.crest_level_m + reach_m


def largest_flood_m3s(study: DamStudy) -> float:
    """0 where the study gives only levels."""
    listed = study.flood_at(RAREST_YEARS)[0] if study.floods else 0.0
    return max([listed, *(row[4] for row in study.routing_table)])
