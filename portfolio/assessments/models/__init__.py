from portfolio.assessments.models.calibrations import Calibration
from portfolio.assessments.models.comparisons import Comparison
from portfolio.assessments.models.heavy import HeavyStudy
from portfolio.assessments.models.outside import OutsideStudy
from portfolio.assessments.models.plans import (
    JustificationScale,
    Plan,
    PlanConstraint,
    PlanMember,
    PlanStage,
    RequiredTolerable,
    TabulatedMeasure,
    TabulatedOutcome,
)
from portfolio.assessments.models.previews import SchemePreview
from portfolio.assessments.models.priorities import (
    AdoptedScheme,
    CurrentPriority,
    PeerComparison,
    PriorityResult,
    PriorityScheme,
)
from portfolio.assessments.models.projections import CurrentProjections, ProjectionMark
from portfolio.assessments.models.results import (
    Assessment,
    CurrentAssessment,
    CurrentScreening,
    ScreeningResult,
)
from portfolio.assessments.models.runs import CalendarDay, ClassChange, ScreeningRun
from portfolio.assessments.models.sequences import (
    Adoption,
    CachedOutcome,
    CurrentSequence,
    IndicatorCurves,
    PlanMark,
    PlanPart,
    PlanResult,
    StudyPart,
)
from portfolio.assessments.models.study_costs import StudyCosts
from portfolio.assessments.models.uncertainty import UncertaintyAnalysis, UncertaintyRequest

__all__ = [
    "AdoptedScheme",
    "Adoption",
    "Assessment",
    "CachedOutcome",
    "CalendarDay",
    "Calibration",
    "ClassChange",
    "Comparison",
    "CurrentAssessment",
    "CurrentPriority",
    "CurrentProjections",
    "CurrentScreening",
    "CurrentSequence",
    "HeavyStudy",
    "IndicatorCurves",
    "JustificationScale",
    "OutsideStudy",
    "PeerComparison",
    "Plan",
    "PlanConstraint",
    "PlanMark",
    "PlanMember",
    "PlanPart",
    "PlanResult",
    "PlanStage",
    "PriorityResult",
    "PriorityScheme",
    "ProjectionMark",
    "RequiredTolerable",
    "SchemePreview",
    "ScreeningResult",
    "ScreeningRun",
    "StudyCosts",
    "StudyPart",
    "TabulatedMeasure",
    "TabulatedOutcome",
    "UncertaintyAnalysis",
    "UncertaintyRequest",
]
