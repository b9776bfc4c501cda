"""The three figures of a hybrid and, where they are simulated, what each life adds to them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskcalc.assessment import Solution
from riskcalc.coastal.lives import blocks_of, failed, simulators_of
from riskcalc.coastal.requirements import yearly_probability
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.comparing.groups import Study
from riskcalc.dam import DamStudy
from riskcalc.errors import refusal
from riskcalc.formulas import Array
from riskcalc.tree_sums import sum_loadings


class Figures(NamedTuple):
    """For a year; lives and money are incremental. None is unknown."""

    failure_probability: float | None
    lives: float | None
    economic: float | None


@dataclass(frozen=True)
class Estimate:
    """`failed` has a row for the work and for each section, and a column for each life.

    `slopes` has a row for each figure: its derivatives by the shares of lives that fail in those rows.
    """

    figures: Figures
    failed: Array | None = None
    slopes: Array | None = None

    def influence(self) -> Array:
        """To first order and but for a constant, each figure is the mean of its row of this."""
        if self.failed is None or self.slopes is None:
            return np.zeros((len(self.figures), 1))
        return self.slopes @ self.failed


def estimate(study: Study) -> Estimate:
    """A breakwater is simulated on its `comparison_lives`."""
    return _of_dam(study) if isinstance(study, DamStudy) else _of_breakwater(study.adjusted())


def _of_dam(study: DamStudy) -> Estimate:
    totals = Solution(sum_loadings(study.adjusted())).totals
    return Estimate(
        Figures(totals.failure_probability, totals.lives.incremental, totals.economic.incremental)
    )


def _of_breakwater(study: BreakwaterStudy) -> Estimate:
    if study.decommissioned:
        return Estimate(Figures(0.0, 0.0, 0.0))
    if not study.has_climate:
        raise refusal("climate", "A failure probability needs a wave climate for every section.")
    lives, years = study.simulation.comparison_lives, study.life_years
    sections = np.array(
        [
            np.concatenate([failed(simulator.block(*block).modes) for block in blocks_of(lives)])
            for simulator in simulators_of(study)
        ]
    )
    rows = np.vstack([sections.any(axis=0), sections])
    shares = rows.mean(axis=1)
    yearly = np.array([yearly_probability(share, years) for share in shares])
    slope = np.maximum(1 - shares, 1 / lives) ** (1 / years - 1) / years
    only_work = [None] * len(sections)
    losses: list[list[float | None]] = [
        [1.0, *only_work],
        [study.lives_lost_on_failure, *only_work],
        [study.failure_cost, *(section.failure_cost for section in study.placed_sections())],
    ]
    weights = np.array([[loss or 0.0 for loss in row] for row in losses])
    figures = (
        float(value) if any(loss is not None for loss in row) else None
        for value, row in zip(weights @ yearly, losses, strict=True)
    )
    return Estimate(Figures(*figures), rows, weights * slope)
