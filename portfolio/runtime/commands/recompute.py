"""Bring every stale result up to date, read new documents, and return when none is left."""

import sys
from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--all",
        action="store_true",
        help="check every structure, stale or not, and retry unreadable documents",
    )


def run(arguments: Namespace) -> int:
    from portfolio.runtime.installation import migrated_database

    with migrated_database():
        from portfolio.assessments import services
        from portfolio.inventory.watchdog import run_watched
        from portfolio.safetyfile.texts.extraction import read_all

        services.ask_again(everything=arguments.all)
        run_watched(services.catch_up)
        failures = services.failures()
        read_all(retry=arguments.all)
    for failure in failures:
        print(failure, file=sys.stderr)
    return 1 if failures else 0
