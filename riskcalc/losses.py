"""Consequences: which curve applies when, and how losses add up to an exceedance curve."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from riskcalc.consequences import DayNight
from riskcalc.dam import DamStudy
from riskcalc.formulas import Array, sample_curve
from riskcalc.values import Curve

_CURVE_POINTS = 100
_CURVE_RANGE = 1e-4


class LossCurve(NamedTuple):
    """`kind` is "lives" or "damage", and `share` the part of the season to which the curve applies."""

    kind: str
    share: float
    curve: Curve


def loss_curves(study: DamStudy, season: str | None) -> Iterator[LossCurve]:
    for kind, given in (("lives", study.consequences.lives), ("damage", study.consequences.damage)):
        losses = given[str(season)] if isinstance(given, Mapping) else given
        if isinstance(losses, DayNight):
            yield LossCurve(kind, study.day_share, losses.day)
            yield LossCurve(kind, 1 - study.day_share, losses.night)
        else:
            yield LossCurve(kind, 1.0, losses)


def loss_at(curve: Curve, flow_m3s: Array, *, extend: bool = False) -> Array:
    """With no flow at all nothing is lost, whatever value the curve starts from."""
    return np.where(flow_m3s > 0, sample_curve(curve, flow_m3s, extend=extend), 0.0)


def exceedance_curve(losses: Array, chances: Array) -> tuple[tuple[float, float], ...]:
    """Points of [loss, chance of that loss or more], to be joined by steps.

    Similar losses are merged at their mean, which keeps the area under the steps equal to the expected loss.
    """
    counted = (losses > 0) & (chances > 0)
    losses, chances = losses[counted], chances[counted]
    if not len(losses):
        return ()
    edges = np.geomspace(max(losses.min(), losses.max() * _CURVE_RANGE), losses.max(), _CURVE_POINTS + 1)
    # Rounding keeps losses that differ only by arithmetic noise in one group.
    groups = np.searchsorted(np.unique(edges[1:-1].astype(np.float32)), losses.astype(np.float32))
    chance, expected = np.bincount(groups, chances), np.bincount(groups, chances * losses)
    chance, expected = chance[chance > 0], expected[chance > 0]
    return tuple(zip((expected / chance).tolist(), np.cumsum(chance[::-1])[::-1].tolist(), strict=True))


def corners(study: DamStudy) -> tuple[list[float], list[float]]:
    """The flows in m3/s and the levels in m at which a flood's losses bend."""
    curves = (curve for season in [*study.seasons] or [None] for *_, curve in loss_curves(study, season))
    return sorted({flow for curve in curves for flow, _ in curve}), []
