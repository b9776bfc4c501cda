"""The parts of a dam study: reservoir, outlets and loads."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Annotated, Any

from pydantic import AfterValidator, Discriminator, Tag

from riskcalc.errors import Problem, quote, refusal, refuse_any
from riskcalc.model import Model, Parts
from riskcalc.values import (
    Count,
    Curve,
    Flag,
    Fraction,
    Frozen,
    Label,
    Level,
    NonNegative,
    Number,
    Positive,
    ReturnPeriod,
    between,
    check_sum,
    curve_of,
    one_of,
    out_of_order,
    row_of,
)

# The standard overtopping curve that each type of dam takes. In doubt, it is the most fragile one.
DAM_FAMILY: Mapping[str, str] = MappingProxyType(
    {
        "gravity": "gravity",
        "arch": "arch",
        "weir": "weir",
        "embankment": "embankment",
        "buttress": "gravity",
        "masonry": "gravity",
        "roller_compacted": "gravity",
        "arch_gravity": "arch",
        "mixed": "embankment",
        "unknown": "embankment",
    }
)
TRIANGLE: Curve = ((0.0, 0.0), (1.0, 1.0), (2.0, 0.0))


def exactly_one(parts: Parts, *keys: str) -> Iterator[Problem]:
    given = [key for key in keys if parts.get(key, True) is not None]
    if len(given) != 1:
        found = f", not {' and '.join(given)} together" if given else ""
        yield Problem("", f"Give one of {', '.join(keys[:-1])} or {keys[-1]}{found}.")


def _ends_rising(points: Curve) -> Curve:
    if points[-1][1] == points[-2][1]:
        raise refusal(
            f"[{len(points) - 1}]",
            f"The volume must rise between the last two points, but both hold {quote(points[-1][1])} hm3.",
        )
    return points


def _starts_dry(points: Curve) -> Curve:
    if points[0][1] != 0:
        raise refusal("[0]", f"Start at the level where the flow is 0, not at {quote(points[0][1])} m3/s.")
    return points


def _has_flow(points: Curve) -> Curve:
    if not any(flow for _, flow in points):
        raise ValueError("The flow is 0 throughout.")
    return points


def _levels_add_up(points: Curve) -> Curve:
    check_sum(probability for _, probability in points)
    return points


def _seasons_add_up(seasons: Mapping[str, float]) -> Mapping[str, float]:
    if reserved := sorted({"day", "night"} & set(seasons)):
        raise ValueError(f"A season cannot be named {quote(reserved[0])}. Use day_share for the time of day.")
    check_sum(seasons.values())
    return seasons


def list_or_seasons(value: Any) -> str:
    return "<seasons>" if isinstance(value, Mapping) and value else "<list>"


StorageCurve = Annotated[
    tuple[Annotated[tuple[Level, NonNegative], row_of("level in m", "volume in hm3")], ...],
    curve_of("level", "volume"),
    AfterValidator(_ends_rising),
]
FloodShape = Annotated[
    tuple[Annotated[tuple[Number, NonNegative], row_of("relative time", "relative flow")], ...],
    curve_of("time", "flow", may_fall=True),
    AfterValidator(_has_flow),
]
Earthquakes = Annotated[
    tuple[Annotated[tuple[ReturnPeriod, NonNegative], row_of("return period", "acceleration in g")], ...],
    curve_of("return period", "acceleration", fewest=1),
]
Seasons = Annotated[Mapping[Label, Fraction], AfterValidator(_seasons_add_up), Frozen]
_Rating = Annotated[
    tuple[Annotated[tuple[Level, NonNegative], row_of("level in m", "flow in m3/s")], ...],
    curve_of("level", "flow"),
    AfterValidator(_starts_dry),
]
_Levels = Annotated[
    tuple[Annotated[tuple[Level, Fraction], row_of("level in m", "probability")], ...],
    AfterValidator(_levels_add_up),
]
PoolLevels = Annotated[
    Annotated[_Levels, Tag("<list>")] | Annotated[Mapping[Label, _Levels], Frozen, Tag("<seasons>")],
    Discriminator(list_or_seasons),
]


class Weir(Model):
    """One unit passes `coefficient * (length_m - 2 * contraction * H) * H ** 1.5` at a head of H."""

    sill_level_m: Level
    length_m: Positive
    coefficient: Positive
    contraction: Fraction = 0.0


class Outlet(Model):
    """A spillway or conduit of identical units. `reliability` is the chance that one unit works."""

    name: Label
    design_flow_m3s: NonNegative | None = None
    controlled: Flag = False
    units: Count = 1
    reliability: Fraction | None = None
    weir: Weir | None = None
    rating: _Rating | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        yield from exactly_one(parts, "weir", "rating")
        if "controlled" not in parts or "reliability" not in parts:
            return
        if parts["controlled"] and parts["reliability"] is None:
            yield Problem(
                "reliability", "A controlled outlet needs the chance, from 0 to 1, that a unit works."
            )
        if not parts["controlled"] and parts["reliability"] is not None:
            yield Problem(
                "reliability",
                f"An uncontrolled outlet has no reliability, but {quote(parts['reliability'])} is given. "
                "Remove it, or mark the outlet as controlled.",
            )

    @property
    def sill_level_m(self) -> float:
        """The level at which flow starts."""
        if self.weir:
            return self.weir.sill_level_m
        return max(level_m for level_m, flow_m3s in self.rating or () if flow_m3s == 0)


class Flood(Model):
    return_period_years: ReturnPeriod
    peak_m3s: Positive
    volume_hm3: Positive


def floods_in_order(floods: tuple[Flood, ...]) -> tuple[Flood, ...]:
    periods = [flood.return_period_years for flood in floods]
    refuse_any(out_of_order(periods, "return period", strictly=True, field="[{}].return_period_years"))
    peaks, volumes = [flood.peak_m3s for flood in floods], [flood.volume_hm3 for flood in floods]
    refuse_any(
        [
            *out_of_order(peaks, "flood peak", strictly=False, field="[{}].peak_m3s"),
            *out_of_order(volumes, "flood volume", strictly=False, field="[{}].volume_hm3"),
        ]
    )
    return floods


DamType = Annotated[str, one_of("dam type", DAM_FAMILY)]
Floods = Annotated[tuple[Flood, ...], AfterValidator(floods_in_order)]
Latitude = Annotated[float, between(-90, 90)]
Longitude = Annotated[float, between(-180, 180)]
