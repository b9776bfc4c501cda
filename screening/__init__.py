"""Overtopping screening after Fluixá Sanmartín (2012): it ranks dams for study and is no risk assessment."""

from screening.calibration import (
    Calibration,
    Sample,
    Scores,
    calibrate,
    routed_overtopping_probability,
    sample_of,
)
from screening.classes import Basis, ClassLimits, ScreeningClass, class_limits
from screening.estimate import PUBLISHED, Coefficients, fluixa_overtopping_probability
from screening.flood_rules import PowerLaw, fit_power_law
from screening.inputs import (
    Assumption,
    DamFacts,
    FloodRule,
    GatedSpillway,
    Inputs,
    facts_from_study,
    resolve_inputs,
)
from screening.remedies import Remedies, find_remedies
from screening.result import METHOD_VERSION, Caution, Policy, Screening, Status, screen

__all__ = [
    "METHOD_VERSION",
    "PUBLISHED",
    "Assumption",
    "Basis",
    "Calibration",
    "Caution",
    "ClassLimits",
    "Coefficients",
    "DamFacts",
    "FloodRule",
    "GatedSpillway",
    "Inputs",
    "Policy",
    "PowerLaw",
    "Remedies",
    "Sample",
    "Scores",
    "Screening",
    "ScreeningClass",
    "Status",
    "calibrate",
    "class_limits",
    "facts_from_study",
    "find_remedies",
    "fit_power_law",
    "fluixa_overtopping_probability",
    "resolve_inputs",
    "routed_overtopping_probability",
    "sample_of",
    "screen",
]
