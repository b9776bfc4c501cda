"""FORM on otbenchmark's limit states, beside their published probabilities and OpenTURNS's FORM."""

import json
import math

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

from riskcalc.form import solve_form
from tests.support.public import find_public
from tests.verification.comparison import Comparison

NEARLY_PLANE = ("R-S", "Axial stressed beam", "RP8", "RP14", "RP38", "RP107")
# The distance to the nearest failure, by algebra. RP54's twenty exponentials are equal there.
NEAREST = {
    "RP22": 2.5,
    "RP24": 2.5 / (0.2357 * 3 * math.sqrt(2)),
    "RP31": 2,
    "RP33": 3,
    "RP54": -math.sqrt(20) * float(ndtri(-math.expm1(-8.951 / 20))),
    "RP75": math.sqrt(6),
    "RP111": 5,
}
NOT_PLANE = (
    "The surface is far from a plane, or fails in several places. FORM's probability is then no estimate. "
    "Nothing nearer than its design point fails, so the published probability sets how far off that can be."
)


def comparisons():
    if not (path := find_public("reliability/limit-states.json")):
        return []
    return [row for case in json.loads(path.read_text()) for row in _rows(case)]


def _rows(case):
    name, margins, size = case["name"], _limit_state(case), len(case["variables"])
    ours = solve_form(margins, size).reliability_index
    published = -float(ndtri(case["pf_published"]))
    heading = "FORM: the index of the published probability (otbenchmark)"
    if name in NEARLY_PLANE:
        yield Comparison(heading, name, published, ours, 0.02)
        theirs = openturns_form(margins, size).getHasoferReliabilityIndex()
        yield Comparison("FORM: the reliability index (OpenTURNS)", name, theirs, ours, 1e-3)
    else:
        furthest = math.sqrt(stats.chi2.isf(case["pf_published"], size))
        yield Comparison(heading, name, published, ours, (0, furthest), note=NOT_PLANE)
    if name in NEAREST:
        yield Comparison(
            "FORM: the distance to the nearest failure (algebra)", name, NEAREST[name], ours, 1e-3
        )


def openturns_form(margins, size):
    """OpenTURNS's FORM on a limit state of standard normal variables."""
    import openturns as ot

    function = ot.PythonFunction(size, 1, func_sample=lambda points: margins(np.array(points))[:, None])
    return openturns_design_point(function, ot.Normal(size), [0.0] * size)


def openturns_design_point(function, inputs, start):
    import openturns as ot

    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(inputs)), ot.Less(), 0.0)
    solver = ot.AbdoRackwitz()
    solver.setMaximumIterationNumber(1000)
    solver.setMaximumCallsNumber(100_000)
    solver.setStartingPoint(start)
    analysis = ot.FORM(solver, event)
    analysis.run()
    return analysis.getResult()


def _limit_state(case):
    formula = compile(case["g"].replace("^", "**"), case["name"], "eval")
    names = {
        "__builtins__": {},
        "pi": math.pi,
        "sqrt": np.sqrt,
        "sin": np.sin,
        "abs": np.abs,
        "min": np.minimum,
    }
    laws = {variable["name"]: _from_normal(**variable) for variable in case["variables"]}

    def margins(points):
        values = {name: law(column) for (name, law), column in zip(laws.items(), points.T, strict=True)}
        return eval(formula, names, values) - case["fails_when_g_below"]

    return margins


def _from_normal(name, dist, mean, sd):
    width, scale = math.sqrt(math.log1p((sd / mean) ** 2)) if mean else 0, sd * math.sqrt(6) / math.pi
    return {
        "Normal": lambda u: mean + sd * u,
        "LogNormal": lambda u: mean * np.exp(width * u - width**2 / 2),
        "Uniform": lambda u: mean + sd * math.sqrt(12) * (ndtr(u) - 0.5),
        "GumbelMax": lambda u: mean - scale * (np.euler_gamma + np.log(-stats.norm.logcdf(u))),
        "Exponential": lambda u: -mean * stats.norm.logsf(u),
    }[dist]
