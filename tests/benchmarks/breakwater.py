"""Laredo's armour mode beside OpenTURNS, in CPU time on one core, and the memory of a million lives.

    python -m tests.benchmarks.breakwater [--profile]

The targets are twice the speed of OpenTURNS at its best block size, with the better of a symbolic and a numpy
margin, and under 500 MB for a whole assessment of all three modes. Nothing is cached when a timing starts.
"""

import cProfile
import math
import pstats
import resource
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from riskcalc import assess, load_study
from riskcalc.coastal.assessment import headline_of
from riskcalc.coastal.level_three import count_failures
from riskcalc.coastal.lives import forget_lives
from riskcalc.coastal.study import Simulation
from riskcalc.measures import Change
from tests.benchmarks.support.targets import check

ROOT = Path(__file__).parents[2]
LAREDO = load_study(ROOT / "examples" / "laredo-breakwater.yaml")
LEAST_RATIO, MOST_MB = 2, 500
LIVES, TRIAL_LIVES, ROUNDS = 100_000, 20_000, 3
BLOCK_SIZES = (20, 100, 250, 500, 1000, 4000, 20_000)


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def ours():
    forget_lives()
    return count_failures(LAREDO.replace(crown_wall=None), LIVES).work / LIVES


def side_by_side():
    import openturns

    from tests.support.openturns_armour import armour_event, failure_probability

    openturns.TBB.Disable()
    runs = {"Resguardo": ours}
    for name, symbolic in (("symbolic", True), ("numpy", False)):
        run = partial(failure_probability, armour_event(LAREDO, symbolic=symbolic))
        run(100, 100)  # compiles the formula
        _, size = min((timed(partial(run, TRIAL_LIVES, size))[0], size) for size in BLOCK_SIZES)
        runs[f"OpenTURNS, {name}, blocks of {size:,}"] = partial(run, LIVES, size)
    rounds = [[timed(run) for run in runs.values()] for _ in range(ROUNDS)]
    best = [min(turns) for turns in zip(*rounds, strict=True)]
    for name, (seconds, probability) in zip(runs, best, strict=True):
        print(f"{name:42}{seconds:7.2f} s{probability:9.2%} of {LIVES:,} lives fail")
    (seconds, probability), *others = best
    error = math.sqrt(2 * probability * (1 - probability) / LIVES)
    assert all(abs(other - probability) < 4 * error for _, other in others), "The models differ."
    return min(others)[0] / seconds


def a_million_lives():
    """In a process of its own, whose peak is then that of the assessment."""
    seconds, result = timed(lambda: assess(LAREDO.replace(simulation=Simulation(target_cov=0))))
    assert (result.simulated_lives, len(result.modes)) == (1_000_000, 3)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print(f"A million lives, three modes: {seconds:.1f} s")
    for name, mode in result.modes.items():
        print(f"  {name:12}{mode.failures:7,} fail; margin {mode.margin_mean:,.2f} +- {mode.margin_sd:.2f}")
    return int(not check("Their peak, MB", f"{megabytes:.0f}", f"under {MOST_MB}", megabytes < MOST_MB))


def waits():
    heavier = LAREDO.changed([Change(set_armour_mass={"mass_t": 40})], "", "")
    forget_lives()
    print(f"An assessment: {timed(lambda: assess(LAREDO))[0]:.1f} s")
    forget_lives()
    first, second = (timed(partial(headline_of, study))[0] for study in (LAREDO, heavier))
    print(f"A plan's first variant: {first:.2f} s; another with heavier armour: {second:.2f} s")


def main():
    if "--memory" in sys.argv:
        return a_million_lives()
    if "--profile" in sys.argv:
        with cProfile.Profile() as profile:
            ours()
        pstats.Stats(profile).sort_stats("tottime").print_stats(14)
        return 0
    # First, since a child's peak starts from the size of its parent.
    too_large = subprocess.run([sys.executable, "-m", __spec__.name, "--memory"]).returncode
    waits()
    ratio = side_by_side()
    fast = check(
        "Times as fast as OpenTURNS", f"{ratio:.1f}", f"at least {LEAST_RATIO}", ratio >= LEAST_RATIO
    )
    return int(too_large or not fast)


if __name__ == "__main__":
    sys.exit(main())
