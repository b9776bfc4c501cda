"""Consequences: which curve applies when, and how losses add up to an exceedance curve."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskcalc.consequences import BY_FLOW, DayNight, Resolved, curves_in
from riskcalc.dam import DamStudy
from riskcalc.formulas import Array, sample_curve
from riskcalc.values import Curve

KINDS = ("lives", "damage")
CURVE_POINTS = 100
_CURVE_RANGE = 1e-4
_DROPPED_BITS = 40  # of a float's 52, so that values within 0.025% of each other look alike


class LossCurve(NamedTuple):
    by: str
    points: Curve

    def at(self, level_m: Array, flow_m3s: Array, *, extend: bool = False) -> Array:
        if self.by != BY_FLOW:
            return sample_curve(self.points, level_m, extend=extend)
        # With no flow at all nothing is lost, whatever value the curve starts from.
        return np.where(flow_m3s > 0, sample_curve(self.points, flow_m3s, extend=extend), 0.0)


def curves_by_period(
    study: DamStudy, kind: str, cases: Sequence[Resolved]
) -> dict[tuple[LossCurve, ...], dict[str | None, float]]:
    """Each set of curves, one for each case, that ever applies, and for what share of which seasons."""
    periods: dict[tuple[LossCurve, ...], dict[str | None, float]] = {}
    seasons: list[str | None] = [*study.seasons] or [None]
    for season in seasons:
        for hour, share in (("day", study.day_share), ("night", 1 - study.day_share)):
            shares = periods.setdefault(tuple(_curve(case, kind, season, hour) for case in cases), {})
            shares[season] = shares.get(season, 0.0) + share
    return periods


def _curve(case: Resolved, kind: str, season: str | None, hour: str) -> LossCurve:
    given = getattr(case, kind)
    losses = given[season] if isinstance(given, Mapping) else given
    return LossCurve(
        getattr(case, f"{kind}_by"), getattr(losses, hour) if isinstance(losses, DayNight) else losses
    )


def curves_of(case: Resolved) -> Iterator[tuple[str, LossCurve]]:
    """Every curve, with its kind."""
    for kind in KINDS:
        for _, points in curves_in(getattr(case, kind), kind):
            yield kind, LossCurve(getattr(case, f"{kind}_by"), points)


def corners(study: DamStudy) -> tuple[list[float], list[float]]:
    """The flows in m3/s and the levels in m at which a flood's losses bend."""
    own = {mode.consequences for mode in study.failure_modes if mode.loading == "flood"}
    flows_m3s: set[float] = set()
    levels_m: set[float] = set()
    for given in {None, *own}:
        for _, curve in curves_of(study.consequences.resolved(mode=given)):
            (flows_m3s if curve.by == BY_FLOW else levels_m).update(load for load, _ in curve.points)
    return sorted(flows_m3s), sorted(levels_m)


class ChanceTable(NamedTuple):
    """Values, each with the chance of the event that brings it."""

    values: Array
    chances: Array

    @classmethod
    def joined(cls, tables: Iterable["ChanceTable"]) -> "ChanceTable":
        values, chances = zip((np.zeros(0), np.zeros(0)), *tables, strict=True)
        return cls(np.concatenate(values), np.concatenate(chances))

    def positive(self) -> "ChanceTable":
        counted = (self.values > 0) & (self.chances > 0)
        return ChanceTable(self.values[counted], self.chances[counted])

    def merged(self, other: "ChanceTable") -> "ChanceTable":
        """The positive values of both, with those that are all but equal at their mean. So it stays short."""
        values, chances = ChanceTable.joined([self, other]).positive()
        if not len(values):
            return ChanceTable(values, chances)
        bins = values.view(np.int64) >> _DROPPED_BITS
        bins -= bins.min()
        chance, expected = np.bincount(bins, chances), np.bincount(bins, chances * values)
        return ChanceTable(expected[chance > 0] / chance[chance > 0], np.asarray(chance[chance > 0], float))


def loss_classes(losses: Array, among: Array) -> NDArray[np.intp]:
    """For each loss above 0, which of up to CURVE_POINTS rising classes it is in. They span those in `among`."""
    # Rounding keeps losses that differ only by arithmetic noise in one class.
    relative = (losses / among.max()).astype(np.float32)
    lowest = max(float(np.float32(among.min() / among.max())), _CURVE_RANGE)
    edges = lowest ** np.linspace(1, 0, CURVE_POINTS + 1)[1:-1]
    return np.asarray(np.searchsorted(edges.astype(np.float32), relative))


def exceedance_curve(losses: Array, chances: Array) -> tuple[tuple[float, float], ...]:
    """Points of [loss, chance of that loss or more], to be joined by steps.

    Similar losses are merged at their mean, which keeps the area under the steps equal to the expected loss.
    """
    losses, chances = ChanceTable(losses, chances).positive()
    if not len(losses):
        return ()
    classes = loss_classes(losses, losses)
    chance, expected = np.bincount(classes, chances), np.bincount(classes, chances * losses)
    chance, expected = chance[chance > 0], expected[chance > 0]
    return tuple(zip((expected / chance).tolist(), np.cumsum(chance[::-1])[::-1].tolist(), strict=True))
