"""Other unit masses and wall weights for each section, all tried on the same lives.

Resistance is proportional to mass or weight, and demand depends on neither. So each life has a critical mass
and a critical weight, at or below which it fails, and one simulation gives the failures of every design.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskcalc.coastal.estimates import clopper_pearson, rom_verdict, round_step, upper_bound
from riskcalc.coastal.formulas import GRAVITY, Values
from riskcalc.coastal.lives import SectionSimulator, blocks_of, simulators_of
from riskcalc.coastal.margins import Life
from riskcalc.coastal.results import Design, SectionDesigns
from riskcalc.coastal.study import BreakwaterStudy, PlacedSection
from riskcalc.formulas import Array
from riskcalc.text import percent

# The range searched, as factors on the mass or weight that the limit calls for, and on the present one.
LIGHTEST, HEAVIEST = 0.5, 2.0
# What the limit calls for is sought between these factors on the present one.
_NEAREST_NOTHING, _FARTHEST = 0.001, 10.0
_SCOUTS = 20_000  # the lives that set the range
_MOST_STEPS = 60
_MOST_OUTER_STEPS = 20
_MOST_ON_FRONTIER = 60

Cell = tuple[int, int]
Places = NDArray[np.uint8]


def armour_volume_m3_m(section: PlacedSection, diameter_m: Values) -> Values | None:
    """A layer two units thick, up the slope and across a berm three wide, less its voids."""
    if section.berm_level_m is None:
        return None
    slope_m = (section.berm_level_m - section.seabed_level_m) * math.hypot(1, section.slope_cot)
    return 2 * diameter_m * (slope_m + 3 * diameter_m) * (1 - section.armour.porosity)


def discounted_failure(life_probability: Values, years: int, rate: float) -> Array:
    """The present value of a loss of 1, at the end of the year of the first failure."""
    survival = np.power(1 - life_probability, 1 / years)
    return np.asarray(
        sum((1 - survival) * survival**year / (1 + rate) ** (year + 1) for year in range(years))
    )


def section_designs(
    study: BreakwaterStudy, sensitivities: Sequence[Mapping[str, Mapping[str, float]]]
) -> tuple[SectionDesigns, ...]:
    """For an adjusted study with a climate."""
    simulators, lives = simulators_of(study), study.simulation.comparison_lives
    scouted = [[_critical(each, block) for each in simulators] for block in blocks_of(min(lives, _SCOUTS))]
    ranges = [
        _Range(each.section, critical, study.failure_limit)
        for each, critical in zip(simulators, np.concatenate(scouted, axis=-1), strict=True)
    ]
    placed = [
        [within.places(_critical(each, block)) for each, within in zip(simulators, ranges, strict=True)]
        for block in blocks_of(lives)
    ]
    grids = [_Grid(study, *each) for each in zip(ranges, zip(*placed, strict=True), strict=True)]
    together = tuple(_notes_on_whole(grids, study.failure_limit))
    designs = (grid.designs(sensitivity) for grid, sensitivity in zip(grids, sensitivities, strict=True))
    return tuple(replace(each, notes=each.notes + together) for each in designs)


def _critical(simulator: SectionSimulator, block: tuple[int, int]) -> Array:
    """Two rows: the factors on the present mass, and on the present weight, at which each life just fails."""
    factors = np.zeros((2, block[1]))
    for mode, worst in simulator.block(*block).modes.items():
        row = factors[int(mode != "armour")]
        np.maximum(row, worst.demand / worst.resistance, out=row)
    return factors


class _Range:
    """The masses and weights to try. A section with no wall has one weight, of 0."""

    def __init__(self, section: PlacedSection, critical: Array, limit: float) -> None:
        self.section, life = section, Life.of(section)
        self.masses, row, round_masses = _axis(float(life.unit_mass_t), critical[0], limit, math.inf)
        self.weights, column, round_weights = np.zeros(1), 0, np.ones(1, dtype=bool)
        if wall := section.crown_wall:
            solid = wall.base_width_m * (wall.top_level_m - wall.base_level_m) / wall.area_m2
            self.weights, column, round_weights = _axis(
                float(life.wall_weight_kn_m(wall)), critical[1], limit, solid
            )
        self.present = row, column
        self.round_masses, self.are_round = round_masses, np.logical_and.outer(round_masses, round_weights)

    def places(self, critical: Array) -> Places:
        """The places of the least mass and the least weight with which each life lasts."""
        places = np.zeros(critical.shape, dtype=np.uint8)
        for row, axis in enumerate(
            (self.masses, self.weights) if self.section.crown_wall else (self.masses,)
        ):
            places[row] = np.searchsorted(axis / axis[self.present[row]], critical[row], "right")
        return places


class _Grid:
    """A section's designs: a row for each unit mass, and a column for each wall weight."""

    def __init__(self, study: BreakwaterStudy, within: _Range, places: Sequence[Places]) -> None:
        self.study, self.section, self.lives = study, within.section, study.simulation.comparison_lives
        self.masses, self.weights, self.present = within.masses, within.weights, within.present
        self._places, life, limit = places, Life.of(self.section), study.failure_limit
        counts = np.zeros((len(self.masses) + 1, len(self.weights) + 1), dtype=int)
        for rows, columns in places:
            np.add.at(counts, (rows, columns), 1)
        self.failures = self.lives - counts.cumsum(axis=0).cumsum(axis=1)[:-1, :-1]
        self.costs = self._costs(life)
        self.damage = self._damage()
        self.cheapest = self.least_total = None
        self._first_round = self._cell(np.argmax(within.are_round))
        self.meets = upper_bound(self.failures, self.lives) <= limit
        rows = np.flatnonzero(self.meets[:, self.present[1]] & within.round_masses)
        self.cheapest_armour = (int(rows[0]), self.present[1]) if len(rows) else None
        armour_failures = self.lives - counts.sum(axis=1).cumsum()[:-1]
        self._armour_meets = within.round_masses & (upper_bound(armour_failures, self.lives) <= limit)
        if self.costs is not None:
            # Among the round designs, which are the same whatever the present one is.
            meets = self.meets & within.are_round if (self.meets & within.are_round).any() else self.meets
            self.cheapest = self._least(np.where(meets, self.costs, np.inf)) if meets.any() else None
            self.least_total = None if self.damage is None else self._least(self.costs + self.damage)

    def fails(self, cell: Cell) -> Any:
        return np.concatenate([(rows > cell[0]) | (columns > cell[1]) for rows, columns in self._places])

    def designs(self, sensitivity: Mapping[str, Mapping[str, float]]) -> SectionDesigns:
        row, column = self.present
        columns = range(len(self.weights) if self.section.crown_wall else 0)
        return SectionDesigns(
            section=self.section.name,
            lives=self.lives,
            present=self._design(self.present),
            by_mass=tuple(self._design((each, column)) for each in range(len(self.masses))),
            by_wall_weight=tuple(self._design((row, each)) for each in columns),
            frontier=tuple(map(self._design, self._frontier())),
            cheapest=self._design(self.cheapest) if self.cheapest else None,
            least_total=self._design(self.least_total) if self.least_total else None,
            sensitivity=sensitivity,
            notes=tuple(self._notes()),
            cheapest_armour=self._design(self.cheapest_armour) if self.cheapest_armour else None,
        )

    def _lacking(self) -> list[str]:
        study, section = self.study, self.section
        lacks = {
            "the armour's cost per m3": study.armour_cost_per_m3 is None,
            "the wall's cost per m3": section.crown_wall is not None and study.wall_cost_per_m3 is None,
            "the level of the berm": section.berm_level_m is None,
        }
        return [what for what, lacking in lacks.items() if lacking]

    def _costs(self, life: Life) -> Array | None:
        study, section = self.study, self.section
        volumes = armour_volume_m3_m(section, np.cbrt(self.masses / life.armour_density_t_m3))
        if volumes is None or self._lacking():
            return None
        areas = self.weights / (GRAVITY * section.concrete_density_t_m3)
        per_m = np.add.outer(volumes * (study.armour_cost_per_m3 or 0), areas * (study.wall_cost_per_m3 or 0))
        return np.asarray(per_m * (section.length_m or 1))

    def _damage(self) -> Array | None:
        study, losses = self.study, (self.study.failure_cost, self.section.failure_cost)
        if losses == (None, None) or self.section.length_m is None:
            return None
        chances = discounted_failure(self.failures / self.lives, study.life_years, study.discount_rate)
        return sum(loss or 0.0 for loss in losses) * chances

    def _least(self, values: Array) -> Cell:
        """Of equals, the safest."""
        return self._cell(np.lexsort((self.failures.ravel(), values.ravel()))[0])

    def _cell(self, flat: Any) -> Cell:
        return divmod(int(flat), len(self.weights))

    def _frontier(self) -> list[Cell]:
        if self.costs is None:
            return []
        order = np.lexsort((self.failures.ravel(), self.costs.ravel()))
        _, firsts = np.unique(np.minimum.accumulate(self.failures.ravel()[order]), return_index=True)
        cells = [self._cell(flat) for flat in order[firsts[::-1]]]
        kept = {cells[round(place)] for place in np.linspace(0, len(cells) - 1, _MOST_ON_FRONTIER)}
        return [cell for cell in cells if cell in kept or cell in (self.cheapest, self.least_total)]

    def _design(self, cell: Cell) -> Design:
        failures = int(self.failures[cell])
        return Design(
            unit_mass_t=float(self.masses[cell[0]]),
            wall_weight_kn_m=float(self.weights[cell[1]]) if self.section.crown_wall else None,
            life_failure_probability=failures / self.lives,
            interval=clopper_pearson(failures, self.lives),
            cost=None if self.costs is None else float(self.costs[cell]),
            expected_damage=None if self.damage is None else float(self.damage[cell]),
        )

    def _notes(self) -> Iterator[str]:
        limit = self.study.failure_limit
        if self.cheapest_armour is None and self._armour_meets.any():
            yield (
                "No unit is heavy enough under the present wall, which fails too often. The armour's own failures "
                f"meet the limit from {self.masses[self._armour_meets][0]:,.4g} t."
            )
        if lacking := self._lacking():
            yield f"No design is costed. That needs {' and '.join(lacking)}."
            return
        if upper_bound(0, self.lives) > limit:
            yield (
                f"{self.lives:,} lives are too few to show that any design meets a limit of {percent(limit)}. "
                "Compare designs on more."
            )
        elif self.cheapest is None:
            yield f"No design in the range searched meets the limit of {percent(limit)}."
        elif (
            self.costs is not None
            and self.meets[self.present]
            and self.costs[self.present] < self.costs[self.cheapest]
        ):
            yield "The present design meets the limit for less than any of the round values tried."
        if self.section.length_m is None:
            yield "The section has no length, so costs are for one metre and are not set against damage."
        elif self.damage is None:
            yield "No cost of failure is given, so there is no design of least cost plus damage."
        if self.least_total and upper_bound(self.failures[self.least_total], self.lives) > limit:
            yield f"The design of least cost plus damage does not meet the limit of {percent(limit)}."
        optima = {
            "cheapest design": (self.cheapest, self._first_round),
            "design of least cost plus damage": (self.least_total, (0, 0)),
        }
        for name, (cell, firsts) in optima.items():
            axes = ("unit", self.masses, "t"), ("wall", self.weights, "kN/m")
            for place, first, (part, axis, unit) in zip(cell or (), firsts, axes, strict=False):
                if len(axis) > 1 and not first < place < len(axis) - 1:
                    end = "heaviest" if place > first else "lightest"
                    yield (
                        f"The {name} has the {end} {part} of the range searched, "
                        f"{axis[place]:,.4g} {unit}. A better one may lie beyond."
                    )


