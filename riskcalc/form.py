"""The first-order reliability method (FORM), over a limit state of independent standard normal variables.

A gradient search from the origin stalls where a limit state is flat, and can settle on a point that is not the
nearest. So this looks for any failure within a ball, slides that to the nearest point of its part of the
surface, and shrinks the ball to there, until the ball holds no more. What the optimiser claims is not used:
the last point is itself tested for being a design point.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from riskcalc.formulas import Array

# Takes one point in each row, and returns their margins. A margin of 0 or below, or NaN, is a failure.
LimitState = Callable[[Array], Array]

_ROUNDS = 8
_SHRINK = 1 - 1e-3  # a rival must be this much nearer
_DIFFERENCE = 1e-5
_DIRECTIONS = 96
_SHELLS = (0.25, 0.5, 0.75, 1.0)
_DESCENTS = 8
_DESCENT_STEPS = 12
_ITERATIONS = 12
_TOLERANCE = 1e-4
_KINK_STEPS = 40
_KINK_WIDTH = 0.01
_MOST_MISALIGNED = 0.02  # radians, which is 0.02% of the index where the surface is a plane
_INWARDS = 1 - np.geomspace(0.3, 1e-7, 40)
_NEAR_ONE = 10.0 ** -np.arange(1, 8)
_ALONG_RAY = np.unique(np.concatenate([np.linspace(0, 1, 33), 1 - _NEAR_ONE, 1 + _NEAR_ONE]))


@dataclass(frozen=True)
class FormResult:
    """The index is negative where the origin fails. It, the point and the shares exist only if `converged`.

    `negligible`: no failure was found within reach. `certain`: no survival was. If `not_converged`, `note` says
    why. `least_index` is the radius within which no failure was found, or None where there is no such ball.
    """

    status: Literal["converged", "negligible", "certain", "not_converged"]
    reliability_index: float | None = None
    design_point: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()
    least_index: float | None = None
    note: str = ""

    @property
    def probability(self) -> float | None:
        if self.reliability_index is not None:
            return probability_of(self.reliability_index)
        return {"negligible": 0.0, "certain": 1.0}.get(self.status)


def probability_of(reliability_index: float) -> float:
    return math.erfc(reliability_index / math.sqrt(2)) / 2


def solve_form(limit_state: LimitState, variables: int, reach: float = 8.0) -> FormResult:
    """The point of the limit state nearest to the origin, looked for up to an index of `reach`."""
    with np.errstate(all="ignore"):
        origin = np.zeros((1, variables))
        margin = float(limit_state(origin)[0])
        if math.isnan(margin):
            return FormResult("not_converged", note="The margin is not a number at the median values.")
        surface = _Surface(limit_state, variables, 1.0 if margin > 0 else -1.0)
        if margin != 0:
            return _search(surface, reach)
        slope = surface.with_slopes(origin)[1][0]
        if not slope.any():
            return FormResult("not_converged", note="The margin is 0, with no slope, at the median values.")
        return FormResult("converged", 0.0, (0.0,) * variables, _shares(slope))


@dataclass(frozen=True)
class _Surface:
    """The limit state, turned so that it is positive at the origin. Points below 0 are `across` it."""

    limit_state: LimitState
    variables: int
    sign: float

    def __call__(self, points: Array) -> Array:
        margins = np.asarray(self.limit_state(points), dtype=float)
        return self.sign * np.where(np.isnan(margins), -np.inf, margins)

    def across(self, values: Array) -> NDArray[np.bool_]:
        return np.asarray(values <= 0 if self.sign > 0 else values < 0)

    def with_slopes(self, points: Array) -> tuple[Array, Array]:
        """Values and gradients in one call. A gradient that is not finite is given as 0."""
        steps = _DIFFERENCE * np.eye(self.variables + 1, self.variables, -1)
        values = self((points[:, None] + steps).reshape(-1, self.variables)).reshape(len(points), -1)
        slopes = (values[:, 1:] - values[:, :1]) / _DIFFERENCE
        return values[:, 0], np.where(np.isfinite(slopes).all(axis=1, keepdims=True), slopes, 0.0)


def _search(surface: _Surface, reach: float) -> FormResult:
    radius, nearest, settled = reach, None, False
    for _ in range(_ROUNDS):
        found = _across_within(surface, radius, nearest)
        if found is None:
            break
        nearest = _slide(surface, found, reach)
        if not (settled := _is_design_point(surface, nearest)):
            nearest, settled = _follow_kinks(surface, nearest)
        radius = _length(nearest) * _SHRINK
    else:
        note = f"The design point was still moving after {_ROUNDS} searches."
        return FormResult("not_converged", note=note)
    least = radius if surface.sign > 0 else None
    if nearest is None:
        return FormResult("negligible" if surface.sign > 0 else "certain", least_index=least)
    if not settled:
        if not np.isfinite(surface(np.outer([_SHRINK, 1 / _SHRINK], nearest))).all():
            return FormResult(
                "not_converged", note="The margin is not a finite number at the nearest failure."
            )
        note = "The margin jumps, or is too rough to follow, at the nearest failure."
        return FormResult("not_converged", least_index=least, note=note)
    index = surface.sign * _length(nearest)
    return FormResult("converged", index, tuple(nearest.tolist()), _shares(nearest), least)


def _across_within(surface: _Surface, radius: float, nearest: Array | None) -> Array | None:
    """Any point across the surface within the ball: from a fixed scatter, or downhill from its lowest."""
    directions = _directions(surface.variables)
    points = np.concatenate([directions * radius * shell for shell in _SHELLS])
    scattered = len(points)
    if nearest is not None:  # its neighbours show whether it is only a saddle
        around = np.concatenate([_unit(nearest) + directions * angle for angle in (0.03, 0.1, 0.4)])
        points = np.concatenate([points, radius * _unit(around)])
    values = surface(points)
    if (across := surface.across(values)).any():
        lengths = np.linalg.norm(points[across], axis=1).round(9)
        return np.asarray(points[across][np.lexsort((values[across], lengths))[0]])
    lowest = points[np.argsort(values[:scattered], kind="stable")[:_DESCENTS]]
    return _descend(surface, np.concatenate([np.zeros((1, surface.variables)), lowest]), radius)


def _descend(surface: _Surface, points: Array, radius: float) -> Array | None:
    """Steepest descent from several points at once, each with its own step, and kept within the ball."""
    values, slopes = surface.with_slopes(points)
    steps = np.full((len(points), 1), 4 * radius)
    for _ in range(_DESCENT_STEPS):
        trials = points - steps * _unit(slopes)
        trials *= radius / np.maximum(np.linalg.norm(trials, axis=1, keepdims=True), radius)
        moves = np.linalg.norm(trials - points, axis=1, keepdims=True)
        if moves.max() < 0.02 * radius:
            break
        new_values, new_slopes = surface.with_slopes(trials)
        if surface.across(new_values).any():
            return np.asarray(trials[new_values.argmin()])
        lower = new_values < values
        points[lower], values[lower], slopes[lower] = trials[lower], new_values[lower], new_slopes[lower]
        steps = np.where(lower[:, None], steps, moves / 2)
    return None


def _slide(surface: _Surface, found: Array, reach: float) -> Array:
    """A point of the surface no further than `found`, and the nearest around there if the optimiser succeeds."""
    start = _first_crossing(surface, found, 0.05)
    if start is None:
        return found
    end = _optimised(surface, start, reach)
    crossing = _first_crossing(surface, end) if np.isfinite(end).all() else None
    if crossing is None or _length(crossing) > _length(start):
        crossing = _first_crossing(surface, start)
    return start if crossing is None else crossing


def _optimised(surface: _Surface, start: Array, reach: float) -> Array:
    from scipy.optimize import minimize

    path = [start]

    @cache
    def at(point: bytes) -> tuple[float, Array]:
        values, slopes = surface.with_slopes(np.frombuffer(point)[None])
        return float(values[0]), slopes[0]

    def follow(point: Array) -> None:
        path.append(point.copy())
        # On a kink the optimiser would spend all its iterations on line searches that go nowhere.
        if _length(point - path[-2]) < _TOLERANCE * _length(point):
            raise StopIteration

    if not (scale := _length(at(start.tobytes())[1])):
        return start
    try:
        return np.asarray(
            minimize(
                lambda point: (point @ point / 2, point),
                start,
                jac=True,
                method="SLSQP",
                bounds=[(-reach, reach)] * surface.variables,
                constraints={
                    "type": "ineq",
                    "fun": lambda point: -at(point.tobytes())[0] / scale,
                    "jac": lambda point: -at(point.tobytes())[1] / scale,
                },
                callback=follow,
                options={"maxiter": _ITERATIONS, "ftol": _TOLERANCE * min(_length(start) ** 2, 1)},
            ).x
        )
    except StopIteration:  # only newer versions of scipy catch it
        return path[-1]


def _follow_kinks(surface: _Surface, point: Array) -> tuple[Array, bool]:
    """Gradient sampling, where one gradient misleads. Also says whether it reached a design point.

    Each step aims at the nearest point beyond the tangent planes of all the neighbours at once.
    """
    width, strides = 10 * _KINK_WIDTH, 0.5 ** np.arange(10)
    for _ in range(_KINK_STEPS):
        around = point + width * _directions(surface.variables)
        aim = _nearest_beyond_planes(around, *surface.with_slopes(around))
        rays = _length(point) * _unit(point + np.outer(strides, aim - point))
        trials = (_INWARDS[:, None, None] * rays).reshape(-1, surface.variables)
        across = surface.across(surface(trials))
        before = _length(point)
        if across.any():
            point = trials[across.argmax()]
        if _length(point) < before * (1 - _TOLERANCE * width):
            continue
        crossing = _first_crossing(surface, point)
        point = point if crossing is None else crossing
        if _is_design_point(surface, point):
            return point, True
        if (width := width / 4) < _KINK_WIDTH / 100:
            break
    return point, _is_design_point(surface, point)


def _nearest_beyond_planes(points: Array, values: Array, slopes: Array) -> Array:
    """Lawson and Hanson's least distance problem. The origin, where the planes leave no such point."""
    from scipy.optimize import nnls

    sloping = slopes.any(axis=1)
    if sloping.any():
        planes = np.column_stack([-slopes, values - (slopes * points).sum(axis=1)])[sloping]
        system, last = _unit(planes).T, np.eye(planes.shape[1])[-1]
        residual = system @ nnls(system, last, maxiter=100 * len(points))[0] - last
        if residual[-1] < -1e-9:
            return np.asarray(-residual[:-1] / residual[-1])
    return np.zeros(points.shape[1])


