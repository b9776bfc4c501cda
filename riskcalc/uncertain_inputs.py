"""What is uncertain in a study, how it is drawn, and the study that one set of draws makes."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskcalc.dam import DamStudy
from riskcalc.distributions import Sampling, Uncertain, three_point_quantile
from riskcalc.errors import quote
from riskcalc.experts import pool_experts
from riskcalc.failure import CURVE_DISTRIBUTIONS, Step
from riskcalc.formulas import Array
from riskcalc.model import digest, plain

# Keys and indices that lead from a study to one of its parts.
Place = tuple[str | int, ...]

_EDGE = 1e-12  # keeps a draw off 0 and 1, where a distribution may be infinite


@dataclass(frozen=True)
class UncertainInput:
    """A number or a whole step that takes one draw in each sample."""

    place: Place
    label: str
    given: Uncertain | Step

    @property
    def path(self) -> str:
        return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.place)[1:]

    def values(self, draws: Array) -> Array:
        """A value for each draw from 0 to 1. For a curve, a row of them for each of its points."""
        step = self.given
        if isinstance(step, Uncertain):
            return step.distribution.quantile(draws)
        if step.experts:
            return _pooled_at(step, draws)
        _, low, mode, high = np.array(step.uncertain_curve).T[:, :, np.newaxis]
        kind = step.curve_distribution or CURVE_DISTRIBUTIONS[0]
        return three_point_quantile(kind, low, mode, high, draws).clip(0, 1)

    def fixed_at(self, value: Array) -> float | Step:
        step = self.given
        if isinstance(step, Uncertain):
            return float(value)
        if len(value) == 1:  # experts who judged a single load
            return Step.model_construct(name=step.name, probability=float(value[0]))
        loads = step.experts[0].loads if step.experts else [row[0] for row in step.uncertain_curve or ()]
        curve = tuple(zip(loads, value.tolist(), strict=True))
        return step.replace(curve=curve, uncertain_curve=None, curve_distribution=None, experts=())


def _pooled_at(step: Step, draws: Array) -> Array:
    percentiles = pool_experts(step.experts).percentiles
    return np.array([np.interp(draws, (0, 0.05, 0.5, 0.95, 1), row[1:]) for row in percentiles])


def uncertain_inputs(study: DamStudy) -> tuple[UncertainInput, ...]:
    """Those of the dam as it stands. A measure's count once the measure is in place."""
    return tuple(
        UncertainInput(place, label, given)
        for place, label, given in _candidates(study)
        if isinstance(given, Uncertain | Step)
    )


def _candidates(study: DamStudy) -> Iterator[tuple[Place, str, float | Step | None]]:
    yield ("flood_factor",), "Size of floods", study.flood_factor
    for index, outlet in enumerate(study.outlets):
        yield ("outlets", index, "reliability"), f"Reliability of {quote(outlet.name)}", outlet.reliability
    for index, mode in enumerate(study.failure_modes):
        for number, step in enumerate(mode.steps):
            place = ("failure_modes", index, "steps", number)
            label = f"{mode.name}: {step.name or f'step {number + 1}'}"
            if step.experts or any(low < high for _, low, _, high in step.uncertain_curve or ()):
                yield place, label, step
            else:
                yield (*place, "probability"), label, step.probability
    yield ("consequences", "lives_factor"), "Loss of life", study.consequences.lives_factor
    yield ("consequences", "damage_factor"), "Damage", study.consequences.damage_factor


def is_uncertain(study: DamStudy) -> bool:
    """Whether the study has anything to sample: a distribution, an uncertain curve or experts."""
    return bool(uncertain_inputs(study))


def uncertainty_fingerprint(study: DamStudy) -> str:
    """A SHA-256 of all that `sample_risk` depends on, the built-in guidelines aside."""
    inputs = [(item.path, item.label, plain(item.given)) for item in uncertain_inputs(study)]
    sampling = (study.uncertainty or Sampling()).document()
    return digest(
        "dam", {"study": study.fingerprint(), "inputs": inputs, "guideline": study.guideline.name, **sampling}
    )


def latin_hypercube(inputs: Sequence[UncertainInput], sampling: Sampling) -> Array:
    """For each input, a row with one draw from each of `samples` equal slices of 0 to 1, shuffled.

    Each input has its own stream, so a dam with and without a measure is compared on the same draws.
    """
    rows = []
    for item in inputs:
        random = np.random.Generator(np.random.PCG64([sampling.seed, zlib.crc32(item.path.encode())]))
        order, within = random.random((2, sampling.samples))
        rows.append((np.argsort(order, kind="stable") + within) / sampling.samples)
    return np.array(rows).clip(_EDGE, 1 - _EDGE)


def drawn_study(study: DamStudy, inputs: Sequence[UncertainInput], values: Sequence[Array]) -> DamStudy:
    """The study with each input fixed at its one value."""
    for item, value in zip(inputs, values, strict=True):
        study = _replaced(study, item.place, item.fixed_at(value))
    return study


def _replaced(part: Any, place: Place, value: Any) -> Any:
    if not place:
        return value
    key, rest = place[0], place[1:]
    if isinstance(key, int):
        return (*part[:key], _replaced(part[key], rest, value), *part[key + 1 :])
    return part.replace(**{key: _replaced(getattr(part, key), rest, value)})
