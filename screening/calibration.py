"""Refitting the estimate's coefficients to routed overtopping probabilities."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import riskcalc
from screening.estimate import PUBLISHED, Coefficients
from screening.inputs import Inputs
from screening.result import credited_capacity_m3s, ratio

Array = NDArray[np.float64]

FEWEST_DAMS = 8  # for three coefficients, with one dam left out
_LOG_BOUNDS = np.log(
    [[1e-3, 0.1, 1e-5], [1e2, 50.0, 10.0]]
)  # alpha, t1, t2; a fit that ends on one has failed


class Sample(NamedTuple):
    storage_ratio: float
    capacity_ratio: float
    routed_probability: float


class Scores(NamedTuple):
    """Of natural logarithms: an RMSE of 1 is a factor of e."""

    rmse: float
    pearson_r: float
    nash_sutcliffe: float


class Calibration(NamedTuple):
    coefficients: Coefficients
    dams: int
    in_sample: Scores
    leave_one_out: Scores
    published: Scores  # of the published coefficients, on the same dams


def sample_of(inputs: Inputs, routed_probability: float) -> Sample:
    storage = ratio(inputs.freeboard_volume_hm3, inputs.flood_volume_hm3)
    capacity = ratio(credited_capacity_m3s(inputs), inputs.flood_peak_m3s)
    if storage is None or capacity is None:
        raise ValueError("A calibration needs every screening input.")
    return Sample(storage, capacity, routed_probability)


def routed_overtopping_probability(study: riskcalc.DamStudy) -> float:
    """What the estimate stands for: every flood to 100,000 years, from normal level, through spillways only."""
    spillways = tuple(outlet for outlet in study.outlets if outlet.design_flow_m3s is not None)
    rarest = max(study.max_return_period_years, 100_000.0)
    bare = study.adjusted().replace(outlets=spillways, pool_levels=(), max_return_period_years=rarest)
    return riskcalc.assess(bare).overtopping_probability


def calibrate(samples: Iterable[Sample], name: str = "Refitted") -> Calibration:
    """Fit `ln p = -t1 * ln((r2 + t2) / t2)` by least squares to the dams whose routed probability is above 0.

    Raises ValueError, with the reason, where these dams do not determine the coefficients.
    """
    table = np.array([sample for sample in samples if sample.routed_probability != 0]).reshape(-1, 3)
    if not (np.isfinite(table).all() and (table >= 0).all() and (table[:, 2] <= 1).all()):
        raise ValueError("Ratios must be finite and not negative, and probabilities between 0 and 1.")
    if len(table) < FEWEST_DAMS:
        raise ValueError(
            f"A fit needs at least {FEWEST_DAMS} dams that overtop when routed, and there are {len(table)}."
        )
    squares, observed = table[:, :2] ** 2, np.log(table[:, 2])
    published = np.log([PUBLISHED.alpha, PUBLISHED.t1, PUBLISHED.t2])
    best = _fit(squares, observed, published)
    if np.ptp(observed) == 0 or not _is_determined(best, squares):
        raise ValueError("These dams do not determine the coefficients: they are too few or too alike.")

    others = ~np.eye(len(table), dtype=bool)
    unseen = np.concatenate(
        [_predict(_fit(squares[kept], observed[kept], best), squares[~kept]) for kept in others]
    )
    alpha, t1, t2 = (float(value) for value in np.exp(best))
    as_printed = np.log(PUBLISHED.scale / PUBLISHED.t2**PUBLISHED.t1)  # its scale is rounded
    return Calibration(
        Coefficients(name, alpha, t1, t2, t2**t1),
        len(table),
        _scores(_predict(best, squares), observed),
        _scores(unseen, observed),
        _scores(_predict(published, squares) + as_printed, observed),
    )


def _predict(log_coefficients: Array, squares: Array) -> Array:
    alpha, t1, t2 = np.exp(log_coefficients)
    predicted: Array = -t1 * np.log1p((squares[:, 0] + alpha * squares[:, 1]) / t2)
    return predicted


def _is_determined(log_coefficients: Array, squares: Array) -> bool:
    """Not if the fit ran into a bound, or if some other coefficients would give these dams the same values."""
    here = _predict(log_coefficients, squares)
    slopes = np.array([_predict(log_coefficients + step, squares) - here for step in 1e-6 * np.eye(3)])
    return not np.isclose(log_coefficients, _LOG_BOUNDS, atol=0.01).any() and bool(
        np.linalg.cond(slopes) < 1e4
    )


def _fit(squares: Array, observed: Array, start: Array) -> Array:
    from scipy.optimize import least_squares  # slow to import, and screening itself never needs it

    fitted: Array = least_squares(
        lambda logs: _predict(logs, squares) - observed, start, bounds=_LOG_BOUNDS
    ).x
    return fitted


def _scores(predicted: Array, observed: Array) -> Scores:
    mean_square = float(np.mean((predicted - observed) ** 2))
    return Scores(
        mean_square**0.5,
        float(np.corrcoef(predicted, observed)[0, 1]),
        1 - mean_square / float(np.var(observed)),
    )