def _first_crossing(surface: _Surface, towards: Array, tolerance: float = 1e-6) -> Array | None:
    """The first point across the surface on the ray to `towards`, or a little beyond it."""
    fractions = _ALONG_RAY
    for _ in range(12):
        across = surface.across(surface(np.outer(fractions, towards)))
        if not across.any():
            return None
        first = int(across.argmax())
        before, after = fractions[max(first - 1, 0)], fractions[first]
        if after - before <= tolerance * after:
            break
        fractions = np.linspace(before, after, 65)
    return np.asarray(after * towards)


def _is_design_point(surface: _Surface, point: Array) -> bool:
    """Whether the way to the point is straight downhill there or, on a kink, between the ways of its sides."""
    from scipy.optimize import nnls

    values, slopes = surface.with_slopes(point[None])
    # On a jump the margin is not near 0, and its slope says nothing of where the surface runs.
    if not abs(values[0]) < 1e-3 * _length(slopes[0]):
        return False
    if _length(_unit(point) + _unit(slopes[0])) < _MOST_MISALIGNED:
        return True
    around = point + _KINK_WIDTH * _directions(surface.variables)
    downhill = -_unit(surface.with_slopes(around)[1])
    return bool(nnls(downhill.T, _unit(point), maxiter=100 * len(around))[1] < _MOST_MISALIGNED)


@cache
def _directions(variables: int) -> Array:
    """Both ways along each axis, and along others that are scattered but always the same."""
    scattered = _unit(np.random.default_rng(0).standard_normal((_DIRECTIONS // 2, variables)))
    return np.concatenate([np.eye(variables), -np.eye(variables), scattered, -scattered])


def _length(vector: Array) -> float:
    return math.hypot(*vector)


def _unit(vectors: Array) -> Array:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1))


def _shares(direction: Array) -> tuple[float, ...]:
    return tuple((_unit(direction) ** 2).tolist())
