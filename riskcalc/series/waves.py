"""A wave climate, fitted to an hourly or 3-hourly record. See docs/wave-climate.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskcalc.coastal.climate import Climate, PeriodLaw, Sector
from riskcalc.formulas import Array
from riskcalc.series import storm_laws
from riskcalc.series.compass import DIVISIONS, Arc, arcs_of, mean_direction_deg
from riskcalc.series.extremes import DISTRIBUTIONS, Extremes, fit_extremes
from riskcalc.series.peaks import FEWEST_PEAKS, Gev
from riskcalc.series.sampling import Times
from riskcalc.series.storm_laws import Law
from riskcalc.series.storm_years import StormYear, check_length, storm_years

OWN_DURATION_STORMS = 30
_MOST_UNDIRECTED = 0.2
_PERIOD_RATIO: float = Climate.model_fields["period_ratio"].default


@dataclass(frozen=True)
class FittedSector:
    name: str
    direction_deg: float | None
    maxima: NDArray[np.bool_]  # which of the annual maxima came from here
    storms: NDArray[np.bool_]  # and which of all the storms
    duration: tuple[Law, Law]


@dataclass(frozen=True)
class WaveFit:
    """`storms` has the arrays `hs_m`, `tp_s`, `tm_s`, `direction_deg` and `duration_h`. NaN is unknown."""

    years: list[StormYear]
    directions_deg: Array  # of the maxima of the years that count
    sectors: list[FittedSector]
    extremes: dict[str, Extremes]  # by distribution
    storms: dict[str, Array]
    periods: dict[str, PeriodLaw]  # of `tp_s` and `tm_s`
    notes: list[str]  # what stands in for something that the record lacks

    def climate(self, distribution: str, level_gev: Law) -> Climate:
        extremes = self.extremes[distribution]
        return Climate(
            level_gev=level_gev,
            peak_period_s=self.periods["tp_s"],
            mean_period_s=self.periods["tm_s"],
            sectors=tuple(
                Sector(
                    name=sector.name,
                    direction_deg=sector.direction_deg,
                    probability=round(float(extremes.probabilities[at]), 6),
                    hs_gev=gev_row(extremes.fits[at]),
                    hs_sd_polynomial=extremes.deviation_polynomial(at),
                    duration_scale_h=sector.duration[0],
                    duration_shape=sector.duration[1],
                )
                for at, sector in enumerate(self.sectors)
            ),
        )


def gev_row(fit: Gev) -> Law:
    """As a climate writes it, with the opposite sign of shape."""
    return round(float(fit.location), 4), float(f"{fit.scale:.4g}"), round(-float(fit.shape), 4) + 0.0


def fit_waves(
    record: Mapping[str, NDArray[Any]], *, divisions: int = DIVISIONS[0], first_month: int | None = None
) -> WaveFit:
    """`record` has `time` and `hs_m`, `tp_s` or `tm_s`, and perhaps `direction_deg`.

    A ValueError says why a record cannot be fitted.
    """
    known = np.isfinite(record["hs_m"])
    times, hs_m = record["time"][known], record["hs_m"][known]
    years = _usable_years(times, hs_m, first_month, "waves")
    maxima = np.array([year.at for year in years if year.counts])
    if hs_m[maxima].min() <= 0:
        raise ValueError(
            "A whole year has no wave above 0 m. Exclude it, if the instrument was out of order."
        )
    hours = storm_laws.hours_of(times)
    peaks = storm_laws.storm_peaks(hours, hs_m, hs_m[maxima].min())
    others = {
        name: record[name][known] if name in record else np.full(len(times), np.nan)
        for name in ("tp_s", "tm_s", "direction_deg")
    }
    for name in ("tp_s", "tm_s"):
        others[name] = np.where(others[name] > 0, others[name], np.nan)
    storms = {name: storm_laws.at_peaks(hours, values, peaks) for name, values in others.items()}
    storms |= {"hs_m": hs_m[peaks], "duration_h": storm_laws.durations_h(hours, hs_m, peaks)}

    notes: list[str] = []
    directions_deg = storm_laws.at_peaks(hours, others["direction_deg"], maxima)
    members = _members(directions_deg, divisions, notes)
    samples = [hs_m[maxima[held]] for held in members.values()]
    extremes = {name: fit_extremes(samples, name) for name in DISTRIBUTIONS}
    sectors = [_sector(arc, held, directions_deg, storms, notes) for arc, held in members.items()]
    return WaveFit(years, directions_deg, sectors, extremes, storms, _periods(storms, notes), notes)


def fit_sea_level(times: Times, levels_m: Array) -> Extremes:
    """Gumbel's distribution of each year's highest level, whenever it came."""
    known = np.isfinite(levels_m)
    years = _usable_years(times[known], levels_m[known], None, "sea levels")
    return fit_extremes([np.array([year.largest for year in years if year.counts])], "gumbel")


def _usable_years(times: Times, values: Array, first_month: int | None, what: str) -> list[StormYear]:
    if len(times) < 2:
        raise ValueError(f"The record of {what} is too short: it has {len(times)} readings.")
    years = storm_years(times, values, first_month)
    check_length(times, years, what)
    return years


def _members(directions_deg: Array, divisions: int, notes: list[str]) -> dict[Arc, NDArray[np.bool_]]:
    """Which annual maxima each sector has."""
    unknown = np.isnan(directions_deg)
    lacking = f"{unknown.sum()} of the {len(unknown)} annual maxima have no direction"
    if divisions > 1 and unknown.mean() > _MOST_UNDIRECTED:
        notes.append(f"{lacking}, so there is one sector.")
        divisions = 1
    members = {arc: arc.holds(directions_deg) for arc in arcs_of(directions_deg, divisions)}
    if divisions > 1 and unknown.any():
        commonest = max(members, key=lambda arc: members[arc].sum())
        members[commonest] |= unknown
        notes.append(f"{lacking}. They count in the commonest sector, {commonest.name}.")
    return members


def _sector(
    arc: Arc, held: NDArray[np.bool_], directions_deg: Array, storms: Mapping[str, Array], notes: list[str]
) -> FittedSector:
    own, timed = arc.holds(storms["direction_deg"]), np.isfinite(storms["duration_h"])
    if timed.sum() < FEWEST_PEAKS:
        raise ValueError(
            f"Durations need {FEWEST_PEAKS} storms that no gap cuts, and there are {timed.sum()}."
        )
    duration = storm_laws.duration_laws(storms["hs_m"][timed], storms["duration_h"][timed])
    if (own & timed).sum() >= OWN_DURATION_STORMS:
        # One sector's storms span too few heights to give an exponent of their own.
        exponent = duration[0][1]
        duration = storm_laws.duration_laws(
            storms["hs_m"][own & timed], storms["duration_h"][own & timed], exponent
        )
    elif (timed & ~own).any():
        notes.append(
            f"{arc.name} has under {OWN_DURATION_STORMS} whole storms, so takes the durations of all."
        )
    return FittedSector(arc.name, mean_direction_deg(directions_deg[held]), held, own, duration)


def _periods(storms: Mapping[str, Array], notes: list[str]) -> dict[str, PeriodLaw]:
    laws = {
        name: storm_laws.period_laws(storms["hs_m"][known], storms[name][known])
        for name in ("tp_s", "tm_s")
        if (known := np.isfinite(storms[name])).sum() >= FEWEST_PEAKS
    }
    if not laws:
        raise ValueError(
            f"A climate needs the peak or mean period of at least {FEWEST_PEAKS} storms. Name its column Tp or Tm."
        )
    for name, label, other, ratio in (
        ("tp_s", "peak", "tm_s", 1 / _PERIOD_RATIO),
        ("tm_s", "mean", "tp_s", _PERIOD_RATIO),
    ):
        if name not in laws:
            mean, sd = ((float(f"{a * ratio:.4g}"), b, c) for a, b, c in laws[other])
            laws[name] = mean, sd
            notes.append(
                f"The storms have no {label} period. It is taken from Tm = {_PERIOD_RATIO} Tp, as in a JONSWAP "
                "spectrum."
            )
    return {name: PeriodLaw(mean=mean, sd=sd) for name, (mean, sd) in laws.items()}
