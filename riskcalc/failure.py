"""Failure modes and their steps."""

from collections.abc import Iterator
from typing import Annotated

from riskcalc.errors import Problem
from riskcalc.model import Model, Parts
from riskcalc.parts import exactly_one
from riskcalc.values import (
    Fraction,
    Label,
    NonNegative,
    Number,
    curve_of,
    one_of,
    row_of,
)

LOADINGS = ("flood", "earthquake", "normal")

# What a step may be a curve of, and the loadings under which that quantity exists.
_LOADINGS_WITH = {
    "level_m": LOADINGS,
    "overtopping_m": LOADINGS,
    "outflow_m3s": ("flood",),
    "pga_g": ("earthquake",),
}


_ResponseCurve = Annotated[
    tuple[Annotated[tuple[Number, Fraction], row_of("load", "probability")], ...],
    curve_of("load", "probability", may_fall=True),
]


class Step(Model):
    """One event on the way to failure: a constant, a curve `by` a load, or a standard curve."""

    probability: Fraction | None = None
    by: Annotated[str, one_of("load", _LOADINGS_WITH)] | None = None
    curve: _ResponseCurve | None = None
    standard_curve: Annotated[str, one_of("standard curve", ["overtopping"])] | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        yield from exactly_one(parts, "probability", "curve", "standard_curve")
        has_by, has_curve = (parts.get(key, True) is not None for key in ("by", "curve"))
        if has_curve and not has_by:
            yield Problem("by", f"Say what the curve is by: {', '.join(_LOADINGS_WITH)}.")
        if has_by and not has_curve:
            yield Problem("curve", "A step with 'by' needs a curve.")


class FailureMode(Model):
    """Its probability on a branch is `factor` times the product of its steps, at most 1."""

    name: Label
    loading: Annotated[str, one_of("loading", LOADINGS)]
    steps: tuple[Step, ...]
    factor: NonNegative = 1.0

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        loading = parts.get("loading")
        for index, step in enumerate(parts.get("steps", ())):
            if loading and step.by and loading not in _LOADINGS_WITH[step.by]:
                yield Problem(f"steps[{index}].by", f"{step.by} is always 0 under the {loading} loading.")
