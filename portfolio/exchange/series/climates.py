"""The wave climate that a record of sea states would give."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from portfolio.exchange.series.options import Question, check_datum_shift
from portfolio.exchange.series.periods import Period, excluded
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Record
from portfolio.inventory.models.series import Arrays
from riskcalc.coastal.climate import Climate
from riskcalc.series.compass import DIVISIONS
from riskcalc.series.extremes import DISTRIBUTIONS, Extremes
from riskcalc.series.storm_laws import Law
from riskcalc.series.storm_years import LEAST_COVERAGE, LONGEST_STEP_H
from riskcalc.series.waves import WaveFit, fit_sea_level, fit_waves, gev_row

RETURN_PERIODS_YEARS = (2, 5, 10, 25, 50, 100, 250, 500, 1_000)
_SHORT_YEARS = 30
_BARELY_ABOVE = 1.1
_HEAVY_SHAPE = 0.3
_SPIKE = 1.5
_FIXED_SCALE_M = 0.001  # a climate's scale cannot be 0


@dataclass(frozen=True)
class ClimateChoices:
    fit: str | None = None  # a key of DISTRIBUTIONS; without it, only the fits are made
    sectors: int = DIVISIONS[0]
    storm_year_start: int | None = None
    sea_level_m: float | None = None
    sea_level_scale_m: float | None = None
    datum_shift_m: float | None = None
    exclude: tuple[Period, ...] = ()


class ReturnValue(NamedTuple):
    return_period_years: int
    hs_m: float
    low_m: float
    high_m: float
    simulated_m: float  # with the noise that stands for the fit's uncertainty


@dataclass(frozen=True)
class ClimateProposal:
    fit: str | None
    waves: WaveFit
    return_values: dict[str, list[ReturnValue]]  # by distribution
    recorded_levels: Extremes | None
    climate: Climate | None
    lacking: Question | None  # why there is no climate yet
    warnings: list[str]
    doubts: list[str]  # warnings that someone must confirm before the climate is saved


def propose_climate(record: Record, work: CoastalWork, choices: ClimateChoices) -> ClimateProposal:
    dropped, warnings = excluded(record.arrays["time"], choices.exclude)
    arrays = {name: values[~dropped] for name, values in record.arrays.items()}
    level = _given_level(choices)
    try:
        waves = fit_waves(arrays, divisions=choices.sectors, first_month=choices.storm_year_start)
    except ValueError as error:
        raise Refusal(str(error)) from error
    warnings += [*_year_warnings(waves), *waves.notes]
    recorded = lacking = climate = None
    if level is None:
        try:
            recorded = _recorded_levels(arrays, choices.datum_shift_m)
            level = gev_row(recorded.fits[0])
        except Question as question:
            lacking = question
    doubts = list(_record_doubts(arrays, waves))
    if choices.fit is None:
        lacking = Question("fit", "Choose the distribution: GEV or Gumbel.")
    else:
        doubts += _fit_doubts(waves, choices.fit, float(arrays["hs_m"].max()))
        if level:
            climate = waves.climate(choices.fit, level)
            doubts += _level_doubts(work, level[0])
    values = {name: _return_values(extremes) for name, extremes in waves.extremes.items()}
    return ClimateProposal(choices.fit, waves, values, recorded, climate, lacking, warnings, doubts)


def _return_values(extremes: Extremes) -> list[ReturnValue]:
    years = RETURN_PERIODS_YEARS
    heights = np.round([extremes.height(years), *extremes.band(years), extremes.height_with_noise(years)], 2)
    return [ReturnValue(period, *row) for period, row in zip(years, heights.T.tolist(), strict=True)]


def _given_level(choices: ClimateChoices) -> Law | None:
    level_m, scale_m = choices.sea_level_m, choices.sea_level_scale_m
    check_datum_shift(choices.datum_shift_m)
    if level_m is None and scale_m is None:
        return None
    if level_m is None or not abs(level_m) < 1_000:
        raise Question(
            "sea_level", "Give the highest sea level of a usual year, in metres on the work's datum."
        )
    if scale_m is None or not 0 <= scale_m <= 5:
        raise Question("sea_level_scale", "Give the sea level's Gumbel scale, from 0 (a fixed level) to 5 m.")
    if choices.datum_shift_m is not None:
        raise Question("datum_shift", "A sea level that you give is on the work's datum, so takes no shift.")
    return level_m, max(scale_m, _FIXED_SCALE_M), 0.0


def _recorded_levels(arrays: Arrays, shift_m: float | None) -> Extremes:
    instead = "Give the highest sea level of a usual year, and its scale."
    if "sea_level_m" not in arrays:
        raise Question("sea_level", f"The record has no sea levels. {instead}")
    try:
        levels = fit_sea_level(arrays["time"], arrays["sea_level_m"] + (shift_m or 0))
    except ValueError as error:
        raise Question("sea_level", f"{error} {instead}") from error
    if shift_m is None:
        raise Question(
            "datum_shift",
            "Give the datum shift that brings the record's sea levels to the work's datum: 0 if they are on it.",
        )
    return levels


def _year_warnings(waves: WaveFit) -> Iterator[str]:
    used = [year for year in waves.years if year.counts]
    if len(used) < _SHORT_YEARS:
        yield f"{len(used)} years is a short record: one more great storm could change the fit greatly."
    if left := [f"{year.starts} ({year.coverage:.0%})" for year in waves.years if not year.counts]:
        yield (
            f"Years left out, with under {LEAST_COVERAGE:.0%} of the storm season covered, by their first month: "
            f"{', '.join(left[:8])}{'…' if left[8:] else '.'}"
        )
    if (missed := 1 - float(np.mean([year.coverage for year in used]))) > 0.05:
        yield f"The fitted years miss {missed:.0%} of their storm seasons, so their maxima err low."
    yield (
        f"Storms rarer than about {2 * len(used)} years are extrapolated. The waves are taken to be those at the "
        "work: nothing carries them from the record's position to the toe."
    )


def _record_doubts(arrays: Arrays, waves: WaveFit) -> Iterator[str]:
    largest = max(waves.years, key=lambda year: (year.largest, year.counts))
    if not largest.counts:
        yield (
            f"The record's largest Hs, {largest.largest:.2f} m on {largest.time}, is in a year that is left out "
            "of the fit."
        )
    times, hs_m = arrays["time"], arrays["hs_m"]
    reach, spikes = np.timedelta64(LONGEST_STEP_H, "h"), []
    for year in waves.years:
        start, end = np.searchsorted(
            times, [times[year.at] - reach, times[year.at] + reach + np.timedelta64(1, "s")]
        )
        if year.counts and end - start > 2 and year.largest > _SPIKE * np.sort(hs_m[start:end])[-2]:
            spikes.append(f"{year.time} ({year.largest:.2f} m)")
    if spikes:
        yield (
            "These annual maxima stand far above the readings beside them. Exclude the day of any that is a "
            f"fault: {', '.join(spikes[:8])}{'…' if spikes[8:] else '.'}"
        )


def _fit_doubts(waves: WaveFit, chosen: str, largest_m: float) -> Iterator[str]:
    extremes = waves.extremes[chosen]
    if extremes.p_value < 0.05:
        yield f"The {DISTRIBUTIONS[chosen]} fit suits the annual maxima badly (p = {extremes.p_value:.3f})."
    bounds = [fit.upper_bound or np.inf for fit in extremes.fits]
    if max(bounds) < _BARELY_ABOVE * largest_m:
        yield f"This fit allows no storm above {_bound(max(bounds), largest_m)}"
    for sector, fit, bound_m, sample in zip(
        waves.sectors, extremes.fits, bounds, extremes.samples, strict=True
    ):
        if len(bounds) > 1 and bound_m < _BARELY_ABOVE * sample.max():
            yield f"From {sector.name}, this fit allows no storm above {_bound(bound_m, sample.max())}"
        if -fit.shape > _HEAVY_SHAPE:
            yield (
                f"{sector.name} has a shape of {-fit.shape:.2f}, a heavier tail than waves are likely to have. "
                "Look for a faulty reading, or choose Gumbel."
            )


def _bound(bound_m: float, seen_m: float) -> str:
    where = "below" if bound_m < seen_m else "barely above"
    return f"{bound_m:.2f} m, {where} the {seen_m:.2f} m already seen. That may flatter the work."


def _level_doubts(work: CoastalWork, level_m: float) -> Iterator[str]:
    for section in work.sections.all():
        seabed_m = work.seabed_level_m if section.seabed_level_m is None else section.seabed_level_m
        if seabed_m is not None and level_m <= seabed_m:
            yield f"The sea level, {level_m:g} m, is not above the seabed of {section}. Check its datum."
        elif section.berm_level_m is not None and level_m >= section.berm_level_m:
            yield f"The sea level, {level_m:g} m, is not below the berm of {section}. Check its datum."
