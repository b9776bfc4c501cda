"""Import a file of readings from a structure's instruments, and raise notices where they cross a threshold."""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from portfolio.inventory.errors import Refusal
from portfolio.runtime.commands import calc, text
from portfolio.runtime.output import print_json, stdout_kept_clean

if TYPE_CHECKING:
    from portfolio.exchange.instruments.services import Report

_READ_OPTIONS = ("column", "time_column", "date_order", "decimal_mark", "sheet", "encoding")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--inventory", required=True, type=text, metavar="CODE")
    parser.add_argument("--structure", required=True, type=text, metavar="CODE")
    parser.add_argument("--dry-run", action="store_true", help="report, and store nothing")
    parser.add_argument("--replace", type=text, metavar="REASON", help="set aside stored values that differ")
    parser.add_argument("--json", action="store_true", help="print the report as one JSON document")

    add = parser.add_argument_group("reading, where the file does not say").add_argument
    add(
        "--time-zone",
        type=text,
        metavar="ZONE",
        help="Europe/Madrid, or UTC+1; the installation's by default",
    )
    add("--column", type=text, metavar="NAME", help="of the values, where each row names its instrument")
    add("--time-column", type=text, metavar="NAME")
    add("--date-order", choices=["day-first", "month-first"])
    add("--decimal-mark", choices=[".", ","], metavar="MARK", help='"." or ","')
    add("--missing", action="append", metavar="FLAG", help="another value that means none")
    add("--sheet", type=text, metavar="NAME")
    add("--encoding", type=text, metavar="NAME")


def run(arguments: Namespace) -> int:
    from portfolio.runtime.installation import migrated_database

    try:
        with stdout_kept_clean(), migrated_database():
            report = _import(arguments)
    except Refusal as refusal:
        if not (option := getattr(refusal, "option", None)):
            raise
        flag = f"--{option.replace('_', '-')}"
        message = f"{refusal} (Use {flag}.)"
        print(f"resguardo: {message}", file=sys.stderr)
        if arguments.json:
            print_json(calc.failure([(flag, message)]))
        return 1
    if arguments.json:
        print_json(report.document())
    else:
        print(*_describe(report), sep="\n")
    for problem in report.problems:
        print(f"resguardo: {problem}", file=sys.stderr)
    if unlisted := report.problem_count - len(report.problems):
        print(f"resguardo: and {unlisted:,} more problems.", file=sys.stderr)
    return 1 if report.problems else 0


def _import(arguments: Namespace) -> "Report":
    from portfolio.exchange.instruments.services import import_readings
    from portfolio.exchange.series import ReadOptions
    from portfolio.inventory.models import Structure
    from portfolio.runtime.home import account_name

    structure = Structure.objects.filter(
        inventory__code=arguments.inventory, code=arguments.structure
    ).first()
    if structure is None:
        raise Refusal(
            f"There is no structure {arguments.structure!r} in an inventory {arguments.inventory!r}."
        )
    given = {name: getattr(arguments, name) for name in _READ_OPTIONS}
    return import_readings(
        structure=structure,
        path=arguments.file,
        name=arguments.file.name,
        author=account_name(os.getuid()),
        options=ReadOptions(missing=tuple(arguments.missing or ()), **given),
        time_zone=arguments.time_zone,
        replace_because=arguments.replace or "",
        dry_run=arguments.dry_run,
    )


def _describe(report: "Report") -> list[str]:
    from portfolio.reports.notice_wording import crossing, past_excursions

    lines = ["A dry run: nothing was stored, and no notice was raised."] if report.dry_run else []
    for title, counts in (("Rows", report.row_counts), ("Values", report.value_counts)):
        lines.append(f"{title}: {'; '.join(f'{count:,} {label}' for label, count in counts)}.")
    lines += report.notes
    lines += [f"{notice}: {crossing(notice)}" for notice in report.raised.notices]
    if report.raised.in_history:
        lines.append(past_excursions(report.raised.in_history))
    return lines
