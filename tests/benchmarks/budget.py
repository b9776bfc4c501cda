"""The best set and the best schedule for 1,000 generated dams with six measures each, in wall time.

    python -m tests.benchmarks.budget [--dams N] [--cache FILE] [--no-schedule]

The target is an optimum that is proven, or within a reported 0.1%, in a minute once the outcomes are known.
Those are timed apart. `--cache` keeps them, a line for each dam, and a later run solves only what it lacks.
"""

import argparse
import sys
import time
from pathlib import Path

from pydantic import TypeAdapter

from portfolio.exchange.demo import generate_studies
from riskcalc import solve_plan
from riskcalc.budgets import Choices, best_schedule, best_set, structure_choices
from riskcalc.outcomes import Outcomes
from riskcalc.plan import PlanSettings, PlanStructure, PlanStudy
from tests.benchmarks.support.targets import check

TARGET_S, TARGET_GAP = 60, 1e-3
SHARES = (0.01, 0.05, 0.2, 0.5)
YEARS = 5
SETTINGS = PlanSettings(currency="EUR")
# A dam's choices, and the CPU seconds that its outcomes took.
SOLVED = TypeAdapter(tuple[Choices, float])


def solve_dam(study):
    start, structure = time.process_time(), PlanStructure(study=study)
    choices = structure_choices(SETTINGS, structure, Outcomes(structure, {}), ())
    return choices, time.process_time() - start


def solved_dams(count, cache):
    lines = cache.read_bytes().splitlines() if cache and cache.exists() else []
    dams = [SOLVED.validate_json(line) for line in lines[:count]]
    for number, study in enumerate(generate_studies(count=count) if len(dams) < count else ()):
        if number >= len(dams):
            dams.append(solve_dam(study))
            if cache:
                with cache.open("ab") as file:
                    file.write(SOLVED.dump_json(dams[-1]) + b"\n")
    return dams


def joint_sequence(dams):
    """The plan's sequence, from the outcomes as tables, so that no dam is solved again."""
    studies = generate_studies(count=len(dams))
    structures = []
    for study, (own, _) in zip(studies, dams, strict=True):
        sets = (
            [code for bit, code in enumerate(own.measures) if bits >> bit & 1] for bits in own.combinations
        )
        rows = zip(sets, own.failure_probability, own.lives, own.economic, strict=True)
        measures = [measure.replace(changes=()) for measure in study.measures]
        outcomes = [("present", *row) for row in rows]
        structures.append(PlanStructure(code=study.code, measures=measures, outcomes=outcomes))
    return solve_plan(PlanStudy(currency="EUR", structures=structures)).steps


def report(name, solver, settings, choices, steps):
    start = time.perf_counter()
    result = solver(SETTINGS.replace(**settings), choices, steps)
    seconds = time.perf_counter() - start
    lives = result.lives / len(settings.get("yearly_budgets", [0]))
    print(
        f"{name:34}{seconds:7.1f} s{result.status:>9}{result.gap:10.1e}"
        f"{lives + result.lives_gained:12.5f}{lives:12.5f}",
        flush=True,
    )
    return seconds < TARGET_S and result.gap <= TARGET_GAP


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dams", type=int, default=1000)
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--no-schedule", action="store_true")
    arguments = parser.parse_args()
    dams = solved_dams(arguments.dams, arguments.cache)
    choices, steps = [dam[0] for dam in dams], joint_sequence(dams)
    outcomes, seconds = sum(len(own.combinations) for own in choices), sum(dam[1] for dam in dams)
    print(f"{len(dams):,} dams: {outcomes:,} outcomes in {seconds:.0f} s of CPU")
    everything = sum(sum(own.charges) for own in choices)
    print(f"{'Share of all charges':34}{'time':>9}{'status':>9}{'gap':>10}{'sequence':>12}{'best':>12}")
    met = [
        report(f"{share:.0%} at once", best_set, {"budget": share * everything}, choices, steps)
        for share in SHARES
    ]
    for carry_over in () if arguments.no_schedule else (False, True):
        settings = {"yearly_budgets": [0.01 * everything] * YEARS, "carry_over": carry_over}
        name = f"1% in each of {YEARS} years{', carried over' * carry_over}"
        report(name, best_schedule, settings, choices, steps)
    what = f"Best sets within {TARGET_GAP:.1%} in {TARGET_S} s"
    return int(not check(what, f"{sum(met)} of {len(met)}", "all", all(met)))


if __name__ == "__main__":
    sys.exit(main())
