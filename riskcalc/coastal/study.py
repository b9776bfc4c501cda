"""The whole input of one breakwater's verification."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from riskcalc.adjustments import Adjustment
from riskcalc.coastal import requirements
from riskcalc.coastal.changes import BREAKWATER_CHANGES
from riskcalc.coastal.climate import Climate, DesignStorm
from riskcalc.coastal.section import HEAD_MASS_FACTOR, Armour, CrownWall, SeabedSlope, Section, SlopeCot
from riskcalc.coverage import BREAKWATER_SUBJECTS, BreakwaterExclusions, Coverage
from riskcalc.distributions import MaybeUncertainPositive, Uncertain
from riskcalc.doubts.breakwater import breakwater_doubts
from riskcalc.doubts.doubt import Confirmations, Doubt
from riskcalc.errors import Problem, quote
from riskcalc.measures import Change, Measure
from riskcalc.model import FORMAT, Format, Model, Parts, digest
from riskcalc.parts import Latitude, Longitude
from riskcalc.values import (
    Currency,
    Flag,
    Fraction,
    Frozen,
    FrozenMap,
    Label,
    Level,
    NonNegative,
    Positive,
    Text,
    between,
    one_of,
    repeats,
    whole_number,
)
from riskcalc.variants import Changeable, ChangeFunctions, option_problems

ONLY_SECTION = "trunk"
# What a study of one section may write at its top level, in place of `sections`.
_OF_ONE_SECTION = ("armour", "crown_wall", "length_m", "berm_level_m")
_INHERITED = ("seabed_level_m", "seabed_slope", "slope_cot")
_DENSEST_T_M3 = 6  # above iron ore
_Lives = Annotated[int, whole_number(1000, 100_000_000)]


class Simulation(Model):
    """Lives are simulated until the failure probability's coefficient of variation is `target_cov`, or
    `max_lives` is reached. Designs are compared, in plans and in optimisation, on the first `comparison_lives`.
    """

    seed: Annotated[int, whole_number(0, 2**31 - 1)] = 1
    target_cov: Annotated[float, between(0, 1)] = 0.01
    max_lives: _Lives = 1_000_000
    comparison_lives: _Lives = 200_000


@dataclass(frozen=True)
class PlacedSection:
    """A section with all that it takes from its work filled in. The calculations read only this."""

    name: str
    part: str
    length_m: float | None
    wave_factor: float  # the section's times the work's
    mass_factor: float
    sea_level_rise_m: float
    seabed_level_m: float
    seabed_slope: float
    slope_cot: float
    berm_level_m: float | None
    water_density_t_m3: float
    concrete_density_t_m3: float
    armour: Armour
    crown_wall: CrownWall | None
    climate: Climate | None
    design_storm: DesignStorm | None
    failure_cost: float | None


class BreakwaterStudy(Changeable):
    """A breakwater, its sections and their storms. See docs/coastal-files.md.

    `design_life_years` and `max_failure_probability` override what `port_use` and `social_index` give.
    `failure_cost` and `lives_lost_on_failure` are lost once, when any section fails; left out, they are
    unknown. `sea_level_rise_m` and `wave_factor` act on every storm, the design storm too.
    """

    format: Format = FORMAT
    kind: Annotated[str, one_of("kind of breakwater study", ["breakwater"])] = "breakwater"
    code: Label
    name: Text = ""
    currency: Currency
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    decommissioned: Flag = False
    port_use: Annotated[str, one_of("use of a port", requirements.PORT_USES)] | None = None
    high_economic_index: Flag = False
    social_index: NonNegative | None = None
    design_life_years: Annotated[int, whole_number(1, 200)] | None = None
    max_failure_probability: Fraction | None = None
    seabed_level_m: Level | None = None
    seabed_slope: SeabedSlope | None = None
    slope_cot: SlopeCot | None = None
    water_density_t_m3: Annotated[float, between(0.9, 1.3)] = 1.025
    concrete_density_t_m3: MaybeUncertainPositive = 2.3
    length_m: Positive | None = None
    berm_level_m: Level | None = None
    armour: Armour | None = None
    crown_wall: CrownWall | None = None
    sections: tuple[Section, ...] = ()
    climate: Climate | None = None
    design_storm: DesignStorm | None = None
    sea_level_rise_m: Annotated[float, between(-10, 10)] = 0.0
    wave_factor: Annotated[float, between(0.01, 5)] = 1.0
    armour_cost_per_m3: NonNegative | None = None
    wall_cost_per_m3: NonNegative | None = None
    failure_cost: NonNegative | None = None
    lives_lost_on_failure: NonNegative | None = None
    discount_rate: Fraction = 0.05
    simulation: Simulation = Simulation()
    confirmed: Confirmations = FrozenMap()
    excluded: BreakwaterExclusions = FrozenMap()
    adjustments: tuple[Adjustment, ...] = ()
    scenarios: Annotated[Mapping[Label, tuple[Change, ...]], Frozen] = FrozenMap()
    measures: tuple[Measure, ...] = ()

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        yield from option_problems(parts)
        for key, source in (("design_life_years", "port_use"), ("max_failure_probability", "social_index")):
            if parts.get(key, True) is None and parts.get(source, True) is None:
                yield Problem(key, f"Give this, or the {source} from which the ROM sets it.")
        if (limit := parts.get("max_failure_probability")) is not None and not 1e-9 <= limit < 1:
            yield Problem(
                "max_failure_probability", f"Must be at least 1e-9 and below 1, not {quote(limit)}."
            )
        if sections := parts.get("sections"):
            yield from repeats((section.name for section in sections), "section name", "sections[{}].name")
            for key in _OF_ONE_SECTION:
                if parts.get(key) is not None:
                    yield Problem(key, "With sections, this belongs in each of them.")
        elif "sections" in parts and parts.get("armour", True) is None:
            yield Problem("armour", "Give the armour of one section, or else sections.")
        elif parts.get("crown_wall") and parts.get("berm_level_m") is not None:
            yield Problem("berm_level_m", "A section with a crown wall takes its berm's level from that.")

    def _change_functions(self) -> ChangeFunctions:
        return BREAKWATER_CHANGES

    def _doubts(self) -> Iterator[Doubt]:
        return breakwater_doubts(self)

    def coverage(self) -> Coverage:
        return Coverage.of(() if self.decommissioned else BREAKWATER_SUBJECTS, self.excluded)

    def _last_checks(self) -> Iterator[Problem]:
        problems = list(self._lacking()) or list(self.section_problems())
        yield from problems or super()._last_checks()

    def _lacking(self) -> Iterator[Problem]:
        for index, section in enumerate(self.with_sections().sections):
            for key in _INHERITED:
                if getattr(section, key) is None and getattr(self, key) is None:
                    yield Problem(key, "This is required, but is missing or empty.").within(
                        self.path_of(index)
                    )
            if not (section.climate or self.climate or section.design_storm or self.design_storm):
                yield Problem("climate", "Give a climate, or at least a design_storm.").within(
                    self.path_of(index)
                )

    def section_problems(self) -> Iterator[Problem]:
        """What is impossible once each section is placed in its work."""
        for index, section in enumerate(self.placed_sections()):
            yield from (problem.within(self.path_of(index)) for problem in _impossible(section))

    def path_of(self, index: int) -> str:
        return f"sections[{index}]" if self.sections else ""

    @property
    def life_years(self) -> int:
        return self.design_life_years or requirements.design_life_years(
            self.port_use or "", high_economic_index=self.high_economic_index
        )

    @property
    def failure_limit(self) -> float:
        return self.max_failure_probability or requirements.max_failure_probability(self.social_index or 0)

    @property
    def has_climate(self) -> bool:
        """Whether every section has one, as Levels II and III need."""
        return all(section.climate for section in self.placed_sections())

    def with_sections(self) -> Self:
        """The same study, with a lone section written as one of `sections`."""
        if self.sections:
            return self
        own = {key: getattr(self, key) for key in _OF_ONE_SECTION}
        return self.replace(sections=(Section(name=ONLY_SECTION, **own),), **dict.fromkeys(own))

    def placed_sections(self) -> tuple[PlacedSection, ...]:
        """Adjustments are not yet in these: call `adjusted()` first."""
        return tuple(map(self._placed, self.with_sections().sections))

    def _placed(self, section: Section) -> PlacedSection:
        def own_or_shared(key: str) -> Any:
            return getattr(self, key) if getattr(section, key) is None else getattr(section, key)

        wall = section.crown_wall
        return PlacedSection(
            name=section.name,
            part=section.part,
            length_m=section.length_m,
            wave_factor=section.wave_factor * self.wave_factor,
            mass_factor=section.mass_factor or (HEAD_MASS_FACTOR if section.part == "head" else 1.0),
            sea_level_rise_m=self.sea_level_rise_m,
            berm_level_m=wall.berm_level_m if wall else section.berm_level_m,
            water_density_t_m3=self.water_density_t_m3,
            concrete_density_t_m3=self.concrete_density_t_m3,
            armour=section.armour,
            crown_wall=wall,
            failure_cost=section.failure_cost,
            **{key: own_or_shared(key) for key in (*_INHERITED, "climate", "design_storm")},
        )

    def fingerprint(self) -> str:
        """A SHA-256 of the method's version and of all that this study's result depends on."""
        study = self.adjusted().with_sections()
        unread = ("code", "name", "latitude", "longitude", "scenarios", "measures")
        essence = study.essence(*unread)
        if isinstance(study.concrete_density_t_m3, Uncertain):  # even where its mean is the default
            essence["concrete_density_t_m3"] = study.concrete_density_t_m3
        if doubts := study.open_doubts():  # so that a new check renews only the results that it doubts
            essence["doubts"] = tuple(doubt.id for doubt in doubts)
        return digest(self.kind, _with_distributions(essence))


def _with_distributions(value: Any) -> Any:
    """An essence in which an uncertain number is its distribution, since all of it is sampled."""
    if isinstance(value, Model):
        value = value.essence("name") if isinstance(value, Armour) else value.essence()
    if isinstance(value, dict):
        return {key: _with_distributions(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_with_distributions(item) for item in value]
    return value.document() if hasattr(value, "document") else value


def _impossible(section: PlacedSection) -> Iterator[Problem]:
    seabed, wall, armour = section.seabed_level_m, section.crown_wall, section.armour
    if wall and wall.base_level_m < seabed:
        yield Problem("crown_wall.base_level_m", f"The wall's base is below the seabed at {quote(seabed)} m.")
    elif section.berm_level_m is not None and section.berm_level_m <= seabed:
        yield Problem("berm_level_m", f"The berm is not above the seabed at {quote(seabed)} m.")
    levels = [
        section.climate and section.climate.level_gev[0],
        section.design_storm and section.design_storm.sea_level_m,
    ]
    for level in levels:
        if isinstance(level, float) and level + section.sea_level_rise_m <= seabed:
            yield Problem(
                "seabed_level_m", f"The seabed, at {quote(seabed)} m, is not below the sea in a storm."
            )
    density = armour.density_t_m3 or section.concrete_density_t_m3
    if density <= section.water_density_t_m3:
        key = "armour.density_t_m3" if armour.density_t_m3 else "concrete_density_t_m3"
        yield Problem(key, f"Armour of {quote(density)} t/m3 would float.")
    for key, value in (
        ("concrete_density_t_m3", section.concrete_density_t_m3),
        ("armour.density_t_m3", armour.density_t_m3),
    ):
        if value and value > _DENSEST_T_M3:
            yield Problem(
                key, f"No concrete or rock weighs {quote(value)} t/m3. Give it in t/m3, not kg/m3 or kN/m3."
            )
