from portfolio.assessments.models.calibrations import Calibration
from portfolio.assessments.models.plans import (
    CachedOutcome,
    CurrentSequence,
    Plan,
    PlanMark,
    PlanMember,
    PlanResult,
    PlanStage,
    TabulatedMeasure,
    TabulatedOutcome,
)
from portfolio.assessments.models.results import (
    Assessment,
    CurrentAssessment,
    CurrentScreening,
    ScreeningResult,
)
from portfolio.assessments.models.runs import ClassChange, ScreeningRun
from portfolio.assessments.models.uncertainty import UncertaintyAnalysis, UncertaintyRequest

__all__ = [
    "Assessment",
    "CachedOutcome",
    "Calibration",
    "ClassChange",
    "CurrentAssessment",
    "CurrentScreening",
    "CurrentSequence",
    "Plan",
    "PlanMark",
    "PlanMember",
    "PlanResult",
    "PlanStage",
    "ScreeningResult",
    "ScreeningRun",
    "TabulatedMeasure",
    "TabulatedOutcome",
    "UncertaintyAnalysis",
    "UncertaintyRequest",
]
