"""What lies downstream of a dam, and how ready its people are for a flood."""

from collections.abc import Iterator, Mapping
from typing import Annotated, NamedTuple

from pydantic import AfterValidator

from riskcalc.errors import Problem, quote, refuse_any
from riskcalc.model import Model, Parts
from riskcalc.values import (
    Flag,
    Fraction,
    Label,
    NonNegative,
    Positive,
    between,
    curve_of,
    one_of,
    out_of_order,
    repeats,
    row_of,
    whole_number,
)

LAND_USES = ("town", "woods", "crops")

Score = Annotated[int, whole_number(1, 3)]
Hours = Annotated[float, between(0, 1_000)]
DepthDamage = Annotated[
    tuple[Annotated[tuple[NonNegative, Fraction], row_of("depth in m", "share of value lost")], ...],
    curve_of("depth", "share lost"),
]

_FloodRow = tuple[float, float, float, float, float]
_RateRow = tuple[float, float, float, float]


class MappedFlood(NamedTuple):
    """One flood at one receptor. `peak_flow_m3s` is the flow that leaves the dam."""

    peak_flow_m3s: float
    depth_m: float
    velocity_m_s: float
    arrival_hours: float
    width_m: float


def _check_floods(rows: tuple[_FloodRow, ...]) -> tuple[_FloodRow, ...]:
    problems = list(out_of_order([row[0] for row in rows], "peak flow", strictly=True))
    for index, flood in enumerate(map(MappedFlood._make, rows)):
        if flood.depth_m > 0 and flood.width_m == 0:
            problems.append(Problem(f"[{index}]", "A flood with a depth needs a flooded width above 0."))
    refuse_any(problems)
    return rows


def _check_rates(rows: tuple[_RateRow, ...]) -> tuple[_RateRow, ...]:
    problems = list(out_of_order([row[0] for row in rows], "warning time", strictly=True))
    if rows[0][0] != 0:
        problems.append(Problem("[0]", "The first row must give the rates with no warning, at 0 hours."))
    for index, (_, high, medium, low) in enumerate(rows):
        if not high >= medium >= low:
            problems.append(
                Problem(
                    f"[{index}]",
                    "The rates are for high, medium and low severity, and must not rise in that order. "
                    "Where a source gives no high rate, repeat the last one that it gives.",
                )
            )
    refuse_any(problems)
    return rows


class Category(Model):
    """A state of preparedness, which sets the loss of life by every method.

    `rates` are SUFRI's shares of people lost: rows of [warning hours, high, medium, low severity].
    `plan_in_force` gains a quarter of an hour of warning. `warning_score` is DEFRA's: 1 for a tested
    warning, 2 for a limited one, 3 for none.
    """

    name: Label
    plan_in_force: Flag
    warning_score: Score
    rates: Annotated[
        tuple[
            Annotated[
                tuple[Hours, Fraction, Fraction, Fraction],
                row_of("warning hours", "high rate", "medium rate", "low rate"),
            ],
            ...,
        ],
        AfterValidator(_check_rates),
    ]


def _category(name: str, plan_in_force: bool, warning_score: int, *columns: tuple[float, ...]) -> Category:
    rates = tuple(zip((0.0, 0.25, 0.625, 1.0, 1.5, 24.0), *columns, strict=True))
    return Category.model_construct(
        name=name, plan_in_force=plan_in_force, warning_score=warning_score, rates=rates
    )


# SPANCOLD's Guide 8, through Mascarell Gómez (2018). It has no high rate from 1 hour on, so the last is held.
CATEGORIES: Mapping[str, Category] = {
    category.name: category
    for category in (
        _category(
            "C3",
            False,
            3,
            (0.9, 0.85, 0.6, 0.6, 0.6, 0.6),
            (0.3, 0.2, 0.07, 0.05, 0.0002, 0.0002),
            (0.02, 0.015, 0.012, 0.0005, 0.0002, 0.0001),
        ),
        _category(
            "C4",
            True,
            2,
            (0.9, 0.75, 0.5, 0.5, 0.5, 0.5),
            (0.3, 0.15, 0.04, 0.03, 0.0002, 0.0002),
            (0.02, 0.01, 0.007, 0.0003, 0.0002, 0.0001),
        ),
        _category(
            "C10",
            True,
            1,
            (0.9, 0.5, 0.3, 0.3, 0.3, 0.3),
            (0.3, 0.03, 0.005, 0.002, 0.0002, 0.0002),
            (0.02, 0.005, 0.001, 0.0001, 0.0001, 0.0001),
        ),
    )
}


