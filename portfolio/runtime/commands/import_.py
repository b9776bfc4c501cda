"""Load registers or study files into an inventory."""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from portfolio.runtime.commands import text
from portfolio.runtime.output import print_json, stdout_kept_clean


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a table or a study")
    parser.add_argument("--inventory", required=True, type=text, metavar="CODE", help="created if it is new")
    parser.add_argument("--currency", type=text, metavar="XXX", help="of a new inventory; by default, EUR")
    parser.add_argument("--organisation", type=text, metavar="CODE", help="the one that answers for them")
    parser.add_argument(
        "--profile", type=text, metavar="P", help="a profile's name or file; by default, detected"
    )
    parser.add_argument("--sheet", type=text, metavar="NAME", help="the sheet or layer to read")
    parser.add_argument("--encoding", type=text, metavar="NAME", help="of text that is not Unicode, as cp850")
    parser.add_argument("--decimal-mark", choices=[".", ","], metavar="MARK", help='"." or ","')
    parser.add_argument("--dry-run", action="store_true", help="report what would change, and store nothing")
    parser.add_argument("--skip-invalid", action="store_true", help="store the valid rows even if some fail")
    parser.add_argument("--json", action="store_true", help="print the report as one JSON document")


def run(arguments: Namespace) -> int:
    from portfolio.runtime.home import account_name
    from portfolio.runtime.installation import migrated_database

    with stdout_kept_clean(), migrated_database():
        from portfolio.exchange.services import import_files

        report = import_files(
            paths=arguments.files,
            inventory_code=arguments.inventory,
            organisation_code=arguments.organisation,
            profile=arguments.profile,
            sheet=arguments.sheet,
            encoding=arguments.encoding,
            decimal_mark=arguments.decimal_mark,
            currency=arguments.currency,
            dry_run=arguments.dry_run,
            skip_invalid=arguments.skip_invalid,
            author=account_name(os.getuid()),
        )
    if arguments.json:
        print_json(report.document())
    else:
        encoding = sys.stdout.encoding or "utf-8"  # the work is done, so no accent may turn it into a failure
        print(report.describe().encode(encoding, "backslashreplace").decode(encoding))
    return 1 if report.refused else 0


def failure(message: str) -> dict[str, object]:
    """An import that gave no report, in the shape of one."""
    error = {"file": None, "row": None, "column": None, "message": message}
    counts = dict.fromkeys(("created", "updated", "unchanged", "rejected", "held", "passed_over"), 0)
    lists: dict[str, object] = {"errors": [error], "warnings": [], "files": [], "notes": []}
    return {**counts, "stored": False, "currency": None, **lists}
