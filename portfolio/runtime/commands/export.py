"""Write an inventory's structures and their results to a file."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from portfolio.runtime.commands import text


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--inventory", required=True, type=text, metavar="CODE")
    parser.add_argument("--format", required=True, metavar="F", help="csv, xlsx or geojson")
    parser.add_argument("--output", required=True, type=Path, metavar="FILE")


def run(arguments: Namespace) -> int:
    from portfolio.runtime.installation import migrated_database

    with migrated_database():
        from portfolio.exchange.exports import export_file

        rows = export_file(
            inventory_code=arguments.inventory, file_format=arguments.format, output=arguments.output
        )
    print(f"Wrote {rows} {'row' if rows == 1 else 'rows'} to {arguments.output}", file=sys.stderr)
    return 0
