"""How long a dam takes to solve, told from its study alone.

The figures are processor time on one core of an AMD EPYC, and are good to a factor of about three. They
choose a queue or the length of a turn, and never refuse a study.
"""

import numpy as np

from riskcalc.branches import Pool
from riskcalc.consequences import LIFE_METHODS
from riskcalc.dam import FULL_RETURN_PERIOD_YEARS, DamStudy
from riskcalc.event_tree import values_per_branch
from riskcalc.gates import gate_state_chances

_SECONDS_FOR_ANY = 0.005
_SECONDS_A_FLOOD = 2e-7
_SECONDS_A_VALUE = 1.2e-8
_SECONDS_A_SLIDING_STEP = 0.02
# Branches along the return periods: at the least, for each point of a curve, and at the most.
_SERIES = {"flood": (150, 10, 6000), "earthquake": (370, 6, 24_000), "normal": (1, 0, 1)}
_POINTS_OF_A_DERIVED_CURVE = 24


def seconds_to_solve(study: DamStudy) -> float:
    study = study.adjusted()
    pools = len(Pool.of(study).levels_m)
    passes = 1 + len(LIFE_METHODS) / 4 * bool(study.consequences.receptors)
    seconds = 0.0
    for loading in {"flood", *(mode.loading for mode in study.failure_modes)}:
        branches = pools * _branches_in_a_series(study, loading)
        if loading == "flood":
            branches *= int(np.count_nonzero(gate_state_chances(study)))
            seconds += branches * _SECONDS_A_FLOOD
        seconds += branches * values_per_branch(study, loading) * _SECONDS_A_VALUE * passes
    if study.max_return_period_years < FULL_RETURN_PERIOD_YEARS:
        seconds *= 2
    sliding = sum(bool(step.sliding) for mode in study.failure_modes for step in mode.steps)
    return _SECONDS_FOR_ANY + seconds + sliding * _SECONDS_A_SLIDING_STEP


def _branches_in_a_series(study: DamStudy, loading: str) -> int:
    steps = [step for mode in study.failure_modes if mode.loading == loading for step in mode.steps]
    points = {row[0] for step in steps for row in step.curve or step.grid or step.uncertain_curve or ()}
    derived = sum(bool(step.sliding or step.experts) for step in steps)
    least, each, most = _SERIES[loading]
    return min(least + each * (len(points) + derived * _POINTS_OF_A_DERIVED_CURVE), most)
