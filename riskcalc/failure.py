"""Failure modes and their steps."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator

from riskcalc.consequences import Breach, ModeConsequences
from riskcalc.distributions import MaybeUncertainFraction
from riskcalc.errors import Problem, quote, refuse_any
from riskcalc.experts import Experts
from riskcalc.model import Model, Parts
from riskcalc.parts import exactly_one
from riskcalc.sliding import SlidingSection
from riskcalc.values import (
    Flag,
    Fraction,
    Label,
    NonNegative,
    Number,
    Text,
    curve_of,
    one_of,
    row_of,
)

LOADINGS = ("flood", "earthquake", "normal")
MECHANISMS = (
    "overtopping",
    "internal_erosion",
    "slope_instability",
    "sliding",
    "spillway_erosion",
    "gate_failure",
    "other",
)

# What a step may be a curve of, and the loadings under which that quantity exists.
_LOADINGS_WITH = {
    "level_m": LOADINGS,
    "overtopping_m": LOADINGS,
    "outflow_m3s": ("flood",),
    "overtopping_hours": ("flood",),
    "pga_g": ("earthquake",),
}
LOADS = tuple(_LOADINGS_WITH)
CURVE_DISTRIBUTIONS = ("triangular", "pert")

# The keys that say where a step's probability comes from, and the others that each may have.
_GOES_WITH = {
    "probability": (),
    "curve": ("by", "logarithmic"),
    "uncertain_curve": ("by", "logarithmic", "curve_distribution"),
    "grid": ("by", "and_by", "logarithmic"),
    "experts": ("by", "logarithmic"),
    "sliding": (),
    "standard_curve": (),
}

_Rows = tuple[tuple[float, ...], ...]


def _ranges_in_order(rows: _Rows) -> _Rows:
    refuse_any(
        Problem(
            f"[{index}]",
            f"Low, most likely and high must not fall, but are {', '.join(map(quote, row[1:]))}.",
        )
        for index, row in enumerate(rows)
        if not row[1] <= row[2] <= row[3]
    )
    return rows


def _fills_a_rectangle(rows: _Rows) -> _Rows:
    points: set[tuple[float, float]] = set()
    for x, y, _ in rows:
        if (x, y) in points:
            raise ValueError(f"The point [{quote(x)}, {quote(y)}] is given twice.")
        points.add((x, y))
    xs, ys = sorted({x for x, _ in points}), sorted({y for _, y in points})
    if len(xs) < 2 or len(ys) < 2:
        raise ValueError(f"Needs at least 2 values of each load, but has {len(xs)} and {len(ys)}.")
    if missing := next(((x, y) for x in xs for y in ys if (x, y) not in points), None):
        raise ValueError(
            "Needs a probability for every pair of its loads, "
            f"but has none for [{quote(missing[0])}, {quote(missing[1])}]."
        )
    return rows


_Load = Annotated[str, one_of("load", LOADS)]
_ResponseCurve = Annotated[
    tuple[Annotated[tuple[Number, Fraction], row_of("load", "probability")], ...],
    curve_of("load", "probability", may_fall=True),
]
_UncertainCurve = Annotated[
    tuple[
        Annotated[tuple[Number, Fraction, Fraction, Fraction], row_of("load", "low", "most likely", "high")],
        ...,
    ],
    curve_of("load", "low, most likely, high", may_fall=True),
    AfterValidator(_ranges_in_order),
]
_Grid = Annotated[
    tuple[Annotated[tuple[Number, Number, Fraction], row_of("load", "second load", "probability")], ...],
    AfterValidator(_fills_a_rectangle),
]


class Step(Model):
    """One event on the way to failure, with an optional `name`. Its probability comes from one of:

    - `probability`: a constant, or a distribution.
    - `curve`: rows of [load, probability], `by` a load.
    - `uncertain_curve`: rows of [load, low, most likely, high], `by` a load. One draw of its
      `curve_distribution` (triangular if not given, or pert) moves the whole curve.
    - `grid`: rows of [load `by`, load `and_by`, probability], one for every pair of the two loads.
    - `experts`: their estimates `by` a load, pooled.
    - `sliding`: a gravity section's chance of sliding, by level, and in an earthquake by acceleration too.
    - `standard_curve`: the overtopping curve of the dam's type.

    `logarithmic` interpolates the logarithm of a curve's, grid's or experts' probability.
    """

    name: Text = ""
    probability: MaybeUncertainFraction | None = None
    by: _Load | None = None
    and_by: _Load | None = None
    curve: _ResponseCurve | None = None
    uncertain_curve: _UncertainCurve | None = None
    curve_distribution: Annotated[str, one_of("distribution of a curve", CURVE_DISTRIBUTIONS)] | None = None
    grid: _Grid | None = None
    logarithmic: Flag = False
    experts: Experts = ()
    sliding: SlidingSection | None = None
    standard_curve: Annotated[str, one_of("standard curve", ["overtopping"])] | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        given = {key for key, field in cls.model_fields.items() if parts.get(key, True) != field.default}
        sources = [key for key in _GOES_WITH if key in given]
        yield from exactly_one({key: key in given or None for key in _GOES_WITH}, *_GOES_WITH)
        if "by" in given and not any("by" in _GOES_WITH[source] for source in sources):
            if sources == ["sliding"]:
                yield Problem("by", "Sliding takes its loads from the mode's loading. Remove 'by'.")
            else:
                yield Problem("curve", "A step with 'by' needs a curve.")
        if len(sources) != 1:
            return
        [source] = sources
        for key in ("and_by", "logarithmic", "curve_distribution"):
            if key in given and key not in _GOES_WITH[source]:
                yield Problem(key, f"This has no meaning for a step with {quote(source)}. Remove it.")
        if "by" in _GOES_WITH[source] and "by" not in given:
            what = "grid" if source == "grid" else "curve"
            yield Problem("by", f"Say what the {what} is by: {', '.join(LOADS)}.")
        if source == "grid" and "and_by" not in given:
            yield Problem("and_by", f"Say what the grid's second load is: {', '.join(LOADS)}.")
        elif source == "grid" and parts.get("by", 0) == parts.get("and_by"):
            yield Problem("and_by", f"A grid needs two different loads, but both are {parts['by']}.")

    @property
    def tables(self) -> tuple[_Rows, ...]:
        """Its typed curves or its grid, each as rows of one or two loads and then a probability."""
        if rows := self.curve or self.grid:
            return (rows,)
        given = [self.uncertain_curve] if self.uncertain_curve else [each.estimates for each in self.experts]
        return tuple(tuple((row[0], row[at]) for row in rows) for rows in given for at in (1, 2, 3))

    @property
    def falls(self) -> bool:
        """Whether a greater load anywhere makes it less likely."""
        for rows in self.tables:
            for order in (rows, [(row[1], row[0], row[2]) for row in rows]) if self.grid else (rows,):
                pairs = pairwise(sorted(order))
                if any(low[:-2] == high[:-2] and high[-1] < low[-1] for low, high in pairs):
                    return True
        return False

    def document(self) -> dict[str, Any]:
        return {key: value for key, value in super().document().items() if value is not False and value != ""}

    def essence(self, *without: str) -> dict[str, Any]:
        return super().essence("name", *without)


class FailureMode(Model):
    """Its probability on a branch is `factor` times the product of its steps, at most 1.

    Its own `breach`, and each part of its own `consequences`, replace the study's for failures by this mode.
    `mechanism` says which of the usual modes it is, where its steps and its name do not.
    """

    name: Label
    loading: Annotated[str, one_of("loading", LOADINGS)]
    mechanism: Annotated[str, one_of("mechanism", MECHANISMS)] | None = None
    steps: tuple[Step, ...]
    factor: NonNegative = 1.0
    breach: Breach | None = None
    consequences: ModeConsequences | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        loading = parts.get("loading")
        for index, step in enumerate(parts.get("steps", ())):
            for key, load in (("by", step.by), ("and_by", step.and_by)):
                if loading and load and loading not in _LOADINGS_WITH[load]:
                    yield Problem(f"steps[{index}].{key}", f"{load} is always 0 under the {loading} loading.")

    @property
    def loads(self) -> tuple[str, ...]:
        """Those on which it depends. The depth of overtopping is the level by another name."""
        found: list[str | None] = []
        for step in self.steps:
            found += (step.by, step.and_by, "level_m" if step.standard_curve or step.sliding else None)
            found.append("pga_g" if step.sliding and self.loading == "earthquake" else None)
        return tuple(dict.fromkeys("level_m" if load == "overtopping_m" else load for load in found if load))
