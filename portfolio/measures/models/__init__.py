"""Measures, scenarios and adjustments. Each is a list of changes to a structure's data."""

from portfolio.measures.models.adjustments import Adjustment
from portfolio.measures.models.changes import ARGUMENT_FIELDS, CHANGE_KINDS, Change, ChangeKind
from portfolio.measures.models.findings import FindingTie
from portfolio.measures.models.measures import (
    Completion,
    ConstraintKind,
    Costs,
    Measure,
    MeasureConstraint,
    MeasureStatus,
)
from portfolio.measures.models.scenarios import PRESENT, Scenario

__all__ = [
    "ARGUMENT_FIELDS",
    "CHANGE_KINDS",
    "PRESENT",
    "Adjustment",
    "Change",
    "ChangeKind",
    "Completion",
    "ConstraintKind",
    "Costs",
    "FindingTie",
    "Measure",
    "MeasureConstraint",
    "MeasureStatus",
    "Scenario",
]
