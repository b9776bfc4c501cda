"""The storms that a section meets in its first lives: what they are like, and what its margins follow."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from riskcalc.coastal import margins
from riskcalc.coastal.lives import SectionSimulator, blocks_of
from riskcalc.coastal.storms import LargestWave, SeaState
from riskcalc.formulas import Array

SAMPLED_LIVES = 10_000
# All years are alike, so a few of each life describe the storms.
_SAMPLED_YEARS = 10
_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95, "p99": 0.99}


class StormsMet(NamedTuple):
    """A sample of storms as they reach the section. `sensitivity` is by mode, and then by input."""

    sea: SeaState
    wave: LargestWave
    sensitivity: Mapping[str, Mapping[str, float]]

    def statistics(self) -> dict[str, dict[str, float]]:
        quantities = self.sea._asdict() | {
            "sea_level_m": self.wave.sea_level_m,
            "largest_wave_m": self.wave.height_m,
            "largest_wave_period_s": self.wave.period_s,
        }
        return {
            name: {
                "mean": float(np.mean(values)),
                **dict(
                    zip(_PERCENTILES, np.quantile(values, [*_PERCENTILES.values()]).tolist(), strict=True)
                ),
            }
            for name, values in quantities.items()
        }


def storms_met(simulator: SectionSimulator, lives: int) -> StormsMet:
    uncertain = margins.uncertain_inputs(simulator.section)
    storms, inputs, worst = [], [], []
    for index, count in blocks_of(min(lives, SAMPLED_LIVES)):
        block, (sea, wave) = simulator.block(index, count), simulator.storms(index)
        storms.append([np.asarray(each)[:_SAMPLED_YEARS, :count].flatten() for each in (*sea, *wave)])
        highest = {"highest_hs": sea.hs_m}
        if wall := simulator.section.crown_wall:
            run_up_m = margins.wall_action(simulator.section, wall, wave).run_up_m
            highest |= {
                "highest_wave": wave.height_m,
                "highest_run_up": run_up_m,
                "highest_sea_level": wave.sea_level_m,
            }
        inputs.append(
            {name: block.drawn[name] for name in uncertain}
            | {name: np.max(values, axis=0)[:count] for name, values in highest.items()}
        )
        worst.append({mode: each.margin for mode, each in block.modes.items()})
    sample, ranked_inputs = np.hstack(storms), dict(_ranked(inputs))
    sensitivity = {
        mode: {name: float(np.mean(ranks * other)) for name, other in ranked_inputs.items()}
        for mode, ranks in _ranked(worst)
    }
    return StormsMet(SeaState(*sample[:4]), LargestWave(*sample[4:]), sensitivity)


def _ranked(blocks: list[dict[str, Array]]) -> Iterator[tuple[str, Array]]:
    """Standardised ranks, ties sharing theirs. What never varies has no correlation, and is left out."""
    for name in blocks[0]:
        values = np.concatenate([block[name] for block in blocks])
        _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
        if len(counts) > 1:
            ranks = (np.cumsum(counts) - counts / 2)[places]
            yield name, (ranks - ranks.mean()) / ranks.std()
