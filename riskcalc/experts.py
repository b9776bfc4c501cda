"""A step's probability from the judgement of several experts, pooled as by Membrillera Ortuño (2007)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from riskcalc.errors import Problem, quote, refuse_any
from riskcalc.model import Model
from riskcalc.values import Curve, Fraction, Label, Number, Positive, out_of_order, repeats, row_of

# The pooled distribution is uniform between the values at these probabilities.
_PROBABILITIES = (0.0, 0.05, 0.5, 0.95, 1.0)
_OVERSHOOT = 0.1

_Estimates = tuple[tuple[float, float, float, float], ...]


def _check_estimates(rows: _Estimates) -> _Estimates:
    problems = list(out_of_order([row[0] for row in rows], "load", strictly=True))
    for index, (_, *values) in enumerate(rows):
        if values != sorted(values):
            given = ", ".join(map(quote, values))
            problems.append(
                Problem(f"[{index}]", f"The 5, 50 and 95% values must not fall, but are {given}.")
            )
    refuse_any(problems)
    return rows


class Expert(Model):
    """`estimates` are rows of [load, 5%, 50%, 95% value of the probability]. Weights are relative."""

    name: Label
    weight: Positive = 1.0
    estimates: Annotated[
        tuple[
            Annotated[
                tuple[Number, Fraction, Fraction, Fraction],
                row_of("load", "5% value", "50% value", "95% value"),
            ],
            ...,
        ],
        AfterValidator(_check_estimates),
    ]

    @property
    def loads(self) -> tuple[float, ...]:
        return tuple(row[0] for row in self.estimates)


def _panel_problems(experts: Sequence[Expert]) -> Iterator[Problem]:
    yield from repeats((expert.name for expert in experts), "expert's name", "[{}].name")
    for index, expert in enumerate(experts):
        if expert.loads != experts[0].loads:
            yield Problem(
                f"[{index}].estimates",
                f"Every expert must judge the same loads. Those of {quote(experts[0].name)} are "
                f"{', '.join(map(quote, experts[0].loads))}.",
            )


def _check_panel(experts: tuple[Expert, ...]) -> tuple[Expert, ...]:
    refuse_any(_panel_problems(experts))
    return experts


# The type of a field that lists experts.
Experts = Annotated[tuple[Expert, ...], AfterValidator(_check_panel)]


@dataclass(frozen=True)
class Pooled:
    """`percentiles` are rows of [load, lowest, 5%, 50%, 95%, highest]; `curve` is the mean at each load."""

    percentiles: tuple[tuple[float, ...], ...]
    curve: Curve

    def curve_at(self, u: float) -> Curve:
        """The curve that is not exceeded with probability `u`, at every load at once."""
        return tuple(
            (load, float(np.interp(u, _PROBABILITIES, values))) for load, *values in self.percentiles
        )


def pool_experts(experts: Sequence[Expert]) -> Pooled:
    return _pool(tuple(experts))


@lru_cache(maxsize=256)
def _pool(experts: tuple[Expert, ...]) -> Pooled:
    _check_panel(experts)
    values = np.array([expert.estimates for expert in experts])[:, :, 1:]
    middle = np.average(values, axis=0, weights=[expert.weight for expert in experts])
    lowest, highest = (1 - _OVERSHOOT) * values.min(axis=(0, 2)), (1 + _OVERSHOOT) * values.max(axis=(0, 2))
    points = np.minimum(np.column_stack([lowest, middle, highest]), 1)
    means = np.minimum(np.trapezoid(points, _PROBABILITIES, axis=1), 1)
    loads = experts[0].loads
    return Pooled(
        percentiles=tuple((load, *row) for load, row in zip(loads, points.tolist(), strict=True)),
        curve=tuple(zip(loads, means.tolist(), strict=True)),
    )
