"""Routing beside scipy's solve_ivp and SWMM, in CPU time: `python -m tests.benchmarks.routing`.

Every solver routes the same floods, from 200 to 100,000 years, and must put each peak within 1 mm.
"""

import importlib.util
import sys
import time
from functools import partial

import numpy as np

import riskcalc
from riskcalc import branches, hydrographs, routing
from riskcalc.routing import Reservoir
from tests.benchmarks.support.targets import check
from tests.verification import peers
from tests.verification.comparison import ROOT

FLOODS = 96  # about what an assessment first routes from each starting level
ROUNDS = 5
STEP_SHARES = (np.inf, 0.5, 0.2)  # of the time to the peak
WITHIN_M = 0.001
TIMES_FASTER = 500
ASSESSMENT_FLOODS = 20


def fastest_s(jobs):
    """The least CPU time of each job. They take turns, so that a busy spell falls on all alike."""
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            start, runs = time.process_time(), 0
            while (spent := time.process_time() - start) < 0.05 or not runs:
                job()
                runs += 1
            best[name] = min(best[name], spent / runs)
    return best


def loosest_tolerance(equation, floods, true_m, method, step_share):
    for tolerance in 10 ** np.arange(-1, -10, -0.5):
        peaks_m = (equation.peak_level_m(*flood, method, tolerance, step_share) for flood in floods)
        if all(abs(peak_m - level_m) <= WITHIN_M for peak_m, level_m in zip(peaks_m, true_m, strict=True)):
            return tolerance
    raise SystemExit(f"{method} never came within 1 mm.")


def best_settings(equation, floods, true_m, method):
    """A cap on the step may let a looser tolerance do, so the quickest of several caps is taken."""
    settings = [(loosest_tolerance(equation, floods, true_m, method, share), share) for share in STEP_SHARES]
    seconds = fastest_s({each: partial(solve_all, equation, floods[::8], method, *each) for each in settings})
    return min(seconds, key=seconds.get)


def solve_all(equation, floods, *settings):
    return [equation.peak_level_m(*flood, *settings) for flood in floods]


def swmm_s(study, floods, true_m):
    """Time for one flood, at the longest step that is within 1 mm. Writing the input file is not counted."""
    for step_s in (600, 300, 120, 60, 30, 10, 5, 2, 1):
        spent_s, worst_m = 0.0, 0.0
        for flood, level_m in zip(floods, true_m, strict=True):
            with peers.swmm_model(study, *flood, step_s) as path:
                start = time.process_time()
                worst_m = max(worst_m, abs(peers.swmm_peak_level_m(path) - level_m))
                spent_s += time.process_time() - start
        if worst_m <= WITHIN_M:
            break
    return spent_s / len(floods), step_s, worst_m


def assess_afresh(study):
    branches._cache = branches._SeriesCache()
    hydrographs._routed_peaks.cache_clear()
    routing.shape_of.cache_clear()
    riskcalc.assess(study)


def measure(name):
    """Prints one dam's figures, and returns whether they meet the targets."""
    study = riskcalc.load_study(ROOT / "examples" / f"{name}.yaml")
    peaks, volumes = np.array(
        [study.flood_at(years) for years in np.geomspace(200, 100_000, FLOODS)]
    ).T.copy()
    floods = [peers.hydrograph(study, *flood) for flood in zip(peaks, volumes, strict=True)]
    equation = peers.Equation(study)
    true_m = np.array([equation.peak_level_m(*flood, "LSODA", 1e-11) for flood in floods])
    build = partial(Reservoir.of, study, [outlet.units for outlet in study.outlets], peaks.max())
    reservoir, starts_m = build(), np.full(FLOODS, study.normal_level_m)
    error_m = np.abs(reservoir.route(starts_m, peaks, volumes).max_level_m - true_m).max()

    settings = {method: best_settings(equation, floods, true_m, method) for method in ("RK45", "LSODA")}
    jobs = {method: partial(solve_all, equation, floods, method, *best) for method, best in settings.items()}
    jobs["ours"] = lambda: reservoir.route(starts_m, peaks, volumes)
    jobs["with table"] = lambda: build().route(starts_m, peaks, volumes)
    jobs["assessment"] = partial(assess_afresh, study)
    seconds = fastest_s(jobs)
    each_s = {job: spent_s / FLOODS for job, spent_s in seconds.items()}
    scipy_s = min(each_s[method] for method in settings)

    print(f"{name}: {FLOODS} floods")
    print(f"  riskcalc {each_s['ours'] * 1e6:10.2f} us a flood")
    for method, (tolerance, _) in settings.items():
        print(f"  {method:8} {each_s[method] * 1e6:10.0f} us a flood at a tolerance of {tolerance:.0e}")
    if (
        importlib.util.find_spec("pyswmm") and equation.free
    ):  # its steps chatter where gates alone hold the pool
        spent_s, step_s, worst_m = swmm_s(study, floods[::19], true_m[::19])
        print(
            f"  pyswmm   {spent_s * 1e6:10.0f} us a flood at a step of {step_s} s, within {worst_m * 1000:.2f} mm"
        )
    faster, worth = scipy_s / each_s["ours"], seconds["assessment"] / scipy_s
    print(f"  {scipy_s / each_s['with table']:.0f} times faster if these floods alone pay for the table")
    print(f"  whole assessment, nothing cached: {seconds['assessment'] * 1000:.1f} ms, or {worth:.1f} floods")
    checks = [
        ("largest error, mm", f"{error_m * 1000:.2f}", f"at most {WITHIN_M * 1000:g}", error_m <= WITHIN_M),
        ("times faster than solve_ivp", f"{faster:.0f}", f"at least {TIMES_FASTER}", faster >= TIMES_FASTER),
    ]
    if name == "gated-dam":
        most = ASSESSMENT_FLOODS
        checks.append(("an assessment, in floods", f"{worth:.1f}", f"under {most}", worth < most))
    held = [check(f"{name}, {what}", *rest) for what, *rest in checks]
    return all(held)


if __name__ == "__main__":
    met = [
        measure(name)
        for name in sys.argv[1:] or ("badajoz-gravity-dam", "caceres-embankment-dam", "gated-dam")
    ]
    sys.exit(0 if all(met) else 1)
