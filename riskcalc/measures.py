"""How changes and measures are written."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Discriminator, Tag

from riskcalc.errors import Problem, quote
from riskcalc.model import Model, Parts
from riskcalc.parts import Outlet
from riskcalc.values import (
    Flag,
    Fraction,
    Label,
    Level,
    NonNegative,
    Number,
    Positive,
    Text,
    between,
    curve_of,
    row_of,
    whole_number,
)

PRESENT = "present"


class LowerSill(Model):
    outlet: Label
    by_m: Positive


class SetReliability(Model):
    """Replaces the outlet's reliability or fault tree. Its common cause stays, unless a new one is given."""

    outlet: Label
    reliability: Fraction
    common_cause_probability: Fraction | None = None


class PoolCap(Model):
    level_m: Level
    season: Label | None = None


class Scale(Model):
    factor: NonNegative
    season: Label | None = None


class ScalePopulation(Model):
    """Multiplies the people at one `receptor` or at all, in one `season` or all year."""

    factor: NonNegative
    season: Label | None = None
    receptor: Label | None = None


class ScaleMode(Model):
    mode: Label
    factor: NonNegative


class ArmourMass(Model):
    """In one `section` of a breakwater, or in all."""

    mass_t: Annotated[float, between(0.001, 1000)]
    section: Label | None = None


class EnlargeWall(Model):
    """More concrete about the wall's centroid, within its outline. With no `section`, in each that has a wall."""

    area_m2: Positive
    section: Label | None = None


class RaiseWall(Model):
    """A stem of this thickness on top of the wall, flush with its seaward face."""

    by_m: Annotated[float, between(0.001, 50)]
    thickness_m: Positive
    section: Label | None = None


def _level_or_cap(value: Any) -> str:
    return "<cap>" if isinstance(value, Mapping | PoolCap) else "<level>"


def _only_true(value: bool) -> bool:
    if not value:
        raise ValueError("Must be true. To keep the dam, remove this change.")
    return value


_Cap = Annotated[
    Annotated[Level, Tag("<level>")] | Annotated[PoolCap, Tag("<cap>")], Discriminator(_level_or_cap)
]
_FloodFactors = Annotated[
    tuple[Annotated[tuple[NonNegative, Positive], row_of("from return period", "factor")], ...],
    curve_of("return period", "factor", may_fall=True, fewest=1),
]


class Change(Model):
    """One change to a study: exactly one of these keys is set.

    `set_preparedness` names a category: C3, C4, C10 or one of the study's own.
    """

    raise_crest_m: Positive | None = None
    lower_sill: LowerSill | None = None
    set_reliability: SetReliability | None = None
    add_outlet: Outlet | None = None
    cap_pool_level_m: _Cap | None = None
    scale_floods: _FloodFactors | None = None
    scale_lives: Scale | None = None
    scale_damage: Scale | None = None
    scale_population: ScalePopulation | None = None
    set_preparedness: Label | None = None
    scale_mode: ScaleMode | None = None
    decommission: Annotated[Flag, AfterValidator(_only_true)] | None = None
    set_armour_mass: ArmourMass | None = None
    enlarge_wall: EnlargeWall | None = None
    raise_wall: RaiseWall | None = None
    sea_level_rise_m: Annotated[float, between(-10, 10)] | None = None
    scale_waves: Annotated[float, between(0.1, 5)] | None = None

    def _last_checks(self) -> Iterator[Problem]:
        given = list(self.essence())
        if not given:
            yield Problem("", f"A change needs one of: {', '.join(type(self).model_fields)}.")
        elif len(given) > 1:
            yield Problem(
                "", f"Write {' and '.join(given)} as separate changes, so that their order is clear."
            )

    @property
    def kind(self) -> str:
        """The key that is set."""
        return next(key for key, value in self.__dict__.items() if value is not None)

    @property
    def argument(self) -> Any:
        """The value of that key."""
        return getattr(self, self.kind)


def _flag_or_reason(value: Any) -> str:
    return "<flag>" if isinstance(value, bool) or str(value).lower() in ("true", "false") else "<reason>"


RELATIONS = ("after", "excludes", "eliminates", "together_with")
_Place = Annotated[int, whole_number(1, 1_000_000)]
_Omit = Annotated[
    Annotated[Flag, Tag("<flag>")] | Annotated[Text, Tag("<reason>")], Discriminator(_flag_or_reason)
]


class Measure(Model):
    """An action with a cost. `annual_cost` is net of operating savings, so it may be negative.

    `omit` is true, or the reason why plans are to leave it out. See docs/plans.md for the constraints.
    """

    code: Label
    name: Text = ""
    cost: NonNegative
    annual_cost: Number = 0.0
    life_years: Positive | None = None
    after: tuple[Label, ...] = ()
    excludes: tuple[Label, ...] = ()
    eliminates: tuple[Label, ...] = ()
    together_with: tuple[Label, ...] = ()
    at_step: _Place | None = None
    at_rank: _Place | None = None
    omit: _Omit | None = None
    changes: tuple[Change, ...] = ()

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        for key in RELATIONS:
            if parts.get("code") in parts.get(key, ()):
                yield Problem(key, f"Measure {quote(parts['code'])} names itself.")
