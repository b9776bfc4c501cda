"""One dam's screening: its status, estimate, class and the reasons to doubt that class."""

from enum import StrEnum
from typing import NamedTuple

from screening.classes import Basis, ClassLimits, ScreeningClass, class_limits
from screening.estimate import (
    PUBLISHED,
    Coefficients,
    fluixa_gated_capacity,
    fluixa_overtopping_probability,
)
from screening.inputs import Inputs

METHOD_VERSION = "2"
TOLERABLE_LIVES_PER_YEAR = 1e-3


class Status(StrEnum):
    COMPLETE = "complete"  # every input is given
    ESTIMATED = "estimated"  # some come from a rule or a stand-in
    BOUNDED = "bounded"  # part of the formula is unknown, so the estimate is an upper bound
    INSUFFICIENT = "insufficient"  # no number


class Policy(NamedTuple):
    """An inventory's choices."""

    basis: Basis = Basis.COMPLETE
    tolerable_probability: float = 1e-4
    coefficients: Coefficients = PUBLISHED


class Caution(NamedTuple):
    """A fair second reading that gives a worse class (None where a bound would no longer give any)."""

    reason: str  # "life_loss" or "gates"
    screening_class: ScreeningClass | None


class Screening(NamedTuple):
    status: Status
    probability: float | None
    screening_class: ScreeningClass | None
    limits: ClassLimits
    missing: tuple[str, ...]
    cautions: tuple[Caution, ...]


def screen(inputs: Inputs, policy: Policy | None = None) -> Screening:
    policy = policy or Policy()
    limits = class_limits(inputs.dam_type, policy.basis, policy.tolerable_probability)
    missing = _missing(inputs)
    storage_ratio = ratio(inputs.freeboard_volume_hm3, inputs.flood_volume_hm3)
    capacity_ratio = ratio(credited_capacity_m3s(inputs), inputs.flood_peak_m3s)
    if storage_ratio is None and capacity_ratio is None:
        return Screening(Status.INSUFFICIENT, None, None, limits, missing, ())

    def estimate(capacity_ratio: float | None) -> float:
        # Leaving a term out can only raise the estimate, which is what makes it a bound.
        return fluixa_overtopping_probability(
            storage_ratio or 0.0, capacity_ratio or 0.0, policy.coefficients
        )

    def classify(probability: float, limits: ClassLimits) -> ScreeningClass | None:
        found = limits.classify(probability)
        return None if missing and found is not ScreeningClass.A else found

    probability = estimate(capacity_ratio)
    screening_class = classify(probability, limits)

    # Both readings are at least as severe as the main one, so a different class is a worse class.
    readings = []
    if inputs.lives_lost_on_failure:
        stricter = min(policy.tolerable_probability, TOLERABLE_LIVES_PER_YEAR / inputs.lives_lost_on_failure)
        stricter_limits = class_limits(inputs.dam_type, policy.basis, stricter)
        readings.append(Caution("life_loss", classify(probability, stricter_limits)))
    if inputs.gated_spillways:
        mean_m3s = (inputs.ungated_capacity_m3s or 0.0) + sum(
            spillway.capacity_m3s * spillway.gate_reliability for spillway in inputs.gated_spillways
        )
        readings.append(Caution("gates", classify(estimate(ratio(mean_m3s, inputs.flood_peak_m3s)), limits)))
    cautions = tuple(reading for reading in readings if reading.screening_class != screening_class)

    status = Status.BOUNDED if missing else Status.ESTIMATED if inputs.assumptions else Status.COMPLETE
    return Screening(status, probability, screening_class, limits, missing, cautions)


def credited_capacity_m3s(inputs: Inputs) -> float | None:
    """The spillways that are known. With one kind unknown this is the least that the dam can have."""
    if inputs.ungated_capacity_m3s is None and inputs.gated_spillways is None:
        return None
    known_m3s = (inputs.ungated_capacity_m3s or 0.0) + sum(
        fluixa_gated_capacity(*spillway) for spillway in inputs.gated_spillways or ()
    )
    one_kind_unknown = inputs.ungated_capacity_m3s is None or inputs.gated_spillways is None
    return None if one_kind_unknown and known_m3s == 0 else known_m3s


def ratio(available: float | None, needed: float | None) -> float | None:
    return None if available is None or needed is None else available / needed


def _missing(inputs: Inputs) -> tuple[str, ...]:
    values = {
        "freeboard_volume_hm3": inputs.freeboard_volume_hm3,
        "flood_volume_hm3": inputs.flood_volume_hm3,
        "ungated_capacity_m3s": inputs.ungated_capacity_m3s,
        "gated_capacity_m3s": inputs.gated_spillways,
        "flood_peak_m3s": inputs.flood_peak_m3s,
    }
    return tuple(name for name, value in values.items() if value is None)
