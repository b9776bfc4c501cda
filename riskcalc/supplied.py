"""Flood results from another program, which take the place of routing."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator

from riskcalc.errors import Problem, quote, refuse_any
from riskcalc.values import Level, NonNegative, ReturnPeriod, between, curve_of, row_of

RoutingRow = tuple[float, float, float, float, float]
_MOST_GAPS_LISTED = 5


def _row_problems(rows: tuple[RoutingRow, ...]) -> Iterator[Problem]:
    seen = set()
    for index, row in enumerate(rows):
        if not row[2].is_integer():
            yield Problem(f"[{index}]", f"The working units must be a whole number, not {quote(row[2])}.")
        if row[3] < row[1]:
            yield Problem(
                f"[{index}]",
                f"The peak of {quote(row[3])} m is below the starting level of {quote(row[1])} m.",
            )
        if row[:3] in seen:
            yield Problem(f"[{index}]", f"An earlier row is also for {_case(*row[:3])}.")
        seen.add(row[:3])


def _gaps(rows: tuple[RoutingRow, ...]) -> Iterator[Problem]:
    periods, levels_m, units = (sorted({row[column] for row in rows}) for column in range(3))
    if len(periods) < 2:
        yield Problem("", "Needs floods of at least 2 return periods.")
    given = {row[:3] for row in rows}
    cases = ((years, level_m, count) for years in periods for level_m in levels_m for count in units)
    for _, case in zip(range(_MOST_GAPS_LISTED), (c for c in cases if c not in given), strict=False):
        yield Problem("", f"Every combination needs a row, but there is none for {_case(*case)}.")


def _falls(rows: tuple[RoutingRow, ...]) -> Iterator[Problem]:
    in_series = sorted(enumerate(rows), key=lambda item: (item[1][1], item[1][2], item[1][0]))
    for (_, before), (index, row) in pairwise(in_series):
        if before[1:3] == row[1:3] and row[3] < before[3]:
            yield Problem(
                f"[{index}]",
                f"A rarer flood cannot peak lower, but {_case(*row[:3])} reaches {quote(row[3])} m and "
                f"the {quote(before[0])}-year flood {quote(before[3])} m.",
            )


def _case(years: float, level_m: float, units: float) -> str:
    return f"the {quote(years)}-year flood from {quote(level_m)} m with {quote(units)} working units"


def _complete(rows: tuple[RoutingRow, ...]) -> tuple[RoutingRow, ...]:
    for check in (_row_problems, _gaps, _falls):
        refuse_any(check(rows))
    return rows


# A row for every combination of its return periods, starting levels and counts of working units, in any
# order. The units are those of the dam's one controlled outlet, or 0 if it has none.
RoutingTable = Annotated[
    tuple[
        Annotated[
            tuple[ReturnPeriod, Level, Annotated[float, between(0, 200)], Level, NonNegative],
            row_of(
                "return period",
                "starting level in m",
                "working units",
                "peak level in m",
                "peak outflow in m3/s",
            ),
        ],
        ...,
    ],
    AfterValidator(_complete),
]
# The year's highest pool, linear in ln T. The first level holds for all that is more frequent. As floods do,
# the curve goes on along its last slope to the study's `max_return_period_years`, and stops there.
LevelFrequency = Annotated[
    tuple[Annotated[tuple[ReturnPeriod, Level], row_of("return period", "peak level in m")], ...],
    curve_of("return period", "level"),
]