class ReceptorSeason(Model):
    """A receptor in one `season`: its `people` by day, `night_people` (the same, if left out), and a
    `damage_factor` on its value."""

    season: Label
    people: NonNegative
    night_people: NonNegative | None = None
    damage_factor: NonNegative = 1.0


class Receptor(Model):
    """A place that floods reach, such as a village, a camp site or a bridge.

    People: `people` by day and `night_people` (the same, if left out), or else `seasons`, one for each of the
    study's. `floods` are rows of [peak flow at the dam m3/s, depth m, velocity m/s, arrival hours, flooded
    width m]; a depth of 0 is dry.
    SUFRI: `flow_share` of the dam's peak gets this far, and all is swept away from `swept_away_from_m3s`.
    DEFRA: `land_use`, `vulnerable_share`, and scores from 1 (safest) to 3 for buildings and speed of onset.
    Damage: `area_m2` times `value_per_m2`, times a `damage_share` or the receptor's own `depth_damage` curve
    of [depth m, share], or else the study's.
    """

    name: Label
    people: NonNegative | None = None
    night_people: NonNegative | None = None
    seasons: tuple[ReceptorSeason, ...] = ()
    floods: Annotated[
        tuple[
            Annotated[
                tuple[
                    Positive,
                    Annotated[float, between(0, 300)],
                    Annotated[float, between(0, 100)],
                    Hours,
                    NonNegative,
                ],
                row_of(
                    "peak flow in m3/s", "depth in m", "velocity in m/s", "arrival in hours", "width in m"
                ),
            ],
            ...,
        ],
        AfterValidator(_check_floods),
    ]
    flow_share: Annotated[float, between(0.001, 10)] = 1.0
    swept_away_from_m3s: Positive | None = None
    land_use: Annotated[str, one_of("land use", LAND_USES)] = "town"
    vulnerable_share: Fraction
    building_score: Score = 2
    onset_score: Score = 3
    area_m2: NonNegative
    value_per_m2: NonNegative
    damage_share: Fraction | None = None
    depth_damage: DepthDamage | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        seasons = parts.get("seasons")
        yield from repeats((row.season for row in seasons or ()), "season", "seasons[{}].season")
        if seasons == () and parts.get("people", 0) is None:
            yield Problem("people", "Give the people here, which may be 0, or give them for each season.")
        for key in ("people", "night_people"):
            if seasons and parts.get(key) is not None:
                yield Problem(key, "The seasons already give the people here. Give one or the other.")
        if parts.get("damage_share") is not None and parts.get("depth_damage"):
            yield Problem("damage_share", "Give damage_share or depth_damage, not both.")
        swept_m3s, floods = parts.get("swept_away_from_m3s"), parts.get("floods")
        if swept_m3s and floods and not any(row[0] >= swept_m3s and row[1] > 0 for row in floods):
            yield Problem(
                "swept_away_from_m3s",
                f"No mapped flood of {quote(swept_m3s)} m3/s or more reaches this receptor, so this would "
                "have no effect. Add such a flood.",
            )

    @property
    def mapped_floods(self) -> tuple[MappedFlood, ...]:
        return tuple(map(MappedFlood._make, self.floods))

    def in_season(self, season: str | None) -> ReceptorSeason:
        """Its people and value in a season, with `night_people` always given."""
        row = next((row for row in self.seasons if row.season == season), None)
        if row is None:
            if self.people is None:
                raise KeyError(season)
            row = ReceptorSeason.model_construct(
                season=season or "", people=self.people, night_people=self.night_people
            )
        return row.replace(night_people=row.people) if row.night_people is None else row
