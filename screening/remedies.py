"""What would move a dam to the next better class."""

import math
from typing import NamedTuple, cast

from screening.classes import ScreeningClass
from screening.inputs import Inputs
from screening.result import Policy, credited_capacity_m3s, screen


class Remedies(NamedTuple):
    """Thresholds: anything more than one of them, on its own, reaches `target`."""

    target: ScreeningClass
    extra_freeboard_volume_hm3: float
    extra_ungated_capacity_m3s: float
    gate_reliability: float | None  # of every gate; None where there are none, or perfect ones would not do


def find_remedies(inputs: Inputs, policy: Policy | None = None) -> Remedies | None:
    """None for a dam in the lowest class, or with no class."""
    policy = policy or Policy()
    found = screen(inputs, policy)
    if found.screening_class in (None, ScreeningClass.A):
        return None
    in_c = found.screening_class is ScreeningClass.C
    _, alpha, t1, t2, scale = policy.coefficients
    needed_r2 = math.pow(scale / (found.limits.c_from if in_c else found.limits.a_below), 1 / t1) - t2

    # A dam in B or C has every input.
    freeboard_hm3, capacity_m3s, volume_hm3, peak_m3s = cast(
        tuple[float, ...],
        (
            inputs.freeboard_volume_hm3,
            credited_capacity_m3s(inputs),
            inputs.flood_volume_hm3,
            inputs.flood_peak_m3s,
        ),
    )
    needed_hm3 = volume_hm3 * math.sqrt(max(0.0, needed_r2 - alpha * (capacity_m3s / peak_m3s) ** 2))
    needed_m3s = peak_m3s * math.sqrt(max(0.0, needed_r2 - (freeboard_hm3 / volume_hm3) ** 2) / alpha)
    return Remedies(
        ScreeningClass.B if in_c else ScreeningClass.A,
        max(0.0, needed_hm3 - freeboard_hm3),
        max(0.0, needed_m3s - capacity_m3s),
        _reliability_for(inputs, needed_m3s),
    )


def _reliability_for(inputs: Inputs, needed_m3s: float) -> float | None:
    def is_enough(reliability: float) -> bool:
        gates = tuple(
            spillway._replace(gate_reliability=max(reliability, spillway.gate_reliability))
            for spillway in inputs.gated_spillways or ()
        )
        return (credited_capacity_m3s(inputs._replace(gated_spillways=gates)) or 0.0) > needed_m3s

    if not inputs.gated_spillways or not is_enough(1.0):
        return None
    low, high = 0.0, 1.0
    for _ in range(50):  # spillways with different numbers of gates leave no closed form
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
