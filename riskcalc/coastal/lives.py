"""Simulated lives, in blocks that can be worked out in any order and anywhere.

Each variable of each block has a random stream of its own, named by what it is. So sections meet the same
storms, designs are compared on the same numbers, and no section changes another's lives.
"""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from riskcalc.coastal import margins, storms
from riskcalc.coastal.climate import Climate
from riskcalc.coastal.formulas import WallLoad
from riskcalc.coastal.margins import Life
from riskcalc.coastal.storms import LargestWave, SeaDraws, SeaState, WaveDraws
from riskcalc.coastal.study import BreakwaterStudy, PlacedSection
from riskcalc.distributions import Uncertain
from riskcalc.errors import StudyError, quote, refusal
from riskcalc.formulas import Array
from riskcalc.model import plain

# Part of the method: another size would give other random numbers.
BLOCK_LIVES = 1000
# Of each kind of demand. With the life variables, all that is kept comes to about 120 MB at most.
_BLOCKS_KEPT = 2400


def blocks_of(lives: int) -> list[tuple[int, int]]:
    """The index of each block, and how many of its lives count."""
    return [(start // BLOCK_LIVES, min(BLOCK_LIVES, lives - start)) for start in range(0, lives, BLOCK_LIVES)]


class Worst(NamedTuple):
    """One mode in each life's worst storm. Its safety factor is 1 + margin / load."""

    resistance: Array
    demand: Array
    load: Array

    @property
    def margin(self) -> Array:
        return self.resistance - self.demand


class SectionBlock(NamedTuple):
    drawn: Mapping[str, Array]
    modes: Mapping[str, Worst]


def failed(modes: Mapping[str, Worst]) -> Any:
    return np.logical_or.reduce([worst.demand >= worst.resistance for worst in modes.values()])


@dataclass(frozen=True)
class _Weather:
    """Equal wherever the storms are."""

    seed: int
    years: int
    key: str
    climate: Climate = field(compare=False)


@dataclass(frozen=True)
class _Variable:
    seed: int
    section: str
    name: str
    key: str
    value: float = field(compare=False)


@dataclass(frozen=True)
class _Exposure:
    """Equal wherever the demands on the armour, or on the wall, are. Mass and weight are no part of it."""

    weather: _Weather
    key: str
    section: PlacedSection = field(compare=False)


class SectionSimulator:
    """One section of a study that is already adjusted and has a climate."""

    def __init__(self, study: BreakwaterStudy, index: int) -> None:
        self.section = section = study.placed_sections()[index]
        assert section.climate is not None
        self._path = study.path_of(index)
        self._climate_path = self._path if study.with_sections().sections[index].climate else ""
        self._kept_lives = study.simulation.comparison_lives
        seed, armour, wall = study.simulation.seed, section.armour, section.crown_wall
        self._weather = _Weather(seed, study.life_years, _key(section.climate), section.climate)
        self._variables = {
            name: _Variable(seed, section.name, name, _key(value), value)
            for name, value in margins.life_inputs(section).items()
        }
        waves = section.wave_factor, section.slope_cot
        unit = armour.damage_limit, armour.permeability, armour.stability_coefficient, armour.steepness_period
        self._armour = _Exposure(self._weather, _key(waves, unit), section)
        site = section.sea_level_rise_m, section.seabed_level_m, section.seabed_slope
        outline = wall and wall.essence("area_m2", "lever_arm_m", "friction")
        self._wall = _Exposure(self._weather, _key(waves, site, section.water_density_t_m3, outline), section)

    def block(self, index: int, lives: int = BLOCK_LIVES) -> SectionBlock:
        """The first `lives` of a block. What is not a finite number raises a StudyError."""

        def recall(function: Any, *arguments: Any) -> Any:
            # Only the lives on which designs are compared are asked for again.
            kept = index * BLOCK_LIVES < self._kept_lives
            return (function if kept else function.__wrapped__)(*arguments, index)

        section, wall = self.section, self.section.crown_wall
        drawn = {name: recall(_drawn, variable)[:lives] for name, variable in self._variables.items()}
        life = Life.of(section, drawn)
        with self._refusing():
            needed = margins.needed_mass_t(section, recall(_armour_demand, self._armour)[:lives], life)
            modes = {"armour": Worst(np.asarray(life.unit_mass_t), needed, needed)}
            if wall:
                demands = recall(_wall_demands, self._wall, self._variables["friction"])[:, :lives]
                weight = np.asarray(life.wall_weight_kn_m(wall))
                modes["sliding"] = Worst(life.friction * weight, demands[0], demands[1])
                modes["overturning"] = Worst(wall.lever_arm_m * weight, demands[2], demands[2])
            for mode, worst in modes.items():
                if not np.isfinite(np.square(worst.margin).sum()):
                    raise refusal(
                        "",
                        f"The {mode} margin of section {quote(section.name)} is not a finite number in some "
                        "lives. Check its sizes and its climate.",
                    )
        return SectionBlock(drawn, modes)

    def storms(self, index: int) -> tuple[SeaState, LargestWave]:
        """A block's storms as they reach the section, with a row for each year and a column for each life."""
        factor = self.section.wave_factor
        with self._refusing():
            sea, wave = _sea(self._weather, index), _wave(self._weather, index)
        return sea.reaching(factor), wave.reaching(factor, self.section.sea_level_rise_m)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        """Name the place of a problem in the study. numpy need not warn of what is refused."""
        try:
            with np.errstate(all="ignore"):
                yield
        except StudyError as error:
            raise StudyError(
                problem.within(self._climate_path if problem.field.startswith("climate") else self._path)
                for problem in error.problems
            ) from None


def simulators_of(study: BreakwaterStudy) -> tuple[SectionSimulator, ...]:
    return tuple(SectionSimulator(study, index) for index in range(len(study.placed_sections())))


def forget_lives() -> None:
    for function in (_sea, _wave, _drawn, _armour_demand, _wall_loads, _wall_demands):
        function.cache_clear()


def _key(*parts: Any) -> str:
    return repr(plain(parts))


def _stream(seed: int, block: int, *names: str) -> np.random.Generator:
    name = int.from_bytes(hashlib.sha256(ascii(names).encode()).digest()[:16])
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(block, name))))


