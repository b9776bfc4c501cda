"""1,000 samples of uncertainty beside whole assessments of the same dam, in CPU time.

    python -m tests.benchmarks.uncertainty [--profile]

The target is less than 20 assessments' time for samples that leave the hydraulics alone. Both sides start
with no routing cached. The last column holds both against a dam whose floods are already routed.
"""

import cProfile
import pstats
import sys
import time
from pathlib import Path

from riskcalc import assess, branches, hydrographs, load_study, parse_dam, sample_risk
from tests.benchmarks.support.targets import check

EXAMPLES = Path(__file__).parents[2] / "examples"
TARGET = 20
ROUNDS = 9


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def gated_dam(*, steps, logarithmic=False):
    """The gated dam with uncertain gates and losses and, if asked, with uncertain constants and curves too."""
    document = load_study(EXAMPLES / "gated-dam.yaml").document()
    document["outlets"][0]["reliability"] = {"distribution": "beta", "mean": 0.85, "sd": 0.06}
    document["consequences"] |= {"lives_factor": lognormal(1, 0.5), "damage_factor": lognormal(1, 0.3)}
    for step in (step for mode in document["failure_modes"] for step in mode["steps"] if steps):
        if "probability" in step:
            step["probability"] = lognormal(step["probability"], 0.6)
        elif "curve" in step:
            step["uncertain_curve"] = [[x, p / 3, p, min(p * 2, 1)] for x, p in step.pop("curve")]
            step["logarithmic"] = logarithmic
    return parse_dam(document)


def forget_routing():
    branches._cache = branches._SeriesCache()
    hydrographs._routed_peaks.cache_clear()


def best_times(study):
    """The least CPU time of each, taking turns: an assessment and the samples, unrouted and then routed."""
    best = [float("inf")] * 4
    for _ in range(ROUNDS):
        for index, (work, routed) in enumerate((w, r) for r in (False, True) for w in (assess, sample_risk)):
            if not routed:
                forget_routing()
            start = time.process_time()
            work(study)
            best[index] = min(best[index], time.process_time() - start)
    return best


def main():
    full_model = load_study(EXAMPLES / "full-model-dam.yaml").document()
    cases = {
        "gated dam: gates and losses": gated_dam(steps=False),
        "gated dam: those and 7 steps": gated_dam(steps=True),
        "gated dam: logarithmic steps": gated_dam(steps=True, logarithmic=True),
        "full model, floods certain": parse_dam(full_model | {"flood_factor": 1, "uncertainty": None}),
    }
    if "--profile" in sys.argv:
        sample_risk(cases["gated dam: gates and losses"])  # loads the compiled code
        with cProfile.Profile() as profile:
            for study in [*cases.values()] * ROUNDS:
                sample_risk(study)
        pstats.Stats(profile).sort_stats("tottime").print_stats(18)
        return 0
    print(f"{'':32}{'assessment':>12}{'1,000 samples':>15}{'ratio':>8}{'already routed':>32}")
    ratios = []
    for name, study in cases.items():
        one, samples, routed_one, routed_samples = (seconds * 1000 for seconds in best_times(study))
        ratios.append(samples / one)
        routed = f"{routed_samples:.1f} / {routed_one:.1f} ms = {routed_samples / routed_one:.1f}"
        print(f"{name:32}{one:9.1f} ms{samples:12.1f} ms{samples / one:8.1f}{routed:>32}")
    worst = max(ratios)
    return int(not check("1,000 samples, in assessments", f"{worst:.1f}", f"under {TARGET}", worst < TARGET))


if __name__ == "__main__":
    sys.exit(main())
