"""How many units of each outlet work in a flood, and with what chance."""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from riskcalc.dam import DamStudy
from riskcalc.formulas import Array
from riskcalc.parts import Outlet


def gate_state_chances(study: DamStudy, reliabilities: Mapping[str, float] | None = None) -> Array:
    """The chance of every combination of working units, possible or not, as `Branches.gate_state` counts them.

    `reliabilities` replaces those of the outlets that it names. Where gates play no part, there is one state.
    """
    chances = np.ones(1)
    for outlet in _branching_outlets(study):
        works = (reliabilities or {}).get(outlet.name, outlet.unit_reliability or 0.0)
        chances = np.multiply.outer(chances, _unit_chances(outlet, works)).ravel()
    return chances


def gate_states(study: DamStudy) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each state that can occur: its index, and the count of working units, outlet by outlet."""
    chances, branching = gate_state_chances(study), _branching_outlets(study)
    counts = [range(outlet.units + 1) if outlet in branching else [outlet.units] for outlet in study.outlets]
    return ((index, state) for index, state in enumerate(itertools.product(*counts)) if chances[index] > 0)


def best_working_units(study: DamStudy) -> tuple[int, ...]:
    """Every unit that ever works."""
    return tuple(outlet.units if outlet.can_work else 0 for outlet in study.outlets)


def _branching_outlets(study: DamStudy) -> list[Outlet]:
    if study.decommissioned or study.level_frequency:
        return []
    return [outlet for outlet in study.outlets if outlet.controlled]


def _unit_chances(outlet: Outlet, works: float) -> list[float]:
    units, common = outlet.units, outlet.common_cause_probability or 0.0
    chances = [
        (1 - common) * math.comb(units, n) * works**n * (1 - works) ** (units - n) for n in range(units + 1)
    ]
    chances[0] += common
    return chances
