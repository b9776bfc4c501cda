"""Classes of priority for an overtopping study, and the limits between them."""

import math
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from riskcalc import DAM_FAMILY


class ScreeningClass(StrEnum):
    """These letters run opposite to Spain's hazard categories, so never show one on its own."""

    A = "A"  # low priority
    B = "B"  # look closer
    C = "C"  # a detailed study is needed


class Basis(StrEnum):
    """Which of the source's two sets of risk models the limits come from."""

    COMPLETE = "complete"
    SIMPLIFIED = "simplified"


# Fluixá Sanmartín (2012): about 85% of the sample fails with a probability between p**lower and p**upper.
BOUND_EXPONENTS: dict[tuple[Basis, str], tuple[float, float]] = {  # (upper, lower)
    (Basis.COMPLETE, "gravity"): (1.15, 2.2),
    (Basis.COMPLETE, "arch"): (1.3, 3.0),
    (Basis.COMPLETE, "weir"): (1.35, 3.1),
    (Basis.SIMPLIFIED, "gravity"): (0.97, 1.7),
    (Basis.SIMPLIFIED, "arch"): (1.25, 2.6),
    (Basis.SIMPLIFIED, "weir"): (1.2, 1.75),
}
# No limits are published for embankments. We take overtopping as failure, and the estimate as this good.
EMBANKMENT_ERROR_FACTOR = 10.0


class ClassLimits(NamedTuple):
    a_below: float
    c_from: float
    calibrated: bool

    def classify(self, probability: float) -> ScreeningClass:
        if probability < self.a_below:
            return ScreeningClass.A
        return ScreeningClass.B if probability < self.c_from else ScreeningClass.C


@lru_cache
def class_limits(
    dam_type: str, basis: Basis = Basis.COMPLETE, tolerable_probability: float = 1e-4
) -> ClassLimits:
    """The estimates at which the bounds on failure probability meet the tolerable one."""
    if dam_type not in DAM_FAMILY:
        raise ValueError(f"dam_type must be one of {', '.join(DAM_FAMILY)}, not {dam_type!r}.")
    if not 0 < tolerable_probability < 1:
        raise ValueError(f"tolerable_probability must lie between 0 and 1, not {tolerable_probability}.")
    family = DAM_FAMILY[dam_type]
    if family == "embankment":
        return ClassLimits(
            tolerable_probability / EMBANKMENT_ERROR_FACTOR,
            min(1.0, tolerable_probability * EMBANKMENT_ERROR_FACTOR),
            calibrated=False,
        )
    upper, lower = BOUND_EXPONENTS[Basis(basis), family]
    return ClassLimits(
        math.pow(tolerable_probability, 1 / upper),
        math.pow(tolerable_probability, 1 / lower),
        calibrated=True,
    )
