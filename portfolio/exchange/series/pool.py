"""What a level record would make of a dam's seasons and pool levels."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.series.options import Question, check_datum_shift
from portfolio.exchange.series.periods import Period, excluded, share_of_year
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Record
from portfolio.measures.models import Change
from riskcalc.formulas import Array
from riskcalc.series import Sampling, exceedance_curve, months_of, pool_distribution, sampling_of
from riskcalc.series.sampling import SEA_STATE_S

BRIDGED_S = 7 * 86_400  # a pool moves slowly, so a week without a reading is no gap
SHORT_YEARS = 10
SAME_SHARE = 0.01  # four months are a third of a year, whichever they are
_YEAR_S = 365.25 * 86_400
_ABOVE_CREST_M = 1.0


@dataclass(frozen=True)
class PoolChoices:
    seasons: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # none: one table for the year
    exclude: tuple[Period, ...] = ()
    datum_shift_m: float = 0.0


@dataclass(frozen=True)
class SeasonLevels:
    name: str | None  # None: all year
    share: float
    readings: int
    rows: list[tuple[float, float]]  # level in m, probability
    curve: tuple[Array, Array]  # every level, capped, and its exceedance


@dataclass(frozen=True)
class PoolProposal:
    seasons: list[SeasonLevels]
    years: float
    warnings: list[str]
    doubts: list[str]  # warnings that someone must confirm before the proposal is applied


def record_sampling(kind: str, times: NDArray[np.datetime64]) -> Sampling:
    return sampling_of(times, bridged_s=BRIDGED_S if kind == "levels" else SEA_STATE_S)


def propose_pool_levels(record: Record, dam: Dam, choices: PoolChoices) -> PoolProposal:
    if dam.normal_level_m is None:
        raise Refusal("Pool levels are capped at the normal level, which this dam lacks. Enter it first.")
    check_datum_shift(choices.datum_shift_m)
    times = record.arrays["time"]
    # Weighed before any period is dropped, so that its neighbours do not inherit its time.
    weights_s = record_sampling(record.kind, times).weights_s
    dropped, warnings = excluded(times, choices.exclude)
    levels_m = record.arrays["level_m"][~dropped] + choices.datum_shift_m
    months, weights_s = months_of(times[~dropped]), weights_s[~dropped]
    shares, doubts = _shares(dam, choices.seasons, warnings)

    seasons = []
    names: list[str | None] = [*choices.seasons]
    for name in names or [None]:
        inside = np.isin(months, choices.seasons[name] if name else range(1, 13))
        if inside.sum() < 2:
            where = f" in the season {quoted(name)}" if name else ""
            raise Refusal(f"Fewer than two readings are left{where}, so no distribution can be made.")
        levels, weights = levels_m[inside], weights_s[inside]
        rows = [
            (level, float(f"{p:.6g}")) for level, p in pool_distribution(levels, weights, dam.normal_level_m)
        ]
        curve = exceedance_curve(np.minimum(levels, dam.normal_level_m), weights)
        seasons.append(SeasonLevels(name, shares[name] if name else 1.0, len(levels), rows, curve))

    years = float(weights_s.sum() / _YEAR_S)
    if years < SHORT_YEARS:
        warnings.append(f"The readings cover {years:.1f} years, too few to show both wet and dry spells.")
    by_month_s = np.bincount(months, weights_s, minlength=13)[1:]
    if by_month_s.min() < by_month_s.max() / 3:
        warnings.append("Some months are covered far less than others, and count for that much less.")
    doubts += misfits(dam, levels_m)
    return PoolProposal(seasons, years, warnings, doubts)


def misfits(dam: Dam, levels_m: Array) -> list[str]:
    """Signs that the levels are in another unit or datum, or are another reservoir's."""
    advice = "Check the record's unit and datum, and for flags or faulty readings."
    return [f"{sign} {advice}" for sign in _signs(dam, levels_m)]


def _signs(dam: Dam, levels_m: Array) -> Iterator[str]:
    low_m, top_m, count = levels_m.min(), levels_m.max(), len(levels_m)
    if dam.crest_level_m is not None and (over := (levels_m > dam.crest_level_m + _ABOVE_CREST_M).sum()):
        yield (
            f"{over:,} of {count:,} levels are more than {_ABOVE_CREST_M:g} m above the crest "
            f"({dam.crest_level_m:g} m), up to {top_m:.2f} m."
        )
    elif dam.normal_level_m is not None and low_m > dam.normal_level_m + _ABOVE_CREST_M:
        yield f"Even the lowest level, {low_m:.2f} m, is above the normal level ({dam.normal_level_m:g} m)."
    floor_m, floor = dam.foundation_level_m, "foundation"
    if floor_m is None and dam.height_m and (reference_m := dam.crest_level_m or dam.normal_level_m):
        floor_m, floor = reference_m - dam.height_m, "foot of the dam"
    if floor_m is not None and (under := (levels_m < floor_m).sum()):
        yield f"{under:,} of {count:,} levels are below the {floor} ({floor_m:g} m), down to {low_m:.2f} m."
    elif (first := dam.storage_points.first()) and low_m < first.level_m:
        yield f"Levels go down to {low_m:.2f} m, below the storage curve, which starts at {first.level_m:g} m."
    elif dam.normal_level_m is not None:
        depth_m = 200.0 if floor_m is None else dam.normal_level_m - floor_m
        if top_m < dam.normal_level_m - depth_m / 2:
            yield f"The highest level, {top_m:.2f} m, is far below the normal level ({dam.normal_level_m:g} m)."


def _shares(
    dam: Dam, wanted: Mapping[str, tuple[int, ...]], warnings: list[str]
) -> tuple[dict[str, float], list[str]]:
    """Each season's share of the year, and the changes of meaning that need to be confirmed."""
    shares = {name: round(share_of_year(months), 4) for name, months in wanted.items()}
    if not wanted:
        return shares, []
    present = {season.name: season.share for season in dam.seasons.all()}
    users = {
        **dict.fromkeys(
            Change.objects.filter(season__dam=dam).values_list("season__name", flat=True),
            "a measure or scenario",
        ),
        **dict.fromkeys(
            dam.consequence_curves.exclude(season=None).values_list("season__name", flat=True),
            "a curve of lives lost or damage",
        ),
        **dict.fromkeys(
            dam.seasons.filter(modecurve__isnull=False).values_list("name", flat=True),
            "a failure mode's own curve",
        ),
        **dict.fromkeys(
            dam.seasons.filter(receptorseason__isnull=False).values_list("name", flat=True), "a receptor"
        ),
    }
    doubts = []
    for name, user in users.items():
        if name not in wanted:
            raise Question(
                "season",
                f"The season {quoted(name)} is used by {user}, so it must stay. Give its months, or give no "
                "seasons for one distribution all year.",
            )
        if abs(shares[name] - present[name]) > SAME_SHARE:
            doubts.append(
                f"The season {quoted(name)}, which {user} uses, would go from {present[name]:.1%} to "
                f"{shares[name]:.1%} of the year."
            )
        else:
            warnings.append(
                f"The season {quoted(name)} is also used by {user}. Check that these are the months meant there."
            )
    if gone := sorted(present.keys() - wanted.keys()):
        warnings.append(f"These seasons, which nothing else uses, would go: {', '.join(map(quoted, gone))}.")
    if present.keys() == shares.keys() and all(abs(shares[n] - present[n]) <= SAME_SHARE for n in shares):
        return present, doubts
    return shares, doubts
