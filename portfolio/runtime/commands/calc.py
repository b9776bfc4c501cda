"""Solve a dam, breakwater or plan file, with no database."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from portfolio.inventory.errors import Refusal
from portfolio.runtime.output import print_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a study in YAML or JSON")
    parser.add_argument(
        "--scenario", metavar="S", help="solve this scenario of the structure, not the present"
    )
    parser.add_argument(
        "--with",
        dest="measures",
        action="extend",
        type=_codes,
        default=[],
        metavar="A,B",
        help="apply these measures first",
    )
    parser.add_argument(
        "--uncertainty", action="store_true", help="sample what is uncertain in the dam, and give the spread"
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON document")


def _codes(listed: str) -> list[str]:
    return [code.strip() for code in listed.split(",") if code.strip()]


def run(arguments: Namespace) -> int:
    import riskcalc

    try:
        _solve(arguments)
    except riskcalc.StudyError as error:
        print(f"resguardo: {arguments.file} cannot be solved:", file=sys.stderr)
        for problem in error.problems:
            print(f"  {problem}", file=sys.stderr)
        if arguments.json:
            print_json(failure((problem.field, problem.message) for problem in error.problems))
        return 1
    return 0


def _solve(arguments: Namespace) -> None:
    import riskcalc
    from portfolio.runtime.own_limits import limited
    from riskcalc.summary import describe

    study = riskcalc.load_study(arguments.file)
    is_job = arguments.uncertainty or isinstance(study, riskcalc.PlanStudy)
    with limited("RESGUARDO_JOB_SECONDS" if is_job else "RESGUARDO_CALCULATION_SECONDS"):
        study, result = _result(study, arguments)
    if arguments.json:
        print_json(result.document())
    else:
        print(describe(study, result))


def _result(study: Any, arguments: Namespace) -> tuple[Any, Any]:
    """With the study as it was solved."""
    import riskcalc

    result: riskcalc.DamResult | riskcalc.BreakwaterResult | riskcalc.PlanResult | riskcalc.UncertaintyResult
    if isinstance(study, riskcalc.PlanStudy):
        if arguments.scenario is not None or arguments.measures:
            raise Refusal(
                f"{arguments.file} is a plan: --scenario and --with apply only to a single dam or breakwater."
            )
        if arguments.uncertainty:
            raise Refusal(f"{arguments.file} is a plan: --uncertainty applies only to a single dam.")
        result = riskcalc.solve_plan(study)
    elif isinstance(study, riskcalc.BreakwaterStudy):
        if arguments.uncertainty:
            raise Refusal(
                f"{arguments.file} is a breakwater: its distributions are always sampled, so leave out --uncertainty."
            )
        study = study.variant(arguments.scenario, arguments.measures)
        result = riskcalc.assess(study)
    else:
        study = study.variant(arguments.scenario, arguments.measures)
        result = riskcalc.sample_risk(study) if arguments.uncertainty else riskcalc.assess(study)
    return study, result


def failure(problems: Iterable[tuple[str | None, str]]) -> dict[str, object]:
    return {"errors": [{"field": field or None, "message": message} for field, message in problems]}