def _yearly(weather: _Weather, block: int, name: str, law: str) -> Any:
    return getattr(_stream(weather.seed, block, name), law)((weather.years, BLOCK_LIVES))


# The few storms and loads that are kept serve the next section.
@lru_cache(maxsize=2)
def _sea(weather: _Weather, block: int) -> SeaState:
    draws = SeaDraws(
        hs=_yearly(weather, block, "hs", "standard_exponential"),
        hs_noise=_yearly(weather, block, "hs_noise", "standard_normal"),
        peak_period=_yearly(weather, block, "peak_period", "standard_normal"),
        mean_period=_yearly(weather, block, "mean_period", "standard_normal"),
        duration=_yearly(weather, block, "duration", "standard_exponential"),
    )
    sectors = storms.sectors_of(weather.climate, _yearly(weather, block, "sector", "random"))
    return storms.sea_state(weather.climate, sectors, draws)


@lru_cache(maxsize=2)
def _wave(weather: _Weather, block: int) -> LargestWave:
    draws = WaveDraws(
        sea_level=_yearly(weather, block, "sea_level", "standard_exponential"),
        wave_height=_yearly(weather, block, "wave_height", "standard_exponential"),
        wave_period=_yearly(weather, block, "wave_period", "random"),
    )
    return storms.largest_wave(weather.climate, _sea(weather, block), draws)


@lru_cache(maxsize=1)
def _wall_loads(exposure: _Exposure, block: int) -> tuple[WallLoad, WallLoad]:
    section = exposure.section
    assert section.crown_wall is not None
    wave = _wave(exposure.weather, block).reaching(section.wave_factor, section.sea_level_rise_m)
    return margins.wall_action(section, section.crown_wall, wave).loads


@lru_cache(maxsize=2 * _BLOCKS_KEPT)
def _drawn(variable: _Variable, block: int) -> Array:
    if not isinstance(variable.value, Uncertain):
        return np.broadcast_to(variable.value, BLOCK_LIVES)
    uniform = _stream(variable.seed, block, variable.section, variable.name).random(BLOCK_LIVES)
    return _read_only(variable.value.distribution.quantile(uniform))


@lru_cache(maxsize=_BLOCKS_KEPT)
def _armour_demand(exposure: _Exposure, block: int) -> Array:
    sea = _sea(exposure.weather, block).reaching(exposure.section.wave_factor)
    return _read_only(margins.armour_demand_m(exposure.section, sea).max(axis=0))


@lru_cache(maxsize=_BLOCKS_KEPT)
def _wall_demands(exposure: _Exposure, friction: _Variable, block: int) -> Array:
    """Three rows: each life's worst sliding demand, the force in it, and its worst overturning demand."""
    wall, loads = exposure.section.crown_wall, _wall_loads(exposure, block)
    assert wall is not None
    frictions = _drawn.__wrapped__(friction, block)
    sliding = np.concatenate([margins.sliding_demand_kn_m(wall, load, frictions) for load in loads])
    forces = np.concatenate([load.force_kn_m for load in loads])
    worst = sliding.argmax(axis=0), np.arange(BLOCK_LIVES)  # a NaN counts as the greatest
    overturning = np.maximum(*(margins.overturning_demand_knm_m(wall, load) for load in loads)).max(axis=0)
    return _read_only(np.array([sliding[worst], forces[worst], overturning]))


def _read_only(values: Array) -> Array:
    values.flags.writeable = False
    return values