def _axis(present: float, critical: Array, limit: float, most: float) -> tuple[Array, int, NDArray[np.bool_]]:
    """The values to try, the place of the present one, and which are the round ones. `most` is a factor on it.

    The round ones lie about what the limit calls for, so they do not move with the present one. Sparser ones
    carry the range on to either side of that.
    """
    called_for, ample = np.quantile(critical, [1 - limit, 1 - limit / 2])
    centre = called_for if _NEAREST_NOTHING <= called_for <= min(_FARTHEST, most) else min(1, most)
    high = min(max(HEAVIEST * centre, 1.25 * ample), _FARTHEST * centre, most) * present
    inner = _round_values(LIGHTEST * centre * present, high, _MOST_STEPS)
    below = _round_values(LIGHTEST * present, inner[0], _MOST_OUTER_STEPS)
    above = _round_values(inner[-1], min(HEAVIEST, most) * present, _MOST_OUTER_STEPS)
    values = np.unique(np.concatenate([below, inner, above]))
    is_present = np.isclose(values, present, rtol=1e-6, atol=0)
    values = np.sort(np.append(values[~is_present], present))
    is_round = np.isclose(values[:, None], inner, rtol=1e-6, atol=0).any(axis=1)
    return values, int(np.searchsorted(values, present)), is_round


def _round_values(low: float, high: float, most_steps: int) -> Array:
    if high <= low:
        return np.empty(0)
    step = round_step(max(high - low, high / 2) / most_steps)
    return np.round(np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * step, 12)


def _notes_on_whole(grids: Sequence[_Grid], limit: float) -> Iterator[str]:
    each = [grid.fails(grid.cheapest) for grid in grids if grid.cheapest]
    if len(each) == len(grids) > 1:
        failures, lives = int(np.logical_or.reduce(each).sum()), grids[0].lives
        if rom_verdict(clopper_pearson(failures, lives), limit) != "meets":
            yield (
                "Each section's cheapest design meets the limit alone, but built together they do not: the whole "
                f"work would fail in {percent(failures / lives)} of lives, against a limit of {percent(limit)}."
            )
