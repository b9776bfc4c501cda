"""One cross-section of a breakwater."""

from collections.abc import Iterator
from typing import Annotated

from riskcalc.coastal.climate import Climate, DesignStorm, PowerLaw
from riskcalc.distributions import MaybeUncertainPositive
from riskcalc.errors import Problem, quote
from riskcalc.model import Model, Parts
from riskcalc.values import Label, Level, NonNegative, Positive, Text, between, one_of, row_of

ARMOUR_UNITS = ("cube", "rock", "hudson")
HEAD_MASS_FACTOR = 1.5
_MOST_FRICTION = 2
SeabedSlope = Annotated[float, between(0, 0.5)]
SlopeCot = Annotated[float, between(1, 10)]

# The keys that each kind of unit needs. It may have none of the others.
_UNIT_KEYS = {
    "cube": ("damage_limit",),
    "rock": ("damage_limit", "permeability", "density_t_m3"),
    "hudson": ("stability_coefficient",),
}


class Armour(Model):
    """`damage_limit` is Nod for cubes and S for rock. Units other than rock are of the study's concrete."""

    unit: Annotated[str, one_of("armour unit", ARMOUR_UNITS)]
    name: Text = ""
    nominal_diameter_m: MaybeUncertainPositive
    relative_density: MaybeUncertainPositive | None = None
    density_t_m3: MaybeUncertainPositive | None = None
    damage_limit: NonNegative | None = None
    permeability: Annotated[float, between(0.01, 1)] | None = None
    stability_coefficient: Positive | None = None
    steepness_period: Annotated[str, one_of("period", ["mean", "peak"])] = "mean"
    porosity: Annotated[float, between(0, 0.8)] = 0.2

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        if not 0.01 <= (diameter := parts.get("nominal_diameter_m", 1)) <= 10:
            yield Problem("nominal_diameter_m", f"Must be from 0.01 to 10 m, not {quote(diameter)}.")
        if not (unit := parts.get("unit")):
            return
        for key in dict.fromkeys(key for keys in _UNIT_KEYS.values() for key in keys):
            if key in _UNIT_KEYS[unit] and parts.get(key, True) is None:
                yield Problem(key, f"Armour of the unit {quote(unit)} needs this.")
            elif key not in _UNIT_KEYS[unit] and parts.get(key) is not None:
                yield Problem(key, f"Armour of the unit {quote(unit)} does not use this.")
        if unit == "rock" and parts.get("damage_limit") == 0:
            yield Problem("damage_limit", "Must be above 0 for rock.")


class CrownWall(Model):
    """`lever_arm_m` runs from the landward toe to the centroid. `pressure_factor` is a power law of H / L."""

    base_level_m: Level
    berm_level_m: Level
    top_level_m: Level
    berm_width_m: NonNegative
    base_width_m: Positive
    area_m2: Positive
    lever_arm_m: Positive
    friction: MaybeUncertainPositive
    run_up: Annotated[tuple[Positive, Positive], row_of("A", "B")]
    pressure_factor: PowerLaw
    # For Level I's design of a wall: the thickness of its slab and stem, and the road behind the stem.
    thickness_m: Positive | None = None
    road_width_m: NonNegative | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        base, berm, top = (parts.get(f"{key}_level_m") for key in ("base", "berm", "top"))
        width, area, arm = (parts.get(key) for key in ("base_width_m", "area_m2", "lever_arm_m"))
        if berm is not None and top is not None and berm > top:
            yield Problem(
                "berm_level_m", f"The berm, at {quote(berm)} m, is above the wall's top at {quote(top)} m."
            )
        if base is not None and berm is not None and base > berm:
            yield Problem(
                "base_level_m", f"The wall's base, at {quote(base)} m, is above the berm at {quote(berm)} m."
            )
        if base is not None and top is not None:
            if top <= base:
                yield Problem("top_level_m", f"Must be above the wall's base at {quote(base)} m.")
            elif width and area and area > width * (top - base) * (1 + 1e-9):
                most = quote(width * (top - base))
                yield Problem(
                    "area_m2", f"A wall of this width and height has at most {most} m2, not {quote(area)}."
                )
        if (friction := parts.get("friction", 0)) > _MOST_FRICTION:
            yield Problem(
                "friction",
                f"Must be at most {_MOST_FRICTION}, not {quote(friction)}. It is a coefficient, not an angle.",
            )
        if width and arm and arm >= width:
            yield Problem("lever_arm_m", f"Must be less than the base's width, {quote(width)} m.")


class Section(Model):
    """`berm_level_m` is the top of the armour where there is no wall. Left out, the seabed, the slope, the
    climate and the design storm are the work's.

    `wave_factor` multiplies wave heights for its exposure, and `mass_factor` the unit mass that is needed.
    `failure_cost` is lost when this section fails, on top of the work's.
    """

    name: Label
    part: Annotated[str, one_of("part", ["trunk", "head"])] = "trunk"
    length_m: Positive | None = None
    wave_factor: Annotated[float, between(0.01, 5)] = 1.0
    mass_factor: Annotated[float, between(0.1, 10)] | None = None
    seabed_level_m: Level | None = None
    seabed_slope: SeabedSlope | None = None
    slope_cot: SlopeCot | None = None
    berm_level_m: Level | None = None
    armour: Armour
    crown_wall: CrownWall | None = None
    climate: Climate | None = None
    design_storm: DesignStorm | None = None
    failure_cost: NonNegative | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        if parts.get("crown_wall") and parts.get("berm_level_m") is not None:
            yield Problem("berm_level_m", "A section with a crown wall takes its berm's level from that.")
