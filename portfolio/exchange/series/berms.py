"""A coastal work's berms, against the level that a record of run-up, or of waves and sea levels, needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.series.options import Question, check_datum_shift
from portfolio.exchange.series.periods import Period, excluded
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Record, Section
from portfolio.inventory.models.series import Arrays, RecordKind
from riskcalc.coastal.operability import (
    LONG_STOPS,
    Criteria,
    Operability,
    RunUpRecord,
    Stoppage,
    operability,
    port_limits,
)
from riskcalc.coastal.run_up import hourly_run_up_m
from riskcalc.formulas import Array

CRITERIA = {"share": "share of time", "stops": "stops a year", "hours": "duration of stops"}
_SHORT_YEARS = 10


@dataclass(frozen=True)
class BermChoices:
    limits: Criteria  # each in place of the work's
    datum_shift_m: float | None = None  # without it, no berm is judged
    section: str | None = None  # whose run-up formula a record of waves goes through
    exclude: tuple[Period, ...] = ()


class Berm(NamedTuple):
    section: str
    level_m: float | None
    margin_m: float | None  # above the needed level
    stoppage: Stoppage | None


@dataclass(frozen=True)
class BermProposal:
    found: Operability
    years: float
    on_datum: bool
    berms: list[Berm]
    warnings: list[str]


def stored_limits(work: CoastalWork) -> Criteria:
    return Criteria(work.operability_share, work.operability_stops, work.operability_hours)


def work_limits(work: CoastalWork) -> Criteria:
    """Its own, or else the ROM's for its port."""
    return first_given(stored_limits(work), port_limits(work.port.use if work.port else None))


def first_given(limits: Criteria, others: Criteria) -> Criteria:
    return Criteria(*(other if own is None else own for own, other in zip(limits, others, strict=True)))


def check_limits(limits: Criteria) -> None:
    if limits.share is not None and not 0.5 <= limits.share <= 1:
        raise Question("share", "The operable share of time is a fraction from 0.5 to 1, such as 0.99.")
    if limits.stops is not None and not 0 <= limits.stops <= 1_000:
        raise Question("stops", "The stops a year must be from 0 to 1,000.")
    if limits.hours is not None and not 0 < limits.hours <= 8_760:
        raise Question(
            "stop_hours", "A stop lasts above 0 hours and at most a year. To allow none, give 0 stops."
        )


def propose_berms(record: Record, work: CoastalWork, choices: BermChoices) -> BermProposal:
    check_limits(choices.limits)
    check_datum_shift(choices.datum_shift_m)
    dropped, warnings = excluded(record.arrays["time"], choices.exclude)
    arrays = {name: values[~dropped] for name, values in record.arrays.items()}
    sections = list(work.sections.all())
    if record.kind == RecordKind.RUN_UP:
        levels_m = arrays["run_up_m"] + (choices.datum_shift_m or 0)
    else:
        sections = [section for section in sections if section.name == choices.section]
        if not sections:
            raise Question("section", f"{work} has no section {quoted(choices.section)}.")
        levels_m = _from_waves(arrays, work, sections[0], choices.datum_shift_m)
    try:
        run_up = RunUpRecord(arrays["time"], levels_m)
    except ValueError as error:
        raise Refusal(str(error)) from error
    found = operability(run_up, first_given(choices.limits, work_limits(work)))
    on_datum = choices.datum_shift_m is not None
    berms = []
    for section in sections:
        if (berm_m := section.berm_level_m) is None or not on_datum:
            berms.append(Berm(section.name, berm_m, None, None))
        else:
            margin_m = None if found.level_m is None else round(berm_m - found.level_m, 6)
            berms.append(Berm(section.name, berm_m, margin_m, run_up.at(berm_m)))
    return BermProposal(
        found, run_up.years, on_datum, berms, [*warnings, *_warnings(run_up, found, on_datum)]
    )


def _from_waves(arrays: Arrays, work: CoastalWork, section: Section, shift_m: float | None) -> Array:
    if "sea_level_m" not in arrays or "tp_s" not in arrays:
        raise Refusal("Run-up needs a record with sea levels and peak periods beside its wave heights.")
    site = {
        name: getattr(work if getattr(section, name) is None else section, name)
        for name in ("seabed_level_m", "seabed_slope", "slope_cot")
    }
    if not section.run_up or None in site.values():
        raise Refusal(
            f"Run-up on {section} needs its seabed's level and slope, its armour's slope, and the run-up "
            "coefficients of its crown wall."
        )
    if shift_m is None:
        raise Question(
            "datum_shift",
            "Give what brings the record's sea levels to the work's datum: 0 if they are on it.",
        )
    sea_level_m = arrays["sea_level_m"] + shift_m + work.sea_level_rise_m
    if not (sea_level_m > site["seabed_level_m"]).any():
        raise Question("datum_shift", f"With this shift, the sea never reaches the seabed of {section}.")
    run_up_m = hourly_run_up_m(
        arrays["hs_m"] * section.wave_factor * work.wave_factor,
        arrays["tp_s"],
        sea_level_m - site["seabed_level_m"],
        site["seabed_slope"],
        site["slope_cot"],
        section.run_up,
    )
    return np.asarray(sea_level_m + run_up_m)


def _warnings(run_up: RunUpRecord, found: Operability, on_datum: bool) -> Iterator[str]:
    if not on_datum:
        yield (
            "No berm is judged until you give the datum shift: 0 if the readings are levels on the work's datum, "
            "or the design sea level if they are heights above the sea."
        )
    if unset := [label for name, label in CRITERIA.items() if name not in found.needed_m]:
        yield f"Not judged, for want of a limit: {', '.join(unset)}."
    if run_up.years < _SHORT_YEARS:
        yield f"The readings cover only {run_up.years:.1f} years, which may have been calm ones."
    if found.limits.hours is not None:
        if found.limits.hours < run_up.step_h:
            yield f"Readings {run_up.step_h:g} hours apart cannot show so short a stop, so none is allowed."
        stoppage = run_up.at(found.needed_m["hours"] - 0.01)
        if 0 < stoppage.seen < 1 / LONG_STOPS:
            yield (
                f"The level for the duration rests on the longest of the {stoppage.seen} stops just below it, so "
                "a longer record may well raise it."
            )
        if stoppage.cut:
            yield f"{stoppage.cut} of the stops just below that level touch a gap, and may have been longer."
