"""Risk analysis of dams, and the ranking of measures that reduce it.

A study is the whole input of a calculation, and a calculation is a pure function of it:

    study = load_study("dam.yaml")
    result = assess(study.variant("2050", ["PRE"]))
"""

from riskcalc.assessment import assess
from riskcalc.dam import DamStudy
from riskcalc.errors import Problem, StudyError
from riskcalc.files import dump_study, load_study
from riskcalc.guideline import USBR_2011, Guideline
from riskcalc.model import METHOD_VERSION
from riskcalc.parsing import check_draft, parse_dam, parse_plan, parse_study
from riskcalc.parts import DAM_FAMILY
from riskcalc.plan import PlanStudy
from riskcalc.results import DamResult, PlanResult
from riskcalc.sequence import solve_plan

__all__ = [
    "DAM_FAMILY",
    "METHOD_VERSION",
    "USBR_2011",
    "DamResult",
    "DamStudy",
    "Guideline",
    "PlanResult",
    "PlanStudy",
    "Problem",
    "StudyError",
    "assess",
    "check_draft",
    "dump_study",
    "load_study",
    "parse_dam",
    "parse_plan",
    "parse_study",
    "solve_plan",
]
