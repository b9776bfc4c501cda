"""Whether a spillway is small beside its peers': by the residual of log capacity on log catchment."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

FEWEST_PEERS = 30
_DECIMALS = 9  # of a logarithm: the last digits of a fit differ between processors

Array = NDArray[np.float64]


class PeerFit(NamedTuple):
    """A spillway is small below 10^(intercept + lowest_quarter) · catchment^slope, in m³/s and km²."""

    dams: int
    intercept: float
    slope: float
    lowest_quarter: float

    def is_small(self, capacity_m3s: Array, catchment_km2: Array) -> NDArray[np.bool_]:
        with np.errstate(divide="ignore"):  # no spillway at all is the smallest
            return _residuals(self.intercept, self.slope, catchment_km2, capacity_m3s) <= self.lowest_quarter


class Peers(NamedTuple):
    inventory: PeerFit | None = None
    regions: Mapping[str, PeerFit] = {}

    def document(self) -> dict[str, Any]:
        regions = {region: fit._asdict() for region, fit in self.regions.items()}
        return {"inventory": self.inventory and self.inventory._asdict(), "regions": regions}

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        whole = document["inventory"]
        regions = {region: PeerFit(**fit) for region, fit in document["regions"].items()}
        return cls(whole and PeerFit(**whole), regions)


def total_capacity_m3s(total: Array, ungated: Array, gated: Array) -> Array:
    """The two kinds of spillway stand in for the total only if both are known."""
    return np.where(np.isnan(total), ungated + gated, total)


def fit_peers(regions: Sequence[str], catchment_km2: Array, capacity_m3s: Array) -> Peers:
    """Unknowns are NaN. A region, or the inventory, with too few dams that have both gets no fit."""
    usable = (catchment_km2 > 0) & (capacity_m3s > 0)
    names, area, capacity = (
        np.array(regions, dtype=object)[usable],
        catchment_km2[usable],
        capacity_m3s[usable],
    )
    members: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        members.setdefault(name, []).append(row)
    fits = {name: _fit(area[rows], capacity[rows]) for name, rows in sorted(members.items()) if name}
    return Peers(_fit(area, capacity), {name: fit for name, fit in fits.items() if fit})


def _fit(catchment_km2: Array, capacity_m3s: Array) -> PeerFit | None:
    if len(catchment_km2) < FEWEST_PEERS or np.ptp(catchment_km2) == 0:
        return None
    order = np.lexsort((capacity_m3s, catchment_km2))  # so that the order of the rows moves no digit
    area, capacity = catchment_km2[order], capacity_m3s[order]
    slope, intercept = np.polyfit(np.log10(area), np.log10(capacity), 1).round(_DECIMALS).tolist()
    quarter = np.quantile(_residuals(intercept, slope, area, capacity), 0.25, method="lower")
    return PeerFit(len(area), intercept, slope, float(quarter))


def _residuals(intercept: float, slope: float, catchment_km2: Array, capacity_m3s: Array) -> Array:
    residuals: Array = np.log10(capacity_m3s) - intercept - slope * np.log10(catchment_km2)
    return residuals.round(_DECIMALS)
