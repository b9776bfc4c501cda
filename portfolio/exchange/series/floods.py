"""What a record of annual peaks would make of a dam's floods."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext

from portfolio.assessments.studies import missing_parts
from portfolio.exchange.series.options import Question
from portfolio.exchange.series.periods import Period, excluded
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Flood, Record
from riskcalc.formulas import M3_PER_HM3, SECONDS_PER_HOUR, Array
from riskcalc.parts import TRIANGLE
from riskcalc.series import Fit, Gev, LogPearson3, confidence_band, water_years
from riskcalc.series.low_peaks import has_low_peaks

RETURN_PERIODS_YEARS = (2, 5, 10, 25, 50, 100, 200, 500, 1_000, 5_000, 10_000, 100_000)
SCREENING_YEARS = 1_000
SHORT_YEARS = 30
FITS = {"gev": "GEV", "lp3": "log-Pearson III"}
_DISTRIBUTIONS: dict[str, type[Fit]] = {"gev": Gev, "lp3": LogPearson3}

# The US Geological Survey's qualification codes.
CODES = {
    "1": "daily mean",
    "2": "estimated",
    "3": "dam failure",
    "4": "less than stated",
    "5": "regulated to an unknown degree",
    "6": "regulated",
    "7": "historic",
    "8": "greater than stated",
    "9": "snowmelt, hurricane or jam",
    "A": "year uncertain",
    "B": "date uncertain",
    "Bd": "day uncertain",
    "Bm": "month uncertain",
    "C": "changed catchment",
    "F": "from another agency",
    "O": "opportunistic",
    "R": "revised",
}
LEAVE_OUT = {"estimated": {"2"}, "regulated": {"5", "6"}}
_NOT_SYSTEMATIC = {"7": "historic", "O": "opportunistic", "3": "caused by a dam failure"}
_CAUTIONS = (
    ({"5", "6"}, "Regulated or diverted, so perhaps below the natural flood"),
    ({"2"}, "Estimated, not measured"),
    ({"1"}, "Daily means, which are below the true peak"),
    ({"4", "8"}, "Known only as a bound, and taken at that value"),
    ({"C"}, "From a catchment that has changed"),
)


@dataclass(frozen=True)
class FloodChoices:
    fit: str | None = None  # a key of FITS; without it, only the fits are made
    volume: str | None = None  # "dam" or "duration"
    base_hours: float | None = None
    water_year_start: int = 10
    leave_out: tuple[str, ...] = ()  # keys of LEAVE_OUT
    exclude: tuple[Period, ...] = ()


@dataclass
class Peak:
    date: str
    water_year: int
    peak_m3s: float
    codes: list[str]
    left_out: str = ""  # why

    @property
    def qualifications(self) -> list[str]:
        return [f"{code}: {CODES.get(code, 'unknown code')}" for code in self.codes]

    @property
    def is_historic(self) -> bool:
        return "7" in self.codes


class FloodRow(NamedTuple):
    return_period_years: int
    peak_m3s: float
    low_m3s: float
    high_m3s: float
    volume_hm3: float | None


@dataclass(frozen=True)
class FloodProposal:
    peaks: list[Peak]
    fits: dict[str, Fit]
    fit: str | None
    rows: list[FloodRow]
    volume_source: str | None
    sets_table: bool
    sets_screening: bool  # screening reads the dam's own two fields until its model is whole
    warnings: list[str]
    doubts: list[str]  # warnings that someone must confirm before the proposal is applied


def annual_peaks(record: Record, choices: FloodChoices) -> list[Peak]:
    """Every peak of the record, with the reason for each that a fit leaves out."""
    times, parts = record.arrays["time"], record.arrays["date_parts"]
    years = water_years(times, parts > 1, choices.water_year_start)
    dropped = excluded(times, choices.exclude)[0]
    reasons = {code: name for name in choices.leave_out for code in LEAVE_OUT[name]} | _NOT_SYSTEMATIC
    peaks: list[Peak] = []
    largest: dict[int, Peak] = {}
    for at, codes in enumerate(record.arrays["codes"].tolist()):
        date = str(times[at])[: 1 + 3 * int(parts[at])]
        peak = Peak(
            date, int(years[at]), float(record.arrays["peak_m3s"][at]), codes.split(",") if codes else []
        )
        peaks.append(peak)
        peak.left_out = next((reason for code, reason in reasons.items() if code in peak.codes), "")
        if not peak.left_out and dropped[at]:
            peak.left_out = "in an excluded period"
        if not peak.left_out and (rival := largest.setdefault(peak.water_year, peak)) is not peak:
            lesser, largest[peak.water_year] = sorted((peak, rival), key=lambda one: one.peak_m3s)
            lesser.left_out = "not the largest of its water year"
    return peaks


def propose_floods(record: Record, dam: Dam, choices: FloodChoices) -> FloodProposal:
    peaks = annual_peaks(record, choices)
    sample = np.array([peak.peak_m3s for peak in peaks if not peak.left_out])
    warnings = [
        *excluded(record.arrays["time"], choices.exclude)[1],
        *_record_warnings(peaks),
        *_method_warnings(peaks),
    ]
    fits: dict[str, Fit] = {}
    for name, distribution in _DISTRIBUTIONS.items():
        try:
            fits[name] = distribution.fit(sample)
        except ValueError as error:
            if not fits or name == choices.fit:
                raise Refusal(str(error)) from error
            warnings.append(str(error))
    rows, source, doubts = [], None, []
    if choices.fit:
        fit = fits[choices.fit]
        peaks_m3s = fit.peak(RETURN_PERIODS_YEARS)
        if not 0 < peaks_m3s[0] <= peaks_m3s[-1] < 1e9:
            raise Refusal(f"The {FITS[choices.fit]} fit gives impossible floods. Look for a faulty peak.")
        band = confidence_band(fit, len(sample), RETURN_PERIODS_YEARS)
        volumes_hm3, source = _volumes(dam, np.vectorize(_rounded)(peaks_m3s), choices)
        for at, years in enumerate(RETURN_PERIODS_YEARS):
            peak, low, high = (_rounded(max(0, values[at])) for values in (peaks_m3s, *band))
            rows.append(
                FloodRow(years, peak, low, high, None if volumes_hm3 is None else _rounded(volumes_hm3[at]))
            )
        thousand = rows[RETURN_PERIODS_YEARS.index(SCREENING_YEARS)]
        warnings += _fit_warnings(fits, choices.fit, thousand, len(sample))
        doubts = list(_doubts(dam, fit, thousand, peaks))
    sets_table = dam.failure_modes.exists() or dam.floods.exists()
    sets_screening = bool(set(missing_parts(dam)) - {gettext("floods")})
    return FloodProposal(peaks, fits, choices.fit, rows, source, sets_table, sets_screening, warnings, doubts)


def _peak_and_volume(flood: Flood) -> tuple[float, float | None]:
    if flood.peak_m3s is not None:
        return flood.peak_m3s, flood.volume_hm3
    hours, flows_m3s = np.transpose(flood.hydrograph)
    return float(flows_m3s.max()), float(np.trapezoid(flows_m3s, hours)) * SECONDS_PER_HOUR / M3_PER_HM3


def present_floods(dam: Dam) -> list[tuple[float, float, float | None]]:
    """Return period, peak and volume: of the flood table, or else of the 1,000-year flood."""
    if table := list(dam.floods.all()):
        return [(flood.return_period_years, *_peak_and_volume(flood)) for flood in table]
    return [(SCREENING_YEARS, dam.flood_peak_m3s, dam.flood_volume_hm3)] if dam.flood_peak_m3s else []


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _volumes(dam: Dam, peaks_m3s: Array, choices: FloodChoices) -> tuple[Array | None, str | None]:
    if choices.volume == "dam":
        if choices.base_hours is not None:
            raise Question(
                "base_hours", "Take volumes from the dam's floods or from a base duration, not both."
            )
        known = sorted((peak, volume) for _years, peak, volume in present_floods(dam) if volume)
        if not known:
            raise Question("volume", "The dam has no flood with a peak and a volume. Give a base duration.")
        peaks, volumes = np.array([(0, 0), *known]).T
        # Past the largest known flood, its duration holds.
        scaled = np.interp(peaks_m3s, peaks, volumes) * np.maximum(1, peaks_m3s / peaks[-1])
        return scaled, "Volumes are not measured: they follow the dam's present relation of volume to peak."
    if choices.volume is None and choices.base_hours is None:
        return None, None
    if choices.base_hours is None or not 0 < choices.base_hours <= 8_760:
        raise Question("base_hours", "Give the flood's base duration in hours, above 0 and at most a year.")
    times, flows = np.array(dam.flood_shape or TRIANGLE).T
    fullness = np.trapezoid(flows, times) / (flows.max() * np.ptp(times))
    shape = "the dam's flood shape" if dam.flood_shape else "a triangle"
    return (
        peaks_m3s * fullness * choices.base_hours * 3600 / M3_PER_HM3,
        f"Volumes are not measured: each flood is {shape} with a base of {choices.base_hours:g} hours.",
    )


def _record_warnings(peaks: list[Peak]) -> Iterator[str]:
    used = [peak for peak in peaks if not peak.left_out]
    if len(used) < SHORT_YEARS:
        yield f"{len(used)} years is a short record: one more large flood could change the fit greatly."
    for reason in dict.fromkeys(peak.left_out for peak in peaks if peak.left_out):
        dates = [peak.date for peak in peaks if peak.left_out == reason]
        yield f"Left out of the fit, as {reason}: {', '.join(dates[:8])}{'…' if dates[8:] else '.'}"
    for codes, caution in _CAUTIONS:
        if count := sum(not codes.isdisjoint(peak.codes) for peak in used):
            yield f"{caution}: {count} of the {len(used)} peaks in the fit."
    years = sorted(peak.water_year for peak in used)
    if years and (absent := years[-1] - years[0] + 1 - len(years)):
        yield (
            f"The fit has no peak for {absent} of the water years from {years[0]} to {years[-1]}. Exclude any "
            "peak that was noted only because it was large."
        )


def _method_warnings(peaks: list[Peak]) -> Iterator[str]:
    used = [peak for peak in peaks if not peak.left_out]
    caveat = (
        "This plain fit is not Bulletin 17C's method, which allows for them. On two of that bulletin's examples it "
        "gave floods 2.3 to 2.6 times too low."
    )
    if any(peak.is_historic for peak in peaks):
        yield f"The record has historic peaks. {caveat}"
    if any("4" in peak.codes for peak in used) or has_low_peaks([peak.peak_m3s for peak in used]):
        yield f"The record has peaks far below the rest. {caveat}"


def _fit_warnings(fits: dict[str, Fit], chosen: str, thousand: FloodRow, years: int) -> Iterator[str]:
    yield (
        f"Floods rarer than about {2 * years:,} years are extrapolated from {years} years of record. The "
        f"1,000-year peak could well be anywhere from {thousand.low_m3s:,g} to {thousand.high_m3s:,g} m³/s, "
        "and rarer ones are less sure still. They govern a dam's risk: check them against a regional or "
        "rainfall study."
    )
    for name, other in fits.items():
        peak_m3s = _rounded(float(other.peak(SCREENING_YEARS)))
        if not 0.8 < peak_m3s / thousand.peak_m3s < 1.25:
            yield f"The {FITS[name]} fit gives quite another 1,000-year peak: {peak_m3s:,g} m³/s."


def _doubts(dam: Dam, fit: Fit, thousand: FloodRow, peaks: list[Peak]) -> Iterator[str]:
    if (bound_m3s := fit.upper_bound) is not None and bound_m3s < 2 * thousand.peak_m3s:
        yield f"This fit allows no flood above {_rounded(bound_m3s):,g} m³/s, ever, which may flatter the dam."
    largest = max((peak for peak in peaks if "3" not in peak.codes), key=lambda peak: peak.peak_m3s)
    if largest.peak_m3s > thousand.peak_m3s:
        yield (
            f"The peak of {largest.date}, {_rounded(largest.peak_m3s):,g} m³/s, is above this fit's "
            "1,000-year flood."
        )
    if dam.floods.filter(hydrograph__isnull=False).exists():
        yield "The dam's hydrographs would be replaced by peaks and volumes."
    if dam.routing_table or dam.level_frequency:
        yield "The dam's flood levels are supplied, not routed, so new floods would change only its screening."
    if present := present_floods(dam):
        years, peak_m3s, _volume = min(present, key=lambda flood: abs(np.log(flood[0] / SCREENING_YEARS)))
        if not 0.5 < (fitted_m3s := _rounded(float(fit.peak(years)))) / peak_m3s < 2:
            yield (
                f"The {years:,g}-year peak would go from {peak_m3s:,g} to {fitted_m3s:,g} m³/s. Check the "
                "record's unit, and that its gauge measures this dam's inflow."
            )
