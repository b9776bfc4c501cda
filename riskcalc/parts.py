"""The parts of a dam study: reservoir, outlets and loads."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from types import MappingProxyType
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Discriminator, Tag, model_validator

from riskcalc.distributions import MaybeUncertainFraction
from riskcalc.errors import Problem, quote, refusal, refuse_any
from riskcalc.fault_trees import FaultTree, solve_fault_tree
from riskcalc.formulas import M3_PER_HM3, SECONDS_PER_HOUR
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
_Hydrograph = Annotated[
    tuple[Annotated[tuple[NonNegative, NonNegative], row_of("hour", "flow in m3/s")], ...],
    curve_of("hour", "flow", may_fall=True),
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
    """A spillway or conduit of identical units, each passing the flow of its `weir` or its `rating`.

    A dam with a routing table needs neither of those. Only a controlled outlet takes the following:
    `reliability`, the chance that one unit works, or else a `fault_tree` for one unit's failure;
    `common_cause_probability`, the chance that all units fail at once, over and above their own failures;
    `release_table`, what the operators release through all units together at each level, as far as the
    working units can, in place of holding the normal level. Its last flow holds above its last level.
    """

    name: Label
    design_flow_m3s: NonNegative | None = None
    controlled: Flag = False
    units: Count = 1
    reliability: MaybeUncertainFraction | None = None
    fault_tree: FaultTree | None = None
    common_cause_probability: Fraction | None = None
    weir: Weir | None = None
    rating: _Rating | None = None
    release_table: _Rating | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        if any(parts.get(key, True) for key in ("weir", "rating")):  # the dam says whether it needs one
            yield from exactly_one(parts, "weir", "rating")
        if parts.get("controlled") is False:
            for key in ("fault_tree", "common_cause_probability", "release_table"):
                if parts.get(key) is not None:
                    yield Problem(
                        key, "An uncontrolled outlet has no gates. Remove this, or mark it as controlled."
                    )
        if "controlled" not in parts or "reliability" not in parts:
            return
        has_tree = parts.get("fault_tree", True) is not None
        if parts["controlled"] and has_tree and parts["reliability"] is not None:
            yield Problem("reliability", "This follows from the fault tree. Give one or the other.")
        if parts["controlled"] and not has_tree and parts["reliability"] is None:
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
    def unit_reliability(self) -> float | None:
        """The chance that one unit works, common causes aside. None if the outlet is uncontrolled."""
        return (
            1 - solve_fault_tree(self.fault_tree).failure_probability if self.fault_tree else self.reliability
        )

    @property
    def can_work(self) -> bool:
        return self.unit_reliability != 0 and self.common_cause_probability != 1

    @property
    def sill_level_m(self) -> float:
        """The level at which flow starts."""
        if self.weir:
            return self.weir.sill_level_m
        return max(level_m for level_m, flow_m3s in self.rating or () if flow_m3s == 0)


def _peak_and_volume(hydrograph: Curve) -> dict[str, float]:
    flow_hours = math.fsum((t1 - t0) * (q0 + q1) / 2 for (t0, q0), (t1, q1) in pairwise(hydrograph))
    return {
        "peak_m3s": max(flow_m3s for _, flow_m3s in hydrograph),
        "volume_hm3": flow_hours * SECONDS_PER_HOUR / M3_PER_HM3,
    }


class Flood(Model):
    """Either `peak_m3s` and `volume_hm3`, or a `hydrograph` of [hour, m3/s], from which those two follow.

    A hydrograph's shape also serves down to the flood listed before it and, if it is the last, for all rarer.
    """

    return_period_years: ReturnPeriod
    peak_m3s: Positive = 0.0  # never 0 once read: that marks a key which was not given
    volume_hm3: Positive = 0.0
    hydrograph: _Hydrograph | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        has_hydrograph = parts.get("hydrograph", True) is not None
        for key in ("peak_m3s", "volume_hm3"):
            if has_hydrograph and parts.get(key):
                yield Problem(key, "This follows from the hydrograph. Give one or the other.")
            elif not has_hydrograph and parts.get(key) == 0:
                yield Problem(
                    key, "This is required, but is missing or empty. A hydrograph would do instead."
                )

    @model_validator(mode="after")
    def _measure_hydrograph(self) -> Self:
        if self.hydrograph:
            self.__dict__.update(_peak_and_volume(self.hydrograph))
        return self

    def document(self) -> dict[str, Any]:
        document = super().document()
        if self.hydrograph:
            del document["peak_m3s"], document["volume_hm3"]
        return document

    def scaled(self, factor: float) -> "Flood":
        """The same flood with every flow multiplied, and so its peak and volume."""
        if self.hydrograph:
            hydrograph = tuple((hour, flow_m3s * factor) for hour, flow_m3s in self.hydrograph)
            return self.replace(hydrograph=hydrograph, **_peak_and_volume(hydrograph))
        return self.replace(peak_m3s=self.peak_m3s * factor, volume_hm3=self.volume_hm3 * factor)


def floods_in_order(floods: tuple[Flood, ...]) -> tuple[Flood, ...]:
    periods = [flood.return_period_years for flood in floods]
    refuse_any(out_of_order(periods, "return period", strictly=True, field="[{}].return_period_years"))
    peaks, volumes = [flood.peak_m3s for flood in floods], [flood.volume_hm3 for flood in floods]
    keys = {f"[{index}]": "hydrograph" for index, flood in enumerate(floods) if flood.hydrograph}
    refuse_any(
        Problem(f"{problem.field}.{keys.get(problem.field, key)}", problem.message)
        for key, what, values in (("peak_m3s", "flood peak", peaks), ("volume_hm3", "flood volume", volumes))
        for problem in out_of_order(values, what, strictly=False)
    )
    return floods


DamType = Annotated[str, one_of("dam type", DAM_FAMILY)]
Floods = Annotated[tuple[Flood, ...], AfterValidator(floods_in_order)]
Latitude = Annotated[float, between(-90, 90)]
Longitude = Annotated[float, between(-180, 180)]
