"""What the verification of a breakwater returns. Modes are `armour`, `sliding` and `overturning`.

Margins are in t, kN/m and kNm/m, and a mode fails at 0 or below. A section with no wall has only `armour`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from riskcalc.coverage import Coverage
from riskcalc.doubts.doubt import Doubt
from riskcalc.results import Footing, Risk, Rows, Status, as_document

MODES = ("armour", "sliding", "overturning")
# `undecided`: the confidence interval spans the limit, or an input is in doubt.
RomVerdict = Literal["meets", "fails", "undecided"]
AS_TOLERABILITY: Mapping[RomVerdict, Status] = {
    "meets": "tolerable",
    "fails": "intolerable",
    "undecided": "undetermined",
}


@dataclass(frozen=True)
class Requirements:
    design_life_years: int
    max_failure_probability: float
    return_period_years: float


@dataclass(frozen=True)
class SectionCheck:
    """Level I of one section.

    `storm` has the keys of a design storm as it reaches the section, and `loads` the steps on the way to the
    wall's forces, each named with its unit. `underlayer_masses_t` is rows of [lightest, heaviest], top first.
    `screening_class` is C if a safety factor is below 1, B if one is below that required, and otherwise A.
    """

    section: str
    storm_source: Literal["given", "climate"]
    storm: Mapping[str, float]
    unit_mass_t: float
    needed_mass_t: float
    needed_diameter_m: float
    underlayer_masses_t: Rows
    loads: Mapping[str, float]
    needed_wall_width_m: float | None
    safety_factors: Mapping[str, float | None]  # null where there is no load
    required_factors: Mapping[str, float]
    screening_class: Literal["A", "B", "C"]


@dataclass(frozen=True)
class LevelOne:
    """`screening_class` is that of the worst section."""

    requirements: Requirements
    sections: tuple[SectionCheck, ...]
    screening_class: Literal["A", "B", "C"]
    warnings: tuple[str, ...]

    def document(self) -> dict[str, Any]:
        return as_document(self)


@dataclass(frozen=True)
class FormSector:
    """FORM on one storm from one sector. Unless it `converged`, `note` says why and the figures are null."""

    sector: str
    converged: bool
    reliability_index: float | None
    probability: float | None
    design_point: Mapping[str, float]
    shares: Mapping[str, float]
    note: str


@dataclass(frozen=True)
class FormMode:
    """`life_probability` is an upper bound. Both are null where a sector that matters did not converge."""

    yearly_probability: float | None
    life_probability: float | None
    sectors: tuple[FormSector, ...]


@dataclass(frozen=True)
class SectionForm:
    """Level II of one section. `life_bounds` are the series bounds over its modes."""

    section: str
    modes: Mapping[str, FormMode]
    life_bounds: tuple[float, float] | None


@dataclass(frozen=True)
class Histogram:
    edges: tuple[float, ...]
    shares: tuple[float, ...]


@dataclass(frozen=True)
class ModeLives:
    """One mode over the simulated lives. Margins and safety factors are of each life's worst storm.

    `interval` is at 95%; where no life failed, its upper end is the figure to quote.
    """

    life_failure_probability: float
    interval: tuple[float, float]
    failures: int
    margin_mean: float
    margin_sd: float
    margin_histogram: Histogram
    safety_factor_median: float | None  # null where most lives meet no load
    safety_factor_p05: float | None


@dataclass(frozen=True)
class SectionLives:
    """Level III of one section. `storms` gives, for each quantity of the storms met, its mean and percentiles."""

    section: str
    life_failure_probability: float
    interval: tuple[float, float]
    failure_probability: float
    verdict: RomVerdict
    modes: Mapping[str, ModeLives]
    storms: Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class Design:
    """A unit mass and wall weight. Costs are for the section's length, or for one metre if it has none."""

    unit_mass_t: float
    wall_weight_kn_m: float | None
    life_failure_probability: float
    interval: tuple[float, float]
    cost: float | None
    expected_damage: float | None


@dataclass(frozen=True)
class SectionDesigns:
    """Other designs of one section, all on the same `lives`.

    `by_mass` varies the unit mass under the present wall, and `by_wall_weight` the reverse. `frontier` holds
    the safest design at each cost. `cheapest` meets the limit, and `least_total` has the least cost plus
    expected damage; `notes` say why either is null. `sensitivity` gives, by mode and then by input, the
    rank correlation with the margin.
    """

    section: str
    lives: int
    present: Design
    by_mass: tuple[Design, ...]
    by_wall_weight: tuple[Design, ...]
    frontier: tuple[Design, ...]
    cheapest: Design | None
    least_total: Design | None
    sensitivity: Mapping[str, Mapping[str, float]]
    notes: tuple[str, ...]
    cheapest_armour: Design | None = None  # the lightest unit that meets the limit under the present wall


@dataclass(frozen=True)
class BreakwaterVerdict:
    """`summary` always says which modes the verdict covers, and what it does not."""

    status: Status
    rom: RomVerdict
    summary: str
    coverage: Coverage
    doubts: tuple[Doubt, ...] = ()
    confirmed: tuple[Doubt, ...] = ()


@dataclass(frozen=True)
class BreakwaterResult:
    """The whole work fails when any section does. With no climate there is only Level I, and nulls.

    `failure_probability`, `lives` and `economic` are for a year; the last two are null where the loss is not
    given. In `modes`, a margin is the worst of all the sections'.
    """

    method_version: str
    currency: str
    requirements: Requirements
    verdict: BreakwaterVerdict
    level_one: LevelOne
    level_two: tuple[SectionForm, ...]
    life_failure_probability: float | None
    interval: tuple[float, float] | None
    failure_probability: float | None
    lives: Risk | None
    economic: Risk | None
    simulated_lives: int
    seed: int
    modes: Mapping[str, ModeLives]
    sections: tuple[SectionLives, ...]
    designs: tuple[SectionDesigns, ...]
    warnings: tuple[str, ...]
    footing: Footing | None = None

    def document(self) -> dict[str, Any]:
        """The result as plain JSON types."""
        return as_document(self)
