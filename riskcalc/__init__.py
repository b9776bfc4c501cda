"""Risk analysis of dams and breakwaters, and the ranking of measures that reduce it.

A study is the whole input of a calculation, and a calculation is a pure function of it:

    study = load_study("dam.yaml")
    result = assess(study.variant("2050", ["PRE"]))
"""

from riskcalc.assessment import assess
from riskcalc.coastal.results import BreakwaterResult
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.dam import DamStudy
from riskcalc.distributions import Sampling
from riskcalc.errors import Problem, StudyError
from riskcalc.files import dump_study, load_study
from riskcalc.guideline import GUIDELINES, USBR_2011, Guideline
from riskcalc.hydrographs import route_hydrographs
from riskcalc.model import METHOD_VERSION, METHOD_VERSIONS
from riskcalc.parsing import check_draft, parse_breakwater, parse_dam, parse_plan, parse_study
from riskcalc.parts import DAM_FAMILY
from riskcalc.plan import PlanStudy
from riskcalc.results import DamResult, PlanResult, UncertaintyResult
from riskcalc.sequence import compare_indicators, solve_plan
from riskcalc.uncertain_inputs import is_uncertain, uncertainty_fingerprint
from riskcalc.uncertainty import sample_risk

__all__ = [
    "DAM_FAMILY",
    "GUIDELINES",
    "METHOD_VERSION",
    "METHOD_VERSIONS",
    "USBR_2011",
    "BreakwaterResult",
    "BreakwaterStudy",
    "DamResult",
    "DamStudy",
    "Guideline",
    "PlanResult",
    "PlanStudy",
    "Problem",
    "Sampling",
    "StudyError",
    "UncertaintyResult",
    "assess",
    "check_draft",
    "compare_indicators",
    "dump_study",
    "is_uncertain",
    "load_study",
    "parse_breakwater",
    "parse_dam",
    "parse_plan",
    "parse_study",
    "route_hydrographs",
    "sample_risk",
    "solve_plan",
    "uncertainty_fingerprint",
]
