"""Overtopping screening after Fluixá Sanmartín (2012): it ranks dams for study and is no risk assessment."""

from screening.classes import Basis, ClassLimits, ScreeningClass, class_limits
from screening.estimate import PUBLISHED, Coefficients, fluixa_overtopping_probability
from screening.inputs import (
    Assumption,
    DamFacts,
    FloodRule,
    GatedSpillway,
    Inputs,
    facts_from_study,
    resolve_inputs,
)
from screening.result import METHOD_VERSION, Caution, Policy, Screening, Status, screen

__all__ = [
    "METHOD_VERSION",
    "PUBLISHED",
    "Assumption",
    "Basis",
    "Caution",
    "ClassLimits",
    "Coefficients",
    "DamFacts",
    "FloodRule",
    "GatedSpillway",
    "Inputs",
    "Policy",
    "Screening",
    "ScreeningClass",
    "Status",
    "class_limits",
    "facts_from_study",
    "fluixa_overtopping_probability",
    "resolve_inputs",
    "screen",
]
