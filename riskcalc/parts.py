"""The parts of a dam study: reservoir, outlets, loads, failure modes and consequences."""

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
LOADINGS = ("flood", "earthquake", "normal")
TRIANGLE: Curve = ((0.0, 0.0), (1.0, 1.0), (2.0, 0.0))

# What a step may be a curve of, and the loadings under which that quantity exists.
_LOADINGS_WITH = {
    "level_m": LOADINGS,
    "overtopping_m": LOADINGS,
    "outflow_m3s": ("flood",),
    "pga_g": ("earthquake",),
}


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


def _list_or_seasons(value: Any) -> str:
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
    Discriminator(_list_or_seasons),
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


_ResponseCurve = Annotated[
    tuple[Annotated[tuple[Number, Fraction], row_of("load", "probability")], ...],
    curve_of("load", "probability", may_fall=True),
]


class Step(Model):
    """One event on the way to failure: a constant, a curve `by` a load, or a standard curve."""

    probability: Fraction | None = None
    by: Annotated[str, one_of("load", _LOADINGS_WITH)] | None = None
    curve: _ResponseCurve | None = None
    standard_curve: Annotated[str, one_of("standard curve", ["overtopping"])] | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        yield from exactly_one(parts, "probability", "curve", "standard_curve")
        has_by, has_curve = (parts.get(key, True) is not None for key in ("by", "curve"))
        if has_curve and not has_by:
            yield Problem("by", f"Say what the curve is by: {', '.join(_LOADINGS_WITH)}.")
        if has_by and not has_curve:
            yield Problem("curve", "A step with 'by' needs a curve.")


class FailureMode(Model):
    """Its probability on a branch is `factor` times the product of its steps, at most 1."""

    name: Label
    loading: Annotated[str, one_of("loading", LOADINGS)]
    steps: tuple[Step, ...]
    factor: NonNegative = 1.0

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        loading = parts.get("loading")
        for index, step in enumerate(parts.get("steps", ())):
            if loading and step.by and loading not in _LOADINGS_WITH[step.by]:
                yield Problem(f"steps[{index}].by", f"{step.by} is always 0 under the {loading} loading.")


class Breach(Model):
    """A known breach peak, from which those at other levels are scaled."""

    reference_level_m: Level
    reference_peak_m3s: Positive


_LossCurve = Annotated[
    tuple[Annotated[tuple[NonNegative, NonNegative], row_of("peak flow in m3/s", "loss")], ...],
    curve_of("peak flow", "loss", may_fall=True),
]


class DayNight(Model):
    day: _LossCurve
    night: _LossCurve


def _curve_or_hours(value: Any) -> str:
    return "<hours>" if isinstance(value, Mapping | DayNight) else "<list>"


def _curve_hours_or_seasons(value: Any) -> str:
    if isinstance(value, Mapping) and not {"day", "night"} & set(value):
        return "<seasons>"
    return _curve_or_hours(value)


_SeasonLives = Annotated[
    Annotated[_LossCurve, Tag("<list>")] | Annotated[DayNight, Tag("<hours>")],
    Discriminator(_curve_or_hours),
]


class Consequences(Model):
    """Losses against the peak flow downstream. A failure adds `failure_cost` to the damage."""

    lives: Annotated[
        Annotated[_LossCurve, Tag("<list>")]
        | Annotated[DayNight, Tag("<hours>")]
        | Annotated[Mapping[Label, _SeasonLives], Frozen, Tag("<seasons>")],
        Discriminator(_curve_hours_or_seasons),
    ]
    damage: Annotated[
        Annotated[_LossCurve, Tag("<list>")]
        | Annotated[Mapping[Label, _LossCurve], Frozen, Tag("<seasons>")],
        Discriminator(_list_or_seasons),
    ]
    failure_cost: NonNegative


DamType = Annotated[str, one_of("dam type", DAM_FAMILY)]
Floods = Annotated[tuple[Flood, ...], AfterValidator(floods_in_order)]
Latitude = Annotated[float, between(-90, 90)]
Longitude = Annotated[float, between(-180, 180)]
